import pLimit from "p-limit";
import { concatBytes } from "../core/bytes.js";
import { guardListeners } from "../core/callbacks.js";
import { checkAborted, JpmError, locate } from "../core/error.js";
import { checkLimit, limitOf } from "../core/limits.js";
import { type RequestOptions, request } from "./http-client.js";
import { Endpoint } from "./http-endpoint.js";
import type { FilePart, FileVersion } from "./http-reply.js";
import { RangeCache } from "./range-cache.js";
import { runLimited } from "./shared-work.js";
import { type ByteRange, type ByteSource, HEAD_BYTES } from "./source.js";

/** How a document is fetched over HTTP. */
export interface HttpOptions extends RequestOptions {
  /** Sent with every request to the URL's own origin. */
  headers?: Record<string, string>;
  /** Cancels the opening. Each later read takes a signal of its own. */
  signal?: AbortSignal;
}

const CACHE_BYTES = 32e6;
/** A browser opens this many connections to one host. */
const MAX_CONNECTIONS = 6;

/** Opens a URL with one request, which also fetches and caches the first `HEAD_BYTES`. */
export async function openHttpSource(url: string, options: HttpOptions = {}): Promise<ByteSource> {
  const endpoint = new Endpoint(url, options.headers);
  const guarded = guardListeners(options);
  try {
    return new HttpSource(endpoint, guarded, await fetchHead(endpoint, guarded));
  } catch (error) {
    throw locate(error, { file: endpoint.home.href });
  }
}

async function fetchHead(endpoint: Endpoint, options: HttpOptions): Promise<FilePart> {
  const length = Math.max(1, Math.min(HEAD_BYTES, limitOf("fetchBytes", options.limits)));
  const reply = await request(endpoint, { offset: 0, length }, options, options.signal);
  if (reply.kind === "part") return reply;
  // Some servers refuse a range that runs past the end, where they should shorten it. Such a file is small.
  return fetchWhole(endpoint, options, options.signal);
}

async function fetchWhole(
  endpoint: Endpoint,
  options: HttpOptions,
  signal: AbortSignal | undefined,
): Promise<FilePart> {
  const reply = await request(endpoint, undefined, options, signal);
  if (reply.kind === "part" && reply.bytes.length === reply.version.size) return reply;
  throw new JpmError("io", "the server gives neither a range of the file nor the whole of it");
}

class HttpSource implements ByteSource {
  readonly name: string;
  readonly url: string;
  readonly size: number;
  readonly version: string;
  private readonly opened: FileVersion;
  private readonly connections = pLimit(MAX_CONNECTIONS);
  private readonly cache = new RangeCache(
    (offset, length, signal) => runLimited(this.connections, () => this.load({ offset, length }, signal), signal),
    CACHE_BYTES,
  );
  /** The whole file, once a server has sent that. */
  private whole: Uint8Array | undefined;

  constructor(
    private readonly endpoint: Endpoint,
    private readonly options: HttpOptions,
    head: FilePart,
  ) {
    const { size, etag, modified } = head.version;
    this.name = endpoint.home.href;
    this.url = endpoint.base.href;
    this.size = size;
    this.version = `${size} ${etag ?? modified ?? ""}`.trim();
    this.opened = head.version;
    if (head.bytes.length === size) this.whole = head.bytes;
    else this.cache.add(head.offset, head.bytes);
  }

  async read(offset: number, length: number, signal?: AbortSignal): Promise<Uint8Array> {
    try {
      checkAborted(signal);
      if (offset + length > this.size) {
        throw new JpmError("damaged", `the file is cut short: it ends at byte ${this.size}, not ${offset + length}`);
      }
      return this.whole?.subarray(offset, offset + length) ?? (await this.cache.read(offset, length, signal));
    } catch (error) {
      throw locate(error, { file: this.name });
    }
  }

  close(): void {
    this.cache.clear();
  }

  /** Takes one request, unless the server or the connection cuts the reply short. */
  private async load({ offset, length }: ByteRange, signal: AbortSignal): Promise<Uint8Array> {
    checkLimit("fetchBytes", length, this.options.limits);
    const parts: Uint8Array[] = [];
    for (let at = offset, end = offset + length; at < end; ) {
      const part = await this.fetchPart({ offset: at, length: end - at }, signal);
      const bytes = part.bytes.subarray(at - part.offset, end - part.offset);
      if (part.offset > at || bytes.length === 0)
        throw new JpmError("io", "the server sent a range that was not asked for");
      // A copy keeps the cache from holding more than it counts.
      parts.push(bytes.length < part.bytes.length ? bytes.slice() : bytes);
      at += bytes.length;
    }
    return parts.length === 1 ? parts[0] : concatBytes(parts);
  }

  private async fetchPart(range: ByteRange, signal: AbortSignal): Promise<FilePart> {
    const { endpoint, options, opened, whole } = this;
    if (whole) return { kind: "part", offset: 0, bytes: whole, version: opened };
    const reply = await request(endpoint, range, options, signal);
    const part = reply.kind === "compressed" ? await fetchWhole(endpoint, options, signal) : reply;
    if (part.kind === "outside" || !isSameVersion(part.version, opened)) {
      throw new JpmError("changed", "the file was replaced on the server while it was being read; open it again");
    }
    if (part.bytes.length === this.size) this.whole = part.bytes;
    return part;
  }
}

function isSameVersion(a: FileVersion, b: FileVersion): boolean {
  const agree = (x: string | undefined, y: string | undefined): boolean => !x || !y || x === y;
  return a.size === b.size && agree(a.etag, b.etag) && agree(a.modified, b.modified);
}
