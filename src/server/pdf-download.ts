import { once } from "node:events";
import type { ServerResponse } from "node:http";
import { posix } from "node:path";
import { writePdf } from "../api/lazy.js";
import type { Warn } from "../core/error.js";
import type { DocumentReader } from "../document/read/reader.js";
import { selectDocument } from "../document/transform/select.js";
import { INERT_HEADERS } from "./reply.js";

function headersFor(name: string): Record<string, string> {
  // RFC 8187 allows fewer characters unescaped than a URL does.
  const escaped = encodeURIComponent(`${posix.parse(name).name}.pdf`).replace(
    /['()*]/g,
    (character) => `%${character.charCodeAt(0).toString(16)}`,
  );
  const disposition = `attachment; filename*=UTF-8''${escaped}`;
  return { ...INERT_HEADERS, "content-type": "application/pdf", "content-disposition": disposition };
}

/**
 * Sends a document as PDF, a page at a time and no faster than the client reads. The headers have gone out by the time
 * most warnings are known, so only `onWarning` gets those.
 */
export async function sendPdf(
  response: ServerResponse,
  reader: DocumentReader,
  signal: AbortSignal,
  onWarning?: Warn,
): Promise<void> {
  const { name = "", file } = reader;
  if (response.req.method === "HEAD") return void response.writeHead(200, headersFor(name)).end();
  async function write(_offset: number, bytes: Uint8Array): Promise<void> {
    // The head waits for the first page, so that a document that cannot be exported at all gets an error status.
    if (!response.headersSent) response.writeHead(200, headersFor(name));
    if (!response.write(bytes)) await once(response, "drain", { signal });
  }
  const document = await selectDocument(reader, undefined, signal);
  await writePdf({ write }, document, { name, limits: file.limits, signal, onWarning });
  response.end();
}
