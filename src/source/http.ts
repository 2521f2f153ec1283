import pLimit from "p-limit";
import { concatBytes } from "../core/bytes.js";
import { guardListeners } from "../core/callbacks.js";
import { checkAborted, JpmError, locate } from "../core/error.js";
import { checkLimit, limitOf } from "../core/limits.js";
import { findSize } from "./find-size.js";
import { headersOf, type RequestOptions, request } from "./http-client.js";
import { Endpoint } from "./http-endpoint.js";
import { type FilePart, type FileVersion, type RangeReply, SNIFFED_BYTES } from "./http-reply.js";
import { RangeCache } from "./range-cache.js";
import { runLimited, SharedWork } from "./shared-work.js";
import { type ByteRange, type ByteSource, HEAD_BYTES } from "./source.js";
import { replacedError, VersionGuard, validatorOf } from "./version-guard.js";

/** How a document is fetched over HTTP. */
export interface HttpOptions extends RequestOptions {
  /** Sent with every request to the URL's own origin. */
  headers?: Record<string, string>;
  /** In a browser, `include` sends cookies to other origins too, as it does for `fetch`. Default `same-origin`. */
  credentials?: "omit" | "same-origin" | "include";
  /** Cancels the opening. Each later read takes a signal of its own. */
  signal?: AbortSignal;
}

const CACHE_BYTES = 32e6;
/** A browser opens this many connections to one host. */
const MAX_CONNECTIONS = 6;
/** How often a range is asked for, when the version that answers cannot be compared with what has been read. */
const MAX_TRIES = 3;

/** Opens a URL with one request, which also fetches and caches the first `HEAD_BYTES`. */
export async function openHttpSource(url: string, options: HttpOptions = {}): Promise<ByteSource> {
  const endpoint = new Endpoint(url, options.headers, options.credentials);
  const guarded = guardListeners(options);
  try {
    return new HttpSource(endpoint, guarded, ...(await fetchHead(endpoint, guarded)));
  } catch (error) {
    throw locate(error, { file: endpoint.home.href });
  }
}

async function fetchHead(endpoint: Endpoint, options: HttpOptions): Promise<[head: FilePart, size: number]> {
  const { limits, signal } = options;
  const length = Math.max(1, Math.min(HEAD_BYTES, limitOf("fetchBytes", limits)));
  const reply = await request(endpoint, { offset: 0, length }, options, signal);
  if (reply.kind === "part") {
    const size =
      reply.version.size ?? (reply.bytes.length < length ? undefined : await sizeOf(endpoint, options, length));
    if (size !== undefined) return [reply, size];
  }
  // Some servers refuse a range that runs past the end, where they should shorten it. Such a file is small.
  const whole = await fetchWhole(endpoint, options, signal);
  return [whole, whole.bytes.length];
}

async function sizeOf(endpoint: Endpoint, options: HttpOptions, least: number): Promise<number | undefined> {
  const { signal } = options;
  // This is only a guess, since it may be the length of a compressed copy.
  const stated = Number((await headersOf(endpoint, "HEAD", options, signal))?.get("content-length"));
  const askFor = (offset: number): Promise<RangeReply> => request(endpoint, { offset, length: 1 }, options, signal);
  return findSize(askFor, least, stated || undefined);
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
  /** A version that has all the bytes that have been given so far. */
  private agreed: FileVersion;
  private readonly guard: VersionGuard;
  private readonly connections = pLimit(MAX_CONNECTIONS);
  private readonly cache = new RangeCache(
    (offset, length, signal) => runLimited(this.connections, () => this.load({ offset, length }, signal), signal),
    CACHE_BYTES,
  );
  /** The whole file, once a server has sent that. */
  private whole: FilePart | undefined;
  private fetchingAll: SharedWork<FilePart> | undefined;

  constructor(
    private readonly endpoint: Endpoint,
    private readonly options: HttpOptions,
    head: FilePart,
    readonly size: number,
  ) {
    this.name = endpoint.home.href;
    this.url = endpoint.base.href;
    this.agreed = head.version;
    this.guard = new VersionGuard(head);
    if (head.bytes.length === size) this.whole = head;
    else this.cache.add(head.offset, head.bytes);
  }

  get version(): string {
    const { etag, modified } = this.agreed;
    return `${this.size} ${etag ?? modified ?? ""}`.trim();
  }

  async read(offset: number, length: number, signal?: AbortSignal): Promise<Uint8Array> {
    try {
      checkAborted(signal);
      if (offset + length > this.size) {
        throw new JpmError("damaged", `the file is cut short: it ends at byte ${this.size}, not ${offset + length}`);
      }
      return this.whole?.bytes.subarray(offset, offset + length) ?? (await this.cache.read(offset, length, signal));
    } catch (error) {
      throw locate(error, { file: this.name });
    }
  }

  verified(ranges: readonly ByteRange[]): void {
    this.guard.forget(ranges);
  }

  close(): void {
    this.cache.clear();
  }

  private async load(range: ByteRange, signal: AbortSignal): Promise<Uint8Array> {
    const { limits } = this.options;
    checkLimit("fetchBytes", range.length, limits);
    const fetch = (wanted: ByteRange): Promise<FilePart | undefined> => this.fetchRange(wanted, signal);
    const mayFetchWhole = this.size <= limitOf("fetchBytes", limits);
    for (let tries = 0; tries < MAX_TRIES && !this.whole; tries++) {
      const part = await fetch(range);
      const isAdmitted =
        part && !this.whole && (await this.guard.admit(part, fetch, mayFetchWhole ? this.size : Infinity));
      if (isAdmitted && !this.whole) {
        this.agreed = part.version;
        return part.bytes;
      }
    }
    if (!this.whole && !mayFetchWhole) {
      const reason = "the server's ETag or date keeps changing, so it cannot be told whether the file was replaced";
      throw new JpmError("changed", `${reason}; raise --max-fetch-bytes to fetch it whole`);
    }
    const { bytes } = this.whole ?? (await this.fetchAll(signal));
    return bytes.subarray(range.offset, range.offset + range.length);
  }

  /** Takes one request, unless the server or the connection cuts the reply short. Parts of two versions give nothing. */
  private async fetchRange({ offset, length }: ByteRange, signal: AbortSignal): Promise<FilePart | undefined> {
    const parts: FilePart[] = [];
    for (let at = offset, end = offset + length; at < end; ) {
      const part = this.whole ?? (await this.fetchPart({ offset: at, length: end - at }, signal));
      const bytes = part.bytes.subarray(at - part.offset, end - part.offset);
      if (part.offset > at || bytes.length === 0)
        throw new JpmError("io", "the server sent a range that was not asked for");
      // A copy keeps the cache from holding more than it counts.
      parts.push({ ...part, offset: at, bytes: bytes.length < part.bytes.length ? bytes.slice() : bytes });
      at += bytes.length;
    }
    return joinParts(parts);
  }

  private async fetchPart(range: ByteRange, signal: AbortSignal): Promise<FilePart> {
    const { endpoint, options, size } = this;
    const reply = await request(endpoint, range, options, signal);
    if (reply.kind === "compressed") return this.fetchAll(signal);
    if (reply.kind === "part" && (reply.version.size ?? size) === size) {
      return reply.bytes.length === size ? this.keepWhole(reply) : reply;
    }
    // A login page that honours ranges looks like a file of another size. Asking for its start fails with the true cause.
    await request(endpoint, { offset: 0, length: SNIFFED_BYTES }, options, signal);
    throw replacedError();
  }

  /** One reply is of one version, whatever its validator says. */
  private fetchAll(signal: AbortSignal): Promise<FilePart> {
    const work = async (cancel: AbortSignal): Promise<FilePart> =>
      this.keepWhole(await fetchWhole(this.endpoint, this.options, cancel));
    if (!this.fetchingAll || this.fetchingAll.isLost) this.fetchingAll = new SharedWork(work);
    return this.fetchingAll.wait(signal);
  }

  private keepWhole(whole: FilePart): FilePart {
    if (this.whole) return this.whole;
    if (whole.bytes.length !== this.size) throw replacedError();
    this.guard.checkWhole(whole);
    this.agreed = whole.version;
    this.whole = whole;
    return whole;
  }
}

/** The parts as one, unless they are of different versions. */
function joinParts(parts: FilePart[]): FilePart | undefined {
  const [first] = parts;
  if (parts.some(({ version }) => validatorOf(version) !== validatorOf(first.version))) return undefined;
  return parts.length === 1 ? first : { ...first, bytes: concatBytes(parts.map(({ bytes }) => bytes)) };
}
