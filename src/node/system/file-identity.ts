// Tells files apart by what they are and not by what they are called, since links, mounts and letter case give one file
// many names.
import { type BigIntStats, fstatSync, readSync } from "node:fs";
import { type FileHandle, open, realpath, stat } from "node:fs/promises";
import { basename, dirname } from "node:path";
import { JpmError } from "../../core/error.js";

/** A value that is equal for all the names of one file or folder, or `undefined` if there is none at `path`. */
export async function identityOf(path: string): Promise<string | undefined> {
  const stats = await stat(path, { bigint: true }).catch(() => undefined);
  if (!stats) return undefined;
  // Some network file systems number no files.
  return stats.ino === 0n ? realpath(path).catch(() => path) : `${stats.dev} ${stats.ino}`;
}

/** Whether one of `inputs` is a path, and a name for the file at `path`. */
export async function isAmong(path: string, inputs: readonly unknown[]): Promise<boolean> {
  const identity = await identityOf(path);
  if (identity === undefined) return false;
  for (const input of inputs) if (typeof input === "string" && (await identityOf(input)) === identity) return true;
  return false;
}

/** The names in `folder` of those `paths` that lead into it, by whatever way. */
export async function namesWithin(folder: string, paths: readonly string[]): Promise<string[]> {
  const identity = await identityOf(folder);
  const names: string[] = [];
  for (const path of identity === undefined ? [] : paths) {
    const real = await realpath(path).catch(() => undefined);
    if (real !== undefined && (await identityOf(dirname(real))) === identity) names.push(basename(real));
  }
  return names;
}

/**
 * What an open file is like now. Network folders answer from a cache, which NFS renews when the file is opened, and
 * sshfs only when it is read.
 */
export function currentStats({ fd }: FileHandle): BigIntStats {
  const stats = fstatSync(fd, { bigint: true });
  if (!stats.isFile()) return stats;
  try {
    readSync(fd, new Uint8Array(1), 0, 1, 0);
    return fstatSync(fd, { bigint: true });
  } catch {
    // Whoever needs the bytes will meet the failure, and report it.
    return stats;
  }
}

/** A value that changes when a file is written to or replaced. */
export function versionIn({ ino, size, mtimeNs }: BigIntStats): string {
  return `${ino} ${size} ${mtimeNs}`;
}

/** The version of the file at `path`, or `undefined` if no regular file is there. */
export async function versionOf(path: string): Promise<string | undefined> {
  const stats = await stat(path, { bigint: true }).catch(() => undefined);
  if (!stats?.isFile()) return undefined;
  const handle = await open(path).catch(() => undefined);
  try {
    return versionIn(handle ? currentStats(handle) : stats);
  } finally {
    await handle?.close();
  }
}

export function changedByAnother(path: string): JpmError {
  const reason = "another process changed the file meanwhile, so this change was not made; run it again";
  return new JpmError("changed", reason, { file: path });
}
