import { randomBytes } from "node:crypto";
import { type FileHandle, mkdir, open, realpath, rename, rm, stat } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { JpmError } from "../../core/error.js";
import type { ByteSink } from "../../source/sink.js";
import { removeOnExit } from "./cleanup.js";
import { checkPath, onFile } from "./file-error.js";

function fileSink(handle: FileHandle, path: string): ByteSink {
  return {
    async write(offset, bytes) {
      for (let done = 0; done < bytes.length; ) {
        done += (await onFile(path, handle.write(bytes, done, bytes.length - done, offset + done))).bytesWritten;
      }
    },
  };
}

/**
 * Runs a writer against a temporary file, which takes the place of `path` only once it is whole.
 */
export async function writeAtomically<T>(
  path: string,
  writer: (sink: ByteSink) => Promise<T> | T,
  {
    durable = true,
  }: {
    /** Waits until the bytes are on the disk. Default true. Turn it off for output that can be made again. */
    durable?: boolean;
  } = {},
): Promise<T> {
  checkPath(path, "the output");
  if (typeof writer !== "function") throw new JpmError("usage", "the writer must be a function");
  const target = await realpath(path).catch(() => path);
  const old = await stat(target).catch(() => undefined);
  if (old && !old.isFile()) {
    throw new JpmError("io", `this is ${old.isDirectory() ? "a folder" : "a device or pipe"}, not a file`, {
      file: path,
    });
  }
  await onFile(path, mkdir(dirname(target), { recursive: true }));
  const temporary = join(dirname(target), `.${basename(target).slice(0, 50)}.${randomBytes(6).toString("hex")}.part`);
  const cancelRemoval = removeOnExit(temporary);
  let handle: FileHandle | undefined;
  try {
    handle = await onFile(path, open(temporary, "wx", old?.mode));
    const result = await writer(fileSink(handle, path));
    if (durable) await onFile(path, handle.sync());
    await onFile(path, handle.close());
    await onFile(path, rename(temporary, target));
    return result;
  } catch (error) {
    await handle?.close().catch(() => {});
    await rm(temporary, { force: true }).catch(() => {});
    throw error;
  } finally {
    cancelRemoval();
  }
}

/** Writes a whole file that can be made again, such as a rendered page. */
export function writeWholeFile(path: string, bytes: Uint8Array): Promise<void> {
  return writeAtomically(path, (sink) => sink.write(0, bytes), { durable: false });
}
