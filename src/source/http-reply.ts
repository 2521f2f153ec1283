import { concatBytes } from "../core/bytes.js";
import { JpmError } from "../core/error.js";
import { checkLimit, type Limits } from "../core/limits.js";
import type { ByteRange } from "./source.js";

/** What tells one version of a file from another. A server, or CORS, may withhold either validator. */
export interface FileVersion {
  /** Absent where a server writes `*` for it. */
  size?: number;
  etag?: string;
  isWeak?: boolean;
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
  | { kind: "outside"; size?: number }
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

/** A browser gives no reason: the network, CORS, or a body that it cannot decompress. */
export class UnexplainedFailure extends TransientFailure {}

/** The reply is a web page, as when a session has ended. */
export class LoginPage extends JpmError {
  constructor() {
    super("io", "the server sent a web page instead of the file; you may have to log in first");
  }
}

/** What a rejection of `fetch`, or of the reading of a body, means. */
export function connectionFailure(failure: unknown): TransientFailure {
  if (failure instanceof TransientFailure) return failure;
  // Node gives the cause of a failed fetch. Browsers give none, and CORS is a likely one.
  const cause = (failure as Error | undefined)?.cause as { message?: string; code?: string } | undefined;
  const detail = cause?.message || cause?.code;
  if (detail) return new TransientFailure(`the connection failed: ${detail.split("\n")[0]}`, 0, { cause: failure });
  const message = 'the connection failed, or the server lacks the CORS header "Access-Control-Allow-Origin"';
  return new UnexplainedFailure(message, 0, { cause: failure });
}

interface ReplyOptions {
  limits?: Partial<Limits>;
  /** Called with the size of each piece of the body. */
  onChunk(bytes: number): void;
}

/** This much of a file is enough to tell that it is a web page. */
export const SNIFFED_BYTES = 512;

/** A reply that breaks off after this much is kept, and only the rest is asked for again. */
const MIN_PARTIAL_BYTES = 16_384;

export async function readReply(response: Response, options: ReplyOptions): Promise<RangeReply> {
  const { status, statusText, headers } = response;
  if (status === 206) return readRange(response, options);
  if (status === 200 || status === 203) return readWhole(response, options);
  if (status === 416) {
    const size = /^bytes \*\/(\d{1,15})$/i.exec(headers.get("content-range") ?? "")?.[1];
    return { kind: "outside", size: size === undefined ? undefined : Number(size) };
  }
  const reason = `the server answered ${status} ${statusText.replace(/[^ -~]/g, "").slice(0, 60)}`.trim();
  if (status === 408 || status === 429 || (status >= 500 && status !== 501)) {
    throw new TransientFailure(reason, retryAfter(headers));
  }
  throw new JpmError("io", reason);
}

async function readRange(response: Response, options: ReplyOptions): Promise<RangeReply> {
  const { offset, length, size, overshoots } = parseContentRange(response.headers.get("content-range"));
  checkLimit("fetchBytes", length, options.limits);
  const { bytes, failure } = await readBody(response, options, (received) =>
    // A server that overshoots may also promise the bytes that it lacks, and never end its reply.
    overshoots ? received < length : received <= length,
  );
  const part: RangeReply = { kind: "part", offset, bytes, version: versionOf(response, size) };
  // This also holds when the server cut the range first and compressed it after.
  if (bytes.length === length && !failure) return part;
  // CORS hides Content-Encoding. Content-Length still shows that all of the range came, and was then decoded.
  const wasDecoded = !failure && Number(response.headers.get("content-length")) === length;
  if (bytes.length > length || wasDecoded || isCompressed(response)) return { kind: "compressed" };
  // A server that does not know the size may repeat the range that was asked for, and send what there is of it.
  if (size === undefined && !failure) return bytes.length > 0 ? part : { kind: "outside" };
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

interface ContentRange extends ByteRange {
  size?: number;
  /** Whether the stated end lies past the size. `length` stops at the size. */
  overshoots: boolean;
}

function parseContentRange(header: string | null): ContentRange {
  if (header === null) {
    throw new JpmError(
      "io",
      'the reply\'s Content-Range is missing or hidden; the server must send "Access-Control-Expose-Headers: Content-Range, ETag"',
    );
  }
  const [, first, last, total] = /^bytes[ =](\d+)-(\d+)\/(\d{1,15}|\*)$/i.exec(header) ?? [];
  const size = total === "*" ? undefined : Number(total);
  const [offset, end] = [Number(first), Math.min(Number(last) + 1, size ?? Infinity)];
  if (offset < end) return { offset, length: end - offset, size, overshoots: end <= Number(last) };
  throw new JpmError("io", `the server's Content-Range, ${JSON.stringify(header)}, is not a range and the file's size`);
}

/** Whether the start of a body is HTML. Some hosts give any file that type, but a box's length always has a zero byte. */
export function isWebPage({ headers }: Response, { offset, bytes }: FilePart): boolean {
  const start = String.fromCharCode(...bytes.subarray(0, SNIFFED_BYTES));
  if (offset > 0 || start === "" || start.includes("\0")) return false;
  return /html/i.test(headers.get("content-type") ?? "") || /^[^<]{0,20}<(!doctype html|html)/i.test(start);
}

function isCompressed({ headers }: Response): boolean {
  return (headers.get("content-encoding") ?? "identity").toLowerCase() !== "identity";
}

function versionOf({ headers }: Response, size: number | undefined): FileVersion {
  // Servers weaken the tag of a reply that they compress, or add the coding to it.
  const etag = headers.get("etag")?.replace(/^W\/|-(gzip|br|zstd)(?="$)/g, "");
  return {
    size,
    etag,
    isWeak: headers.get("etag")?.startsWith("W/"),
    modified: headers.get("last-modified") ?? undefined,
  };
}

function retryAfter(headers: Headers): number {
  const value = headers.get("retry-after") ?? "";
  return (/^\d+$/.test(value) ? Number(value) * 1000 : Date.parse(value) - Date.now()) || 0;
}
