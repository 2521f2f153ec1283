// Reads the bytes of one entry of a ZIP file (PKWARE's APPNOTE 4.3).
import { randomUUID } from "node:crypto";
import { open, rm } from "node:fs/promises";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { pipeline, Readable } from "node:stream";
import { promisify } from "node:util";
import { crc32, createInflateRaw, inflateRaw } from "node:zlib";
import { hasBytes, viewOf } from "../../core/bytes.js";
import { hasCode, JpmError } from "../../core/error.js";
import { checkLimit, type Limits } from "../../core/limits.js";
import { type ByteSource, memorySource, readRanges } from "../../source/source.js";
import { onFile } from "../system/file-error.js";
import { handleSource } from "../system/file-source.js";

/** What the central directory says of an entry. */
export interface ZipEntry {
  headerOffset: number;
  storedSize: number;
  size: number;
  method: number;
  crc: number;
  isEncrypted: boolean;
  /** Whether it is known to hold several pages, and so will be opened several times. */
  hasPages?: boolean;
}

/** An entry, with the open ZIP file that holds it. */
export interface OpenEntry extends ZipEntry {
  name: string;
  archive: ByteSource;
  limits?: Partial<Limits>;
}

const [STORED, DEFLATED] = [0, 8];
const OTHER_METHODS: Record<number, string> = { 9: "Deflate64", 12: "bzip2", 14: "LZMA", 93: "Zstandard", 95: "XZ" };
const LOCAL_HEADER_BYTES = 30;
const CHUNK_BYTES = 64 * 1024;
/**
 * A larger entry is read where it lies or, if it is compressed, from a temporary file. One of a single page would be
 * read whole from a folder too, so it may be larger.
 */
const MAX_HELD_BYTES = { page: 256e6, pages: 32e6 };
/** The entry that was read last is kept for this long, since its next page is likely to be asked for. */
const KEPT_MILLISECONDS = 2000;

function damagedEntry(reason: string, { name }: OpenEntry): JpmError {
  return new JpmError("damaged", `this entry of the ZIP file ${reason}`, { file: name });
}

/** The entry's bytes as the ZIP file has them. */
async function storedBytes(entry: OpenEntry): Promise<ByteSource> {
  const { name, archive, headerOffset, method, storedSize, size } = entry;
  if (entry.isEncrypted || (method !== STORED && method !== DEFLATED)) {
    const state = entry.isEncrypted ? "encrypted" : `compressed with ${OTHER_METHODS[method] ?? `method ${method}`}`;
    throw new JpmError("unsupported", `the entry is ${state}; unpack the ZIP file first: 7z x in.zip`, { file: name });
  }
  if (method === DEFLATED) checkLimit("entryBytes", size, entry.limits);
  else if (size !== storedSize) throw damagedEntry("has two different sizes", entry);
  const [header] = await readRanges(archive, [{ offset: headerOffset, length: LOCAL_HEADER_BYTES }]);
  const view = viewOf(header);
  const start = headerOffset + LOCAL_HEADER_BYTES + view.getUint16(26, true) + view.getUint16(28, true);
  if (!hasBytes(header, "PK\x03\x04") || start + storedSize > archive.size) {
    throw damagedEntry("is not where the directory says", entry);
  }
  return { name, size: storedSize, read: (offset, length) => archive.read(start + offset, length) };
}

async function* chunksOf(source: ByteSource): AsyncGenerator<Uint8Array> {
  for (let at = 0; at < source.size; at += CHUNK_BYTES) yield source.read(at, Math.min(CHUNK_BYTES, source.size - at));
}

/** Yields no more than the stated size, and fails at the end unless that size and the checksum are right. */
async function* contentOf(stored: ByteSource, entry: OpenEntry): AsyncGenerator<Uint8Array> {
  const raw = chunksOf(stored);
  const chunks: AsyncIterable<Uint8Array> =
    entry.method === STORED
      ? raw
      : // A failure of either stream reaches the loop below.
        pipeline(Readable.from(raw, { objectMode: false }), createInflateRaw({ chunkSize: CHUNK_BYTES }), () => {});
  let [size, crc] = [0, 0];
  try {
    for await (const chunk of chunks) {
      size += chunk.length;
      if (size > entry.size) throw damagedEntry("inflates to more than its stated size", entry);
      crc = crc32(chunk, crc);
      yield chunk;
    }
  } catch (error) {
    const { code } = error as NodeJS.ErrnoException;
    throw code === "Z_DATA_ERROR" || code === "Z_BUF_ERROR" ? damagedEntry("cannot be inflated", entry) : error;
  }
  if (size < entry.size || crc !== entry.crc) throw damagedEntry("does not match its checksum", entry);
}

/** Opens an entry for a look at its headers. Nothing is kept, and reading backwards starts again from the beginning. */
export async function skimEntry(entry: OpenEntry): Promise<ByteSource> {
  const stored = await storedBytes(entry);
  if (entry.method === STORED) return stored;
  let chunks = contentOf(stored, entry);
  let held: Uint8Array = new Uint8Array(0);
  let start = 0;
  let queue: Promise<unknown> = Promise.resolve();
  async function read(offset: number, length: number): Promise<Uint8Array> {
    if (offset < start) {
      await chunks.return(undefined);
      [chunks, held, start] = [contentOf(stored, entry), new Uint8Array(0), 0];
    }
    const bytes = new Uint8Array(length);
    for (;;) {
      const from = Math.max(offset, start);
      if (from < offset + length) bytes.set(held.subarray(from - start, offset + length - start), from - offset);
      if (start + held.length >= offset + length) return bytes;
      const next = await chunks.next();
      if (next.done) throw damagedEntry("cannot be inflated", entry);
      [start, held] = [start + held.length, next.value];
    }
  }
  return {
    name: entry.name,
    size: entry.size,
    read(offset, length) {
      const result = queue.then(() => read(offset, length));
      queue = Promise.allSettled([result]);
      return result;
    },
    close: async () => void (await chunks.return(undefined)),
  };
}

/** What could be read of an entry. */
interface Unpacked {
  /** Absent if the entry is to be read where it lies. */
  copy?: ByteSource;
  damage?: JpmError;
}

/** Hands over all the content that there is. */
async function drain(
  stored: ByteSource,
  entry: OpenEntry,
  take: (chunk: Uint8Array, offset: number) => unknown,
): Promise<{ size: number; damage?: JpmError }> {
  let size = 0;
  try {
    for await (const chunk of contentOf(stored, entry)) {
      await take(chunk, size);
      size += chunk.length;
    }
    return { size };
  } catch (error) {
    if (!hasCode(error, "damaged")) throw error;
    return { size, damage: error };
  }
}

/** The file loses its name at once, so nothing is left behind however the process ends. */
async function unpackToDisk(stored: ByteSource, entry: OpenEntry): Promise<Unpacked> {
  const path = join(tmpdir(), `jpmkit-${randomUUID()}`);
  const handle = await onFile(path, open(path, "wx+", 0o600));
  try {
    await onFile(path, rm(path));
    const { size, damage } = await drain(stored, entry, (chunk) => onFile(path, handle.writeFile(chunk)));
    return { copy: { ...handleSource(handle, entry.name, size), close: () => handle.close() }, damage };
  } catch (error) {
    await handle.close();
    throw error;
  }
}

/** Reads a sound entry with no buffer but its own. Taken chunk by chunk, it would leave its size again in garbage. */
async function readAtOnce(stored: ByteSource, { method, size, crc }: OpenEntry): Promise<Uint8Array | undefined> {
  if (stored.size > 2 * size + CHUNK_BYTES) return undefined;
  const data = await stored.read(0, stored.size);
  const options = { chunkSize: size + CHUNK_BYTES, maxOutputLength: size + 1 };
  // What is wrong with data that does not inflate is found by reading it again in chunks.
  const bytes = method === STORED ? data : await promisify(inflateRaw)(data, options).catch(() => {});
  return bytes?.length === size && crc32(bytes) === crc
    ? new Uint8Array(bytes.buffer, bytes.byteOffset, size)
    : undefined;
}

async function unpack(stored: ByteSource, entry: OpenEntry): Promise<Unpacked> {
  if (entry.size > (entry.hasPages ? MAX_HELD_BYTES.pages : MAX_HELD_BYTES.page)) {
    return entry.method === STORED ? drain(stored, entry, () => {}) : unpackToDisk(stored, entry);
  }
  const whole = await readAtOnce(stored, entry);
  if (whole) return { copy: memorySource(whole, entry.name) };
  const bytes = new Uint8Array(entry.size);
  const { size, damage } = await drain(stored, entry, (chunk, offset) => bytes.set(chunk, offset));
  return { copy: memorySource(bytes.subarray(0, size), entry.name), damage };
}

/** The entry that this thread closed last. Unpacking it for each of its pages would be quadratic. */
let kept: { key: string; unpacked: Unpacked; timer: NodeJS.Timeout } | undefined;

function takeKept(key?: string): Unpacked | undefined {
  const taken = kept;
  kept = undefined;
  clearTimeout(taken?.timer);
  if (taken?.key === key) return taken?.unpacked;
  void taken?.unpacked.copy?.close?.();
  return undefined;
}

/** Opens an entry whose checksum is right or, with `onDamage`, as much as there is of one. */
export async function openEntry(entry: OpenEntry, onDamage?: (damage: JpmError) => void): Promise<ByteSource> {
  const stored = await storedBytes(entry);
  const key = JSON.stringify([entry.name, entry.headerOffset, entry.method, entry.size, entry.crc]);
  const unpacked = (entry.hasPages && takeKept(key)) || (await unpack(stored, entry));
  const { copy = stored, damage } = unpacked;
  if (damage && !onDamage) {
    await copy.close?.();
    throw damage;
  }
  if (damage) onDamage?.(damage);
  function keep(): void {
    takeKept();
    kept = { key, unpacked, timer: setTimeout(takeKept, KEPT_MILLISECONDS).unref() };
  }
  return { ...copy, close: entry.hasPages && !damage ? keep : copy.close };
}
