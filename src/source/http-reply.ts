import { concatBytes } from "../core/bytes.js";
import { JpmError } from "../core/error.js";
import { checkLimit, type Limits } from "../core/limits.js";

/** What tells one version of a file from another. A server, or CORS, may withhold either validator. */
export interface FileVersion {
  size: number;
  etag?: string;
  modified?: string;
}

/** Some bytes of a file. */
export interface FilePart {
  kind: "part";
  offset: number;
  bytes: Uint8Array;
  version: FileVersion;
}

export type RangeReply =
  | FilePart
  /** The range is not in the file. */
  | { kind: "outside" }
  /** The range is one of a compressed copy, and useless alone. */
  | { kind: "compressed" };

/** A failure that may not recur, so that the request is worth repeating. */
export class TransientFailure extends Error {
  constructor(
    message: string,
    /** What Retry-After asks for, in milliseconds. */
    readonly wait = 0,
    options?: ErrorOptions,
  ) {
    super(message, options);
  }
}

/** What a rejection of `fetch`, or of the reading of a body, means. */
export function connectionFailure(failure: unknown): TransientFailure {
  if (failure instanceof TransientFailure) return failure;
  // Node gives the cause of a failed fetch. Browsers give none, and CORS is a likely one.
  const cause = (failure as Error | undefined)?.cause as { message?: string; code?: string } | undefined;
  const detail = cause?.message || cause?.code;
  const message = detail
    ? `the connection failed: ${detail.split("\n")[0]}`
    : 'the connection failed, or the server lacks the CORS header "Access-Control-Allow-Origin"';
  return new TransientFailure(message, 0, { cause: failure });
}

interface ReplyOptions {
  limits?: Partial<Limits>;
  /** Called with the size of each piece of the body. */
  onChunk(bytes: number): void;
}

/** A reply that breaks off after this much is kept, and only the rest is asked for again. */
const MIN_PARTIAL_BYTES = 16_384;

export async function readReply(response: Response, options: ReplyOptions): Promise<RangeReply> {
  const { status, statusText, headers } = response;
  if (status === 206) return readRange(response, options);
  if (status === 200 || status === 203) return readWhole(response, options);
  if (status === 416) return { kind: "outside" };
  const reason = `the server answered ${status} ${statusText.replace(/[^ -~]/g, "").slice(0, 60)}`.trim();
  if (status === 408 || status === 429 || (status >= 500 && status !== 501)) {
    throw new TransientFailure(reason, retryAfter(headers));
  }
  throw new JpmError("io", reason);
}

async function readRange(response: Response, options: ReplyOptions): Promise<RangeReply> {
  const { offset, length, size } = parseContentRange(response.headers.get("content-range"));
  checkLimit("fetchBytes", length, options.limits);
  const { bytes, failure } = await readBody(response, options, (received) => received <= length);
  const part: RangeReply = { kind: "part", offset, bytes, version: versionOf(response, size) };
  // This also holds when the server cut the range first and compressed it after.
  if (bytes.length === length && !failure) return part;
  if (bytes.length > length || isCompressed(response)) return { kind: "compressed" };
  if (bytes.length >= MIN_PARTIAL_BYTES) return part;
  throw failure ?? new TransientFailure("the reply was cut short");
}

async function readWhole(response: Response, options: ReplyOptions): Promise<RangeReply> {
  const check = (size: number): boolean => {
    checkWholeSize(size, options.limits);
    return true;
  };
  check(Number(response.headers.get("content-length")) || 0);
  const { bytes, failure } = await readBody(response, options, check);
  if (failure) throw failure;
  return { kind: "part", offset: 0, bytes, version: versionOf(response, bytes.length) };
}

function checkWholeSize(size: number, limits: Partial<Limits> | undefined): void {
  try {
    checkLimit("fetchBytes", size, limits);
  } catch (error) {
    const cause = "the server ignores Range requests or compresses the file, so it can only be fetched whole";
    throw new JpmError("limit", `${cause}: ${(error as JpmError).reason}, or serve it uncompressed with ranges`);
  }
}

/** Reads while `wantsMore` says so, and returns what came even if the connection failed. */
async function readBody(
  { body }: Response,
  { onChunk }: ReplyOptions,
  wantsMore: (received: number) => boolean,
): Promise<{ bytes: Uint8Array; failure?: TransientFailure }> {
  const chunks: Uint8Array[] = [];
  const reader = body?.getReader();
  for (let received = 0; reader && wantsMore(received); ) {
    try {
      const { value } = await reader.read();
      if (!value) break;
      chunks.push(value);
      received += value.length;
      onChunk(value.length);
    } catch (failure) {
      return { bytes: concatBytes(chunks), failure: connectionFailure(failure) };
    }
  }
  return { bytes: concatBytes(chunks) };
}

function parseContentRange(header: string | null): { offset: number; length: number; size: number } {
  if (header === null) {
    throw new JpmError(
      "io",
      'the reply\'s Content-Range is missing or hidden; the server must send "Access-Control-Expose-Headers: Content-Range, ETag"',
    );
  }
  const [offset, last, size] = (/^bytes[ =](\d+)-(\d+)\/(\d+)$/i.exec(header) ?? []).slice(1).map(Number);
  if (offset <= last && last < size && Number.isSafeInteger(size)) return { offset, length: last - offset + 1, size };
  throw new JpmError("io", `the server's Content-Range, ${JSON.stringify(header)}, is not a range and the file's size`);
}

function isCompressed({ headers }: Response): boolean {
  return (headers.get("content-encoding") ?? "identity").toLowerCase() !== "identity";
}

function versionOf({ headers }: Response, size: number): FileVersion {
  // Servers weaken the tag of a reply that they compress, or add the coding to it.
  const etag = headers.get("etag")?.replace(/^W\/|-(gzip|br|zstd)(?="$)/g, "");
  return { size, etag, modified: headers.get("last-modified") ?? undefined };
}

function retryAfter(headers: Headers): number {
  const value = headers.get("retry-after") ?? "";
  return (/^\d+$/.test(value) ? Number(value) * 1000 : Date.parse(value) - Date.now()) || 0;
}
