// A lock on a document. Each claimant makes a file of its own beside it, and goes ahead only if it then sees no other.
// Unlike one shared lock file, this lets the claim of a dead process be removed without a race. It needs nothing of the
// file system but making, listing and removing files, so it also holds between containers and in network folders.
import { constants, existsSync } from "node:fs";
import { access, readdir, realpath, rm, stat, writeFile } from "node:fs/promises";
import { tmpdir } from "node:os";
import { basename, dirname, join } from "node:path";
import { setTimeout } from "node:timers/promises";
import { checkAborted, JpmError, type Warn } from "../../core/error.js";
import { removeOnExit } from "./cleanup.js";
import { onFile } from "./file-error.js";
import { identityOf } from "./file-identity.js";
import { startHeartbeat } from "./heartbeat.js";
import { newClaimant, RivalClaim, shortHash } from "./lock-claim.js";

const QUIET_WAIT_MS = 2000;

interface LockOptions {
  onWarning?: Warn;
  signal?: AbortSignal;
}

/** Fails if the lock has been taken away, as it is from a process that was suspended for long. Call it before a change. */
export type CheckLock = () => void;

/** Where the claims are kept, and the name that they are for. */
interface LockPlace {
  folder: string;
  key: string;
}

/** The file's name as its folder spells it. Where letter case does not count, `realpath` may keep the caller's. */
async function placeBeside(path: string): Promise<LockPlace> {
  const target = await realpath(path).catch(() => path);
  const [folder, name] = [dirname(target), basename(target)];
  const names = existsSync(target) ? await onFile(path, readdir(folder)) : [name];
  const folded = (text: string): string => text.normalize().toLowerCase();
  return { folder, key: names.includes(name) ? name : (names.find((other) => folded(other) === folded(name)) ?? name) };
}

/** The hard links of a file may lie in any folder, so those who use them also meet in the temporary folder. */
async function placeForHardLinks(path: string): Promise<LockPlace | undefined> {
  try {
    if ((await stat(path)).nlink < 2) return undefined;
    await access(tmpdir(), constants.R_OK | constants.W_OK);
  } catch {
    // The check before each change still notices a writer that came by another name.
    return undefined;
  }
  return { folder: tmpdir(), key: `${await identityOf(path)}` };
}

async function withClaim<T>(
  path: string,
  { folder, key }: LockPlace,
  { onWarning, signal }: LockOptions,
  work: (check: CheckLock) => Promise<T>,
): Promise<T> {
  const prefix = `.jpmkit-lock-${shortHash(key)}-`;
  const name = prefix + newClaimant();
  const claim = join(folder, name);
  const rivals = new Map<string, RivalClaim>();

  async function findRival(): Promise<string | undefined> {
    for (const other of await onFile(path, readdir(folder))) {
      if (!other.startsWith(prefix) || other === name) continue;
      const rival = rivals.get(other) ?? new RivalClaim(join(folder, other), other.slice(prefix.length), path);
      rivals.set(other, rival);
      const state = await rival.state();
      if (state === "alive") return rival.path;
      if (state === "unknown") {
        const reason = `a process on another machine or in another container is changing the file; if none is, remove ${rival.path}`;
        throw new JpmError("io", reason, { file: path });
      }
      await rm(rival.path, { force: true }).catch(() => {});
    }
    return undefined;
  }

  async function acquire(): Promise<void> {
    for (let waited = 0; ; ) {
      checkAborted(signal);
      await onFile(path, writeFile(claim, String(Math.random())));
      const rival = await findRival();
      if (!rival) return;
      await onFile(path, rm(claim, { force: true }));
      const pause = 20 + Math.random() * 100;
      if (waited <= QUIET_WAIT_MS && waited + pause > QUIET_WAIT_MS)
        onWarning?.(`${path}: waiting for another process that is changing it; if none is, remove ${rival}`);
      waited += pause;
      await setTimeout(pause);
    }
  }

  function check(): void {
    if (existsSync(claim)) return;
    const reason = "another process took the file's lock, so this change was not made; run it again";
    throw new JpmError("changed", reason, { file: path });
  }

  const cancelRemoval = removeOnExit(claim);
  let stopHeartbeat: (() => void) | undefined;
  try {
    await acquire();
    stopHeartbeat = startHeartbeat(claim);
    return await work(check);
  } finally {
    stopHeartbeat?.();
    await rm(claim, { force: true }).catch(() => {});
    cancelRemoval();
  }
}

/** Runs `work` while no other jpmkit process or call changes the file, waiting for any that does. */
export async function withLock<T>(
  path: string,
  options: LockOptions,
  work: (check: CheckLock) => Promise<T>,
): Promise<T> {
  return withClaim(path, await placeBeside(path), options, async (checkName) => {
    const shared = await placeForHardLinks(path);
    if (!shared) return work(checkName);
    return withClaim(path, shared, options, (checkLinks) =>
      work(() => {
        checkName();
        checkLinks();
      }),
    );
  });
}
