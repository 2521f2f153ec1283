import { guardCallback } from "../core/callbacks.js";
import { checkAborted, JpmError } from "../core/error.js";

/** Bytes that can be read in any order: memory, a Blob, a file, a URL, or something of the caller's. */
export interface ByteSource {
  /** The length in bytes. */
  size: number;
  /** Resolves to exactly `length` bytes, which the caller must not change. It is only asked for bytes within `size`. */
  read(offset: number, length: number, signal?: AbortSignal): Promise<Uint8Array>;
  /** The name that error messages give the source. */
  name?: string;
  /** The absolute URL that references to other files resolve against. */
  url?: string;
  /** A value that differs from one version of the file to the next, as far as its origin can tell. */
  version?: string;
  /** Told of ranges that have matched checksums stored elsewhere in the file, which can stand for them from then on. */
  verified?(ranges: readonly ByteRange[]): void;
  /** Called once, when the document is closed or fails to open. */
  close?(): Promise<void> | void;
}

/** A run of bytes in a file. */
export interface ByteRange {
  offset: number;
  length: number;
}

/** The first read of a document, which holds the header and the index of about 1,900 pages. */
export const HEAD_BYTES = 30_000;

/** Ranges this close are read as one. It spans a box header, and is too short to span a picture. */
const MERGE_GAP = 32;

export function memorySource(bytes: Uint8Array, name?: string): ByteSource {
  return { name, size: bytes.length, read: async (offset, length) => bytes.subarray(offset, offset + length) };
}

/** The same source, with `guard` wrapped round each method, so that what they throw can be told from our own errors. */
export function guardSource(source: ByteSource, guard = guardCallback): ByteSource {
  const { size, name, url, read, verified, close } = source;
  return {
    size,
    name,
    url,
    get version(): string | undefined {
      return source.version;
    },
    read: guard(read.bind(source)),
    verified: verified && guard(verified.bind(source)),
    close: close && guard(close.bind(source)),
  };
}

export function isByteSource(value: unknown): value is ByteSource {
  const { read, size } = Object(value);
  return typeof read === "function" && Number.isSafeInteger(size) && size >= 0;
}

export function blobSource(blob: Blob): ByteSource {
  const name = "name" in blob ? String(blob.name) : undefined;
  return {
    name,
    size: blob.size,
    async read(offset, length) {
      try {
        return new Uint8Array(await blob.slice(offset, offset + length).arrayBuffer());
      } catch (cause) {
        throw new JpmError("io", "the file can no longer be read; it may have been changed", { file: name, cause });
      }
    },
  };
}

/** Reads several ranges, with one read for each run of neighbours. */
export async function readRanges(
  source: ByteSource,
  ranges: readonly ByteRange[],
  signal?: AbortSignal,
): Promise<Uint8Array[]> {
  checkAborted(signal);
  const runs: { offset: number; end: number; members: number[] }[] = [];
  for (const index of [...ranges.keys()].sort((a, b) => ranges[a].offset - ranges[b].offset)) {
    const { offset, length } = ranges[index];
    if (offset + length > source.size) {
      const reason = `the file is cut short: it has ${source.size} bytes, and data is expected up to byte ${offset + length}`;
      throw new JpmError("damaged", reason, { file: source.name });
    }
    const run = runs.at(-1);
    if (run && offset <= run.end + MERGE_GAP) {
      run.end = Math.max(run.end, offset + length);
      run.members.push(index);
    } else runs.push({ offset, end: offset + length, members: [index] });
  }
  const results = new Array<Uint8Array>(ranges.length);
  await Promise.all(
    runs.map(async ({ offset, end, members }) => {
      const bytes = end > offset ? await source.read(offset, end - offset, signal) : new Uint8Array(0);
      for (const index of members) {
        const start = ranges[index].offset - offset;
        results[index] = bytes.subarray(start, start + ranges[index].length);
      }
    }),
  );
  return results;
}
