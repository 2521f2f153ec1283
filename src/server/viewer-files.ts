import { readFile } from "node:fs/promises";
import type { IncomingMessage, ServerResponse } from "node:http";
import { extname, join } from "node:path";
import type { Limits } from "../core/limits.js";
import { CODINGS, IMMUTABLE, isImmutable, viewerFolder, withLimits } from "../node/system/viewer-app.js";
import { notFound } from "./folder.js";
import { entityTag, NotServed, type Reply, sendReply } from "./reply.js";

const TYPES: Record<string, string | undefined> = {
  ".html": "text/html; charset=utf-8",
  ".js": "text/javascript; charset=utf-8",
  ".css": "text/css; charset=utf-8",
  ".svg": "image/svg+xml",
};

const POLICY = [
  "default-src 'none'",
  "script-src 'self' 'wasm-unsafe-eval'",
  "worker-src 'self'",
  "connect-src 'self'",
  "style-src 'self'",
  "img-src 'self'",
  "base-uri 'none'",
  "form-action 'none'",
].join("; ");

/** One of the viewer's built files, which lie side by side in the package. */
async function viewerFile(name: string): Promise<Reply> {
  const type = /^\w[\w.-]*$/.test(name) && TYPES[extname(name)];
  const folder = viewerFolder();
  if (!folder) throw new NotServed(404, "the viewer's files are not on this server; leave jpmkit out of its bundle");
  const body = type && (await readFile(join(folder, name)).catch(() => {}));
  if (!body) throw notFound(name);
  return { type, body, headers: { "content-security-policy": POLICY } };
}

/** The compressed forms, by coding and content. There are a dozen files, so nothing need be dropped. */
const compressed = new Map<string, Promise<Uint8Array>>();

/** Whether Accept-Encoding names a coding, with a weight above zero (RFC 9110 12.5.3). */
function accepts(header: string, coding: string): boolean {
  return header.split(",").some((item) => {
    const [name, weight = "1"] = item.toLowerCase().replaceAll(" ", "").split(";q=");
    return name === coding && Number(weight) > 0;
  });
}

/** Sends a file compressed if the client takes that, and for good if its name holds a hash. */
export async function sendViewerFile(request: IncomingMessage, response: ServerResponse, name: string): Promise<void> {
  const reply = await viewerFile(name);
  const headers = { ...reply.headers, ...(isImmutable(name) && { "cache-control": IMMUTABLE }) };
  response.appendHeader("vary", "Accept-Encoding");
  const accepted = String(request.headers["accept-encoding"] ?? "");
  const [coding, method] = Object.entries(CODINGS).find(([coding]) => accepts(accepted, coding)) ?? [];
  if (!method) return sendReply(request, response, { ...reply, headers });
  const key = `${coding} ${entityTag(reply.body)}`;
  const body = compressed.get(key) ?? method.compress(reply.body);
  compressed.set(key, body);
  sendReply(request, response, { ...reply, body: await body, headers: { ...headers, "content-encoding": coding } });
}

/** The viewer's page, which keeps to the same limits as the server. */
export async function viewerPage(limits: Partial<Limits> = {}): Promise<Reply> {
  const page = await viewerFile("index.html");
  return { ...page, body: Buffer.from(withLimits(String(page.body), limits)) };
}
