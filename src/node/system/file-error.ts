import { type JpmError, locate } from "../../core/error.js";

const REASONS: Record<string, string> = {
  ENOENT: "no such file or folder",
  ENOTDIR: "a part of the path is not a folder",
  EISDIR: "this is a folder, not a file",
  EEXIST: "a file of that name is in the way",
  EACCES: "permission denied",
  EPERM: "permission denied",
  EROFS: "the disk is read-only",
  ENOSPC: "the disk is full",
  EDQUOT: "the disk quota is used up",
  EFBIG: "the file is too large for this disk",
  EMFILE: "too many files are open",
  ENAMETOOLONG: "the name is too long",
  ELOOP: "the path is a loop of links",
  EIO: "the disk failed to read or write",
};

/** Turns what `node:fs` throws into a plain line about `path`. */
export function fileError(error: unknown, path: string): JpmError {
  const reason = REASONS[(error as NodeJS.ErrnoException | undefined)?.code ?? ""];
  return locate(reason ? new Error(reason, { cause: error }) : error, { file: path }, "io");
}

/** Awaits a call of `node:fs`, naming `path` if it fails. */
export async function onFile<T>(path: string, call: Promise<T>): Promise<T> {
  try {
    return await call;
  } catch (error) {
    throw fileError(error, path);
  }
}
