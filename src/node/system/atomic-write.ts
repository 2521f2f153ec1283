import { randomBytes } from "node:crypto";
import { type FileHandle, mkdir, open, realpath, rm, stat } from "node:fs/promises";
import { basename, dirname, join } from "node:path";
import { JpmError } from "../../core/error.js";
import type { ByteSink } from "../../source/sink.js";
import { removeOnExit } from "./cleanup.js";
import { checkPath, onFile } from "./file-error.js";
import { type ReplaceOptions, replaceFile } from "./replace-file.js";

/** A hidden file beside the target. It is made at the first write, so work that fails sooner leaves no folder behind. */
class Draft {
  readonly path: string;
  private handle?: Promise<FileHandle>;

  constructor(
    target: string,
    /** What messages call the output. */
    private readonly name: string,
    private readonly mode: number | undefined,
  ) {
    this.path = join(dirname(target), `.${basename(target).slice(0, 50)}.${randomBytes(6).toString("hex")}.part`);
  }

  readonly write = async (offset: number, bytes: Uint8Array): Promise<void> => {
    const handle = await this.opened();
    for (let done = 0; done < bytes.length; ) {
      done += (await onFile(this.name, handle.write(bytes, done, bytes.length - done, offset + done))).bytesWritten;
    }
  };

  async finish(durable: boolean): Promise<void> {
    const handle = await this.opened();
    if (durable) await onFile(this.name, handle.sync());
    await onFile(this.name, handle.close());
  }

  async discard(): Promise<void> {
    await this.handle?.then((handle) => handle.close()).catch(() => {});
    await rm(this.path, { force: true }).catch(() => {});
  }

  private opened(): Promise<FileHandle> {
    this.handle ??= onFile(
      this.name,
      mkdir(dirname(this.path), { recursive: true }).then(() => open(this.path, "wx", this.mode)),
    );
    return this.handle;
  }
}

/** Like `writeAtomically`, with a check before the file is replaced. */
export async function writeAndReplace<T>(
  path: string,
  writer: (sink: ByteSink) => Promise<T> | T,
  { durable = true, check }: ReplaceOptions,
): Promise<T> {
  const target = await realpath(path).catch(() => path);
  const old = await stat(target).catch(() => undefined);
  if (old && !old.isFile()) {
    throw new JpmError("io", `this is ${old.isDirectory() ? "a folder" : "a device or pipe"}, not a file`, {
      file: path,
    });
  }
  const draft = new Draft(target, path, old?.mode);
  const cancelRemoval = removeOnExit(draft.path);
  try {
    const result = await writer({ write: draft.write });
    await draft.finish(durable);
    await replaceFile(draft.path, target, { durable, check });
    return result;
  } catch (error) {
    await draft.discard();
    throw error;
  } finally {
    cancelRemoval();
  }
}

/**
 * Runs a writer against a temporary file, which takes the place of `path` only once it is whole. It keeps the mode
 * and, where the system allows that, the owner of a file that was there.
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
  return writeAndReplace(path, writer, { durable });
}

/** Writes a whole file that can be made again, such as a rendered page. */
export function writeWholeFile(path: string, bytes: Uint8Array): Promise<void> {
  return writeAtomically(path, (sink) => sink.write(0, bytes), { durable: false });
}
