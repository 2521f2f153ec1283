import { JpmError, type JpmErrorCode, locate } from "../../core/error.js";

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

/** Checks that an argument is a path. `what` names it in the message. */
export function checkPath(path: string, what: string): void {
  if (typeof path !== "string" || path === "") throw new JpmError("usage", `${what} must be a path`);
}

/** Only a failure that the system reports is `io`. `node:fs` also throws when it is called wrongly. */
function codeOf(error: unknown): JpmErrorCode {
  const { code, syscall, message } = (error ?? {}) as NodeJS.ErrnoException;
  if (syscall !== undefined || code === "ERR_FS_FILE_TOO_LARGE") return "io";
  return /^ERR_INVALID_ARG_/.test(code ?? "") && /["']path["']/.test(message) ? "usage" : "internal";
}

/** Turns what `node:fs` throws into a plain line about `path`. */
export function fileError(error: unknown, path: string): JpmError {
  const reason = REASONS[(error as NodeJS.ErrnoException | undefined)?.code ?? ""];
  if (reason) return locate(new Error(reason, { cause: error }), { file: path }, "io");
  return locate(error, { file: path }, codeOf(error));
}

/** Awaits a call of `node:fs`, naming `path` if it fails. */
export async function onFile<T>(path: string, call: Promise<T>): Promise<T> {
  try {
    return await call;
  } catch (error) {
    throw fileError(error, path);
  }
}

/** Makes synchronous calls of `node:fs`, naming `path` if they fail. */
export function onFileSync<T>(path: string, calls: () => T): T {
  try {
    return calls();
  } catch (error) {
    throw fileError(error, path);
  }
}
