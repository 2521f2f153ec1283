import { constants, readSync, type Stats } from "node:fs";
import { type FileHandle, open } from "node:fs/promises";
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { JpmError } from "../../core/error.js";
import type { ByteSource } from "../../source/source.js";
import { fileError, onFile } from "./file-error.js";

/** A read this small takes less time than handing it to another thread would. */
const SMALL_READ = 64 * 1024;

/** Closes the file of a document that was dropped without `close`, which Node would otherwise complain of. */
const forgotten = new FinalizationRegistry<FileHandle>((handle) => handle.close().catch(() => {}));

async function readFrom(handle: FileHandle, path: string, offset: number, length: number): Promise<Uint8Array> {
  try {
    const bytes = new Uint8Array(length);
    for (let done = 0; done < length; ) {
      const wanted = Math.min(length - done, 2 ** 30);
      const got =
        length <= SMALL_READ
          ? readSync(handle.fd, bytes, done, wanted, offset + done)
          : (await handle.read(bytes, done, wanted, offset + done)).bytesRead;
      if (got === 0) throw new JpmError("changed", "the file became shorter while it was being read");
      done += got;
    }
    return bytes;
  } catch (error) {
    throw handle.fd < 0
      ? new JpmError("usage", "the document has been closed", { file: path })
      : fileError(error, path);
  }
}

async function openFile(path: string): Promise<{ handle: FileHandle; stats: Stats }> {
  // Without O_NONBLOCK, opening a named pipe would wait for a writer.
  const handle = await onFile(path, open(path, constants.O_RDONLY | (constants.O_NONBLOCK ?? 0)));
  const stats = await onFile(path, handle.stat());
  if (stats.isFile()) return { handle, stats };
  await handle.close();
  throw new JpmError("io", `this is ${stats.isDirectory() ? "a folder" : "a device or pipe"}, not a file`, {
    file: path,
  });
}

/** The bytes of an open file, which stays the caller's to close. */
export function handleSource(handle: FileHandle, path: string, size: number): ByteSource {
  const url = pathToFileURL(resolve(path)).href;
  return { name: path, url, size, read: (offset, length) => readFrom(handle, path, offset, length) };
}

/** Holds a file open until `close`, so it reads one version even if another takes the file's name. */
export async function fileSource(path: string): Promise<ByteSource> {
  const { handle, stats } = await openFile(path);
  const source = { ...handleSource(handle, path, stats.size), close: () => handle.close() };
  forgotten.register(source.read, handle);
  return source;
}

/** Opens the file anew for each read, for when there may be more files than can be open at once. */
export async function reopeningSource(path: string): Promise<ByteSource> {
  const first = await openFile(path);
  await first.handle.close();
  async function read(offset: number, length: number): Promise<Uint8Array> {
    const { handle, stats } = await openFile(path);
    try {
      if (stats.ino !== first.stats.ino || stats.mtimeMs !== first.stats.mtimeMs) {
        throw new JpmError("changed", "the file was changed while it was being read", { file: path });
      }
      return await readFrom(handle, path, offset, length);
    } finally {
      await handle.close();
    }
  }
  return { ...handleSource(first.handle, path, first.stats.size), read };
}
