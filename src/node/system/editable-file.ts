import { ftruncateSync, readSync, statSync, writeSync } from "node:fs";
import { type FileHandle, open } from "node:fs/promises";
import { sameBytes } from "../../core/bytes.js";
import { at } from "../../core/error.js";
import type { EditableFile } from "../../document/in-place/growing-file.js";
import { DocumentReader } from "../../document/read/reader.js";
import type { OpenOptions } from "../../document/read/references.js";
import { onExit } from "./cleanup.js";
import { onFile, onFileSync } from "./file-error.js";
import { changedByAnother, currentStats } from "./file-identity.js";
import { handleSource } from "./file-source.js";
import type { CheckLock } from "./lock.js";
import { withFileReferences } from "./open-document.js";

/** This much of a file's start holds the header, which every finished change in place rewrites. */
const WATCHED_BYTES = 512;

/**
 * A file that is changed only while it is as we left it, so that a writer who has no lock, or has taken ours, loses
 * nothing. Times are not compared, since network folders put them off. Every change is synchronous, because one on
 * another thread could land after the exit handler has cut the file back.
 */
class WatchedFile implements EditableFile {
  private readonly inode: bigint | undefined;
  size = 0;
  private start: Uint8Array = new Uint8Array(0);
  private cancelTruncation?: () => void;

  constructor(
    private readonly handle: FileHandle,
    private readonly path: string,
    private readonly checkLock: CheckLock,
  ) {
    this.inode = this.inodeAtPath();
    this.size = Number(currentStats(handle).size);
    this.start = this.readStart();
  }

  write(offset: number, bytes: Uint8Array): void {
    this.change(offset, () => {
      for (let done = 0; done < bytes.length; ) {
        done += writeSync(this.handle.fd, bytes, done, bytes.length - done, offset + done);
        this.size = Math.max(this.size, offset + done);
      }
    });
  }

  sync(): Promise<void> {
    return onFile(this.path, this.handle.datasync());
  }

  async truncate(size: number): Promise<void> {
    this.cutTo(size);
  }

  cutOnExit(size: number | undefined): void {
    this.cancelTruncation?.();
    this.cancelTruncation = size === undefined ? undefined : onExit(() => this.cutTo(size));
  }

  /** Fails if another file has taken the name, so that what was written here is not in the document. */
  checkHasName(): void {
    if (this.inodeAtPath() !== this.inode) throw changedByAnother(this.path);
  }

  private cutTo(size: number): void {
    this.change(size, () => {
      ftruncateSync(this.handle.fd, size);
      this.size = size;
    });
  }

  /** Makes a change to the bytes from `offset` on. */
  private change(offset: number, make: () => void): void {
    onFileSync(this.path, () => {
      this.checkLock();
      this.checkHasName();
      if (Number(currentStats(this.handle).size) !== this.size || !sameBytes(this.readStart(), this.start))
        throw changedByAnother(this.path);
      const isWatched = Math.min(offset, this.size) < WATCHED_BYTES;
      try {
        make();
      } finally {
        if (isWatched) this.start = this.readStart();
      }
    });
  }

  private inodeAtPath(): bigint | undefined {
    return onFileSync(this.path, () => statSync(this.path, { bigint: true, throwIfNoEntry: false })?.ino);
  }

  private readStart(): Uint8Array {
    const bytes = new Uint8Array(WATCHED_BYTES);
    return bytes.subarray(0, readSync(this.handle.fd, bytes, 0, WATCHED_BYTES, 0));
  }
}

/** Opens a document to change it in place. The caller holds its lock. */
export async function withEditableFile<T>(
  path: string,
  options: OpenOptions,
  checkLock: CheckLock,
  work: (target: EditableFile, reader: DocumentReader) => Promise<T>,
): Promise<T> {
  const handle = await onFile(path, open(path, "r+"));
  try {
    const target = onFileSync(path, () => new WatchedFile(handle, path, checkLock));
    const source = handleSource(handle, path, target.size);
    const reader = await DocumentReader.open(source, withFileReferences(source, options));
    const result = await at({ file: path }, () => work(target, reader)).finally(() => reader.close());
    target.checkHasName();
    return result;
  } finally {
    await handle.close();
  }
}
