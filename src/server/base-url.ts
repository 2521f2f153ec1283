import type { IncomingMessage } from "node:http";
import { JpmError } from "../core/error.js";
import { parseUrl } from "../document/read/references.js";
import { HttpError } from "./reply.js";

/** Returns the address with a closing slash. */
export function checkBaseUrl(text: string): string {
  const url = typeof text === "string" ? parseUrl(text) : undefined;
  if (!url || !/^https?:$/.test(url.protocol) || url.href !== url.origin + url.pathname) {
    const form = "https://example.org/books/, with no password, query or fragment";
    throw new JpmError("usage", `"${text}" is not a base URL; write it like ${form}`);
  }
  return url.href.replace(/\/?$/, "/");
}

/**
 * The address of the served folder as this client reached it. Any client can send forwarding headers, so they are not
 * read. Express keeps the part of the path that it took off in `baseUrl`.
 */
export function baseUrlOf(
  { headers, socket, baseUrl }: IncomingMessage & { baseUrl?: string },
  prefix: string,
): string {
  const host = headers.host ?? (headers[":authority"] as string | undefined) ?? "";
  const scheme = "encrypted" in socket ? "https" : "http";
  const url = /^[\w.:[\]-]+$/.test(host) ? parseUrl(`${scheme}://${host}${baseUrl ?? ""}${prefix}`) : undefined;
  if (!url) throw new HttpError(400, "the request needs a valid Host header");
  return url.href;
}
