import { type BigIntStats, constants, fstatSync, readSync } from "node:fs";
import { type FileHandle, open } from "node:fs/promises";
import { LRUCache } from "lru-cache";
import { JpmError } from "../core/error.js";
import { fileError, onFile } from "../node/system/file-error.js";
import { currentStats } from "../node/system/file-identity.js";
import { entityTag } from "./reply.js";

/** A file up to this size takes its ETag from its bytes, so that replicas agree. A larger one would keep a reader waiting. */
const MAX_HASHED_BYTES = 32e6;

/** The tags of files' contents, by the identity of the version that was hashed. */
const contentTags = new LRUCache<string, Promise<string>>({ max: 10_000 });

/** One version of an open file. It gives that version's bytes or fails, and closes when its last holder lets go. */
export class ServedFile {
  readonly size: number;
  etag: string;
  /** The time of the last change, as an HTTP date. */
  readonly modified: string;
  private holders = 1;

  /** Opens a path that has no links in it. Resolves to `undefined` if it is not a regular file. */
  static async open(path: string, name: string): Promise<ServedFile | undefined> {
    // Without O_NONBLOCK, opening a named pipe would wait for a writer.
    const handle = await open(path, constants.O_RDONLY | constants.O_NOFOLLOW | constants.O_NONBLOCK);
    const stats = currentStats(handle);
    if (stats.isFile()) return new ServedFile(name, handle, stats).tagByContents();
    await handle.close();
    return undefined;
  }

  private constructor(
    readonly name: string,
    private readonly handle: FileHandle,
    private readonly stats: BigIntStats,
  ) {
    this.size = Number(stats.size);
    // The change time gives away a copy that was made to keep the size and the modification time.
    this.etag = entityTag([stats.dev, stats.ino, stats.size, stats.mtimeNs, stats.ctimeNs].join());
    this.modified = stats.mtime.toUTCString();
  }

  is(now: BigIntStats): boolean {
    const { dev, ino, ctimeNs } = this.stats;
    return now.ino === ino && now.dev === dev && now.ctimeNs === ctimeNs && this.hasContentsOf(now);
  }

  async read(offset: number, length: number): Promise<Uint8Array> {
    const bytes = new Uint8Array(length);
    let filled = 0;
    for (let last = 1; filled < length && last > 0; filled += last) {
      const reading = this.handle.read(bytes, filled, Math.min(length - filled, 2 ** 30), offset + filled);
      last = (await onFile(this.name, reading)).bytesRead;
    }
    return this.checked(bytes, filled);
  }

  /** Reads synchronously. That is for a small range, which takes less time to read than to hand to another thread. */
  readNow(offset: number, length: number): Uint8Array {
    const bytes = Buffer.allocUnsafe(length);
    try {
      return this.checked(bytes, readSync(this.handle.fd, bytes, 0, length, offset));
    } catch (error) {
      throw fileError(error, this.name);
    }
  }

  hold(): this {
    this.holders++;
    return this;
  }

  release(): void {
    if (--this.holders === 0) this.handle.close().catch(() => {});
  }

  private async tagByContents(): Promise<this> {
    if (this.size > MAX_HASHED_BYTES) return this;
    const identity = this.etag;
    const tag = contentTags.get(identity) ?? this.read(0, this.size).then(entityTag);
    contentTags.set(identity, tag);
    try {
      this.etag = await tag;
      return this;
    } catch (error) {
      contentTags.delete(identity);
      this.release();
      throw error;
    }
  }

  /** The version is checked after a read, because an append rewrites the header in place. */
  private checked(bytes: Uint8Array, filled: number): Uint8Array {
    if (filled === bytes.length && this.hasContentsOf(fstatSync(this.handle.fd, { bigint: true }))) return bytes;
    throw changedError(this.name);
  }

  private hasContentsOf(now: BigIntStats): boolean {
    return now.size === this.stats.size && now.mtimeNs === this.stats.mtimeNs;
  }
}

export function changedError(file: string): JpmError {
  return new JpmError("changed", "the file changed while it was being read", { file });
}
