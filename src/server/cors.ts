import type { IncomingMessage, ServerResponse } from "node:http";
import { JpmError } from "../core/error.js";
import { parseUrl } from "../document/read/references.js";

/** `true` lets pages of any origin read the replies, and a list lets those origins. */
export type Cors = boolean | readonly string[];

/** Returns the origins as browsers write them, or `*`. */
export function allowedOrigins(cors: Cors = false): string[] {
  if (typeof cors === "boolean") return cors ? ["*"] : [];
  return cors.map((text) => {
    const origin = text === "*" ? text : parseUrl(text)?.origin;
    if (origin && origin !== "null") return origin;
    throw new JpmError("usage", `"${text}" is not an origin; write it like https://example.org`);
  });
}

export function setCorsHeaders(
  { method, headers }: IncomingMessage,
  response: ServerResponse,
  origins: string[],
): void {
  if (origins.length === 0) return;
  const origin = origins.includes("*") ? "*" : origins.find((allowed) => allowed === headers.origin);
  if (origin !== "*") response.appendHeader("vary", "Origin");
  if (!origin) return;
  response.setHeader("access-control-allow-origin", origin);
  response.setHeader(
    "access-control-expose-headers",
    "Content-Range, Accept-Ranges, ETag, Retry-After, Unread-Pages, More-Hits",
  );
  if (method !== "OPTIONS") return;
  response.setHeader("access-control-allow-methods", "GET, HEAD");
  response.setHeader("access-control-allow-headers", headers["access-control-request-headers"] ?? "Range");
  response.setHeader("access-control-max-age", 86_400);
}
