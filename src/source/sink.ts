import { checkAborted, JpmError } from "../core/error.js";
import type { ByteSource } from "./source.js";

/** Where a writer puts its bytes. It mostly appends, and goes back only to fill in an index. */
export interface ByteSink {
  /** Puts bytes at an offset. The writer waits for each write, and may leave a gap that it fills later. */
  write(offset: number, bytes: Uint8Array): Promise<void> | void;
}

/** Copies a whole source, `pieceBytes` at a time, and returns its size. */
export async function copySource(
  source: ByteSource,
  sink: ByteSink,
  pieceBytes: number,
  signal?: AbortSignal,
): Promise<number> {
  for (let offset = 0; offset < source.size; offset += pieceBytes) {
    checkAborted(signal);
    await sink.write(offset, await source.read(offset, Math.min(pieceBytes, source.size - offset), signal));
  }
  return source.size;
}

/** Runs a writer against memory, and returns what it wrote. */
export async function writeToBytes(writer: (sink: ByteSink) => Promise<unknown>): Promise<Uint8Array> {
  if (typeof writer !== "function") throw new JpmError("usage", "writeToBytes needs a function that writes to a sink");
  let buffer = new Uint8Array(4096);
  let size = 0;
  await writer({
    write(offset, bytes) {
      size = Math.max(size, offset + bytes.length);
      if (size > buffer.length) {
        const grown = new Uint8Array(Math.max(size, buffer.length * 2));
        grown.set(buffer);
        buffer = grown;
      }
      buffer.set(bytes, offset);
    },
  });
  return buffer.slice(0, size);
}
