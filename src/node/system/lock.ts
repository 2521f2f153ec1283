// A lock on a document. Each claimant makes a file of its own beside it, and goes ahead only if it then sees no other.
// Unlike one shared lock file, this lets the claim of a dead process be removed without a race.
import { createHash, randomBytes } from "node:crypto";
import { readdir, realpath, rm, writeFile } from "node:fs/promises";
import { hostname } from "node:os";
import { basename, dirname, join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { checkAborted, JpmError, type Warn } from "../../core/error.js";
import { removeOnExit } from "./cleanup.js";
import { onFile } from "./file-error.js";

const QUIET_WAIT_MS = 2000;
/** Whether a process on another machine lives cannot be known, so it is waited for only this long. */
const FOREIGN_WAIT_MS = 30_000;

function shortHash(text: string): string {
  return createHash("sha256").update(text).digest("hex").slice(0, 8);
}

/** Tells this process from a dead one that had the same ID. */
const STARTED = Math.round((Date.now() - process.uptime() * 1000) / 1000);

function isAlive(pid: number, started: number): boolean {
  if (pid === process.pid) return Math.abs(started - STARTED) <= 1;
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === "EPERM";
  }
}

/** Runs `work` while no other jpmkit process or call changes the file, waiting for any that does. */
export async function withLock<T>(
  path: string,
  { onWarning, signal }: { onWarning?: Warn; signal?: AbortSignal },
  work: () => Promise<T>,
): Promise<T> {
  const target = await realpath(path).catch(() => path);
  const folder = dirname(target);
  const prefix = `.jpmkit-lock-${shortHash(basename(target))}-`;
  const host = shortHash(hostname());
  const name = `${prefix}${host}-${process.pid}-${STARTED}-${randomBytes(4).toString("hex")}`;
  const claim = join(folder, name);

  async function findRival(): Promise<{ file: string; isForeign: boolean } | undefined> {
    for (const other of await onFile(path, readdir(folder))) {
      if (!other.startsWith(prefix) || other === name) continue;
      const [otherHost, pid, started] = other.slice(prefix.length).split("-");
      const file = join(folder, other);
      if (otherHost !== host || isAlive(Number(pid), Number(started))) return { file, isForeign: otherHost !== host };
      await rm(file, { force: true }).catch(() => {});
    }
    return undefined;
  }

  const cancelRemoval = removeOnExit(claim);
  try {
    for (let waited = 0; ; ) {
      checkAborted(signal);
      await onFile(path, writeFile(claim, ""));
      const rival = await findRival();
      if (!rival) return await work();
      await onFile(path, rm(claim));
      const remedy = `if none is, remove ${rival.file}`;
      if (rival.isForeign && waited > FOREIGN_WAIT_MS) {
        throw new JpmError("io", `a process on another machine is changing the file; ${remedy}`, { file: path });
      }
      const pause = 20 + Math.random() * 100;
      if (waited <= QUIET_WAIT_MS && waited + pause > QUIET_WAIT_MS)
        onWarning?.(`${path}: waiting for another process that is changing it; ${remedy}`);
      waited += pause;
      await setTimeout(pause);
    }
  } finally {
    await rm(claim, { force: true }).catch(() => {});
    cancelRemoval();
  }
}
