import { readFile } from "node:fs/promises";
import { extname, join } from "node:path";
import { LIMITS, type Limits } from "../core/limits.js";
import { packageFile } from "../node/system/package-file.js";
import { notFound } from "./folder.js";
import { NotServed, type Reply } from "./reply.js";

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
export async function viewerFile(name: string): Promise<Reply> {
  const type = /^\w[\w.-]*$/.test(name) && TYPES[extname(name)];
  const folder = packageFile("dist/viewer-app");
  if (!folder) throw new NotServed(404, "the viewer's files are not on this server; leave jpmkit out of its bundle");
  const body = type && (await readFile(join(folder, name)).catch(() => {}));
  if (!body) throw notFound(name);
  return { type, body, headers: { "content-security-policy": POLICY } };
}

/** The viewer's page, which keeps to the same limits as the server. */
export async function viewerPage(limits: Partial<Limits> = {}): Promise<Reply> {
  const page = await viewerFile("index.html");
  const settings = (Object.keys(LIMITS) as (keyof Limits)[]).flatMap((name) =>
    limits[name] === undefined ? [] : `${name}=${Number(limits[name])}`,
  );
  const html = String(page.body).replace("<jpm-viewer", `$& limits="${settings.join(" ")}"`);
  return { ...page, body: Buffer.from(html) };
}
