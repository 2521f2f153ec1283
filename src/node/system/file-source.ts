import { type BigIntStats, constants, readSync } from "node:fs";
import { type FileHandle, open, stat } from "node:fs/promises";
import { resolve } from "node:path";
import { pathToFileURL } from "node:url";
import { JpmError } from "../../core/error.js";
import type { ByteSource } from "../../source/source.js";
import { fileError, onFile, onFileSync } from "./file-error.js";
import { currentStats, versionIn } from "./file-identity.js";

/** A read this small takes less time than handing it to another thread would. */
const SMALL_READ = 64 * 1024;

/** The files that sources hold open, with their inode numbers. */
const heldFiles = new Map<FileHandle, bigint>();

function release(handle: FileHandle): Promise<void> {
  heldFiles.delete(handle);
  return handle.close();
}

/** Closes the file of a document that was dropped without `close`, which Node would otherwise complain of. */
const forgotten = new FinalizationRegistry<FileHandle>((handle) => release(handle).catch(() => {}));

function closedError(path: string): JpmError {
  return new JpmError("usage", "the document has been closed", { file: path });
}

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
    throw handle.fd < 0 ? closedError(path) : fileError(error, path);
  }
}

async function openFile(path: string): Promise<{ handle: FileHandle; stats: BigIntStats }> {
  // Without O_NONBLOCK, opening a named pipe would wait for a writer.
  const handle = await onFile(path, open(path, constants.O_RDONLY | (constants.O_NONBLOCK ?? 0)));
  const stats = onFileSync(path, () => currentStats(handle));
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

/** Opens the file for one read, which fails unless it is still the version that was first opened. */
async function readAnew(path: string, first: BigIntStats, offset: number, length: number): Promise<Uint8Array> {
  const { handle, stats } = await openFile(path);
  try {
    if (versionIn(stats) !== versionIn(first))
      throw new JpmError("changed", "the file was changed while it was being read", { file: path });
    return await readFrom(handle, path, offset, length);
  } finally {
    await handle.close();
  }
}

/** Holds a file open until `close` or `letGoOf`, so it reads one version even if another takes the file's name. */
export async function fileSource(path: string): Promise<ByteSource> {
  const { handle, stats } = await openFile(path);
  heldFiles.set(handle, stats.ino);
  let isClosed = false;
  const read = (offset: number, length: number): Promise<Uint8Array> =>
    isClosed || heldFiles.has(handle) ? readFrom(handle, path, offset, length) : readAnew(path, stats, offset, length);
  function close(): Promise<void> {
    isClosed = true;
    return release(handle);
  }
  forgotten.register(read, handle);
  return { ...handleSource(handle, path, Number(stats.size)), read, close };
}

/** Opens the file anew for each read, for when there may be more files than can be open at once. */
export async function reopeningSource(path: string): Promise<ByteSource> {
  const { handle, stats } = await openFile(path);
  await handle.close();
  const read = (offset: number, length: number): Promise<Uint8Array> => readAnew(path, stats, offset, length);
  return { ...handleSource(handle, path, Number(stats.size)), read };
}

/** Makes the sources that hold this file open it anew for each read, since Windows replaces no file that is open. */
export async function letGoOf(path: string): Promise<void> {
  const stats = await stat(path, { bigint: true }).catch(() => undefined);
  for (const [handle, inode] of heldFiles) if (inode === stats?.ino) await release(handle);
}
