import type { IncomingHttpHeaders, IncomingMessage, OutgoingHttpHeaders, ServerResponse } from "node:http";
import { pipeline } from "node:stream/promises";
import type { ByteRange } from "../source/source.js";
import { isJpmName } from "./folder.js";
import { HttpError, INERT_HEADERS, listsTag } from "./reply.js";
import type { ServedFile } from "./served-file.js";

const CHUNK_BYTES = 256 * 1024;

/** Sends a file, or the `slice` of it that a query chose, by the rules for conditions and ranges of RFC 9110. */
export async function sendFile(
  request: IncomingMessage,
  response: ServerResponse,
  file: ServedFile,
  slice?: ByteRange,
): Promise<void> {
  const headers: OutgoingHttpHeaders = { ...INERT_HEADERS, etag: file.etag, "last-modified": file.modified };
  if (isUnmodified(request.headers, file)) {
    response.writeHead(304, headers).end();
    return;
  }
  const range = slice ? undefined : requestedRange(request.headers, file);
  const { offset, length } = slice ?? range ?? { offset: 0, length: file.size };
  headers["content-type"] = isJpmName(file.name) && !slice ? "image/jpm" : "application/octet-stream";
  headers["content-length"] = length;
  if (!slice) headers["accept-ranges"] = "bytes";
  if (range) headers["content-range"] = `bytes ${offset}-${offset + length - 1}/${file.size}`;
  const status = range ? 206 : 200;
  if (request.method === "HEAD") response.writeHead(status, headers).end();
  else if (length <= CHUNK_BYTES) {
    const bytes = file.readNow(offset, length);
    response.writeHead(status, headers).end(bytes);
  } else await pipeline(chunksOf(file, offset, offset + length), response.writeHead(status, headers));
}

async function* chunksOf(file: ServedFile, offset: number, end: number): AsyncGenerator<Uint8Array> {
  for (let at = offset; at < end; at += CHUNK_BYTES) yield await file.read(at, Math.min(CHUNK_BYTES, end - at));
}

/** Evaluates the conditional headers by RFC 9110 13.2.2. A failed precondition throws. */
function isUnmodified(headers: IncomingHttpHeaders, { etag, modified }: ServedFile): boolean {
  const {
    "if-match": match,
    "if-unmodified-since": until,
    "if-none-match": none,
    "if-modified-since": since,
  } = headers;
  if (match ? !listsTag(match, etag, "strong") : until && Date.parse(modified) > Date.parse(until)) {
    throw new HttpError(412, "the file has changed");
  }
  // Only the exact date counts, since a file may be replaced by an older one.
  return none ? listsTag(none, etag, "weak") : since === modified;
}

/** Anything but one well-formed range of this version gets the whole file, as RFC 9110 14.2 allows. */
function requestedRange(headers: IncomingHttpHeaders, { size, etag }: ServedFile): ByteRange | undefined {
  const [, first, last] = /^bytes=\s*(\d*)-(\d*)$/i.exec(headers.range ?? "") ?? [];
  // A date in If-Range never matches: a file can change twice within its second.
  if (!(first || last) || (headers["if-range"] ?? etag) !== etag) return undefined;
  if (first && last && Number(last) < Number(first)) return undefined;
  if (!first) return clipRange(Math.max(0, size - Number(last)), Infinity, size);
  return clipRange(Number(first), last ? Number(last) - Number(first) + 1 : Infinity, size);
}

export function clipRange(offset: number, length: number, size: number): ByteRange {
  if (offset < size) return { offset, length: Math.min(length, size - offset) };
  throw new HttpError(416, `the range starts past the last of ${size} bytes`, { "content-range": `bytes */${size}` });
}
