// The last step of writing a file: a finished draft takes the place of whatever has its name.
import { constants, type Stats } from "node:fs";
import { open, rename, stat } from "node:fs/promises";
import { dirname } from "node:path";
import { setTimeout } from "node:timers/promises";
import { JpmError } from "../../core/error.js";
import { fileError } from "./file-error.js";
import { letGoOf } from "./file-source.js";

/** How Windows refuses to replace a file that some program holds open. */
const HELD_OPEN = ["EPERM", "EACCES", "EBUSY"];
/** A virus scanner, an indexer or our own server lets go of a file within this time. */
const HELD_OPEN_FOR_MS = 5000;
const RETRY_MS = 25;

export interface ReplaceOptions {
  /** Waits until the new name is on the disk. Default true. */
  durable?: boolean;
  /** Called just before the rename, which it stops by throwing. */
  check?: () => Promise<void>;
}

/** Only root may give a file away, others may only choose among their groups, and some disks have no modes. */
async function copyOwnerAndMode({ uid, gid, mode }: Stats, draft: string): Promise<void> {
  const handle = await open(draft, constants.O_RDONLY | (constants.O_NOFOLLOW ?? 0)).catch(() => undefined);
  if (!handle) return;
  await handle
    .chown(uid, gid)
    .catch(() => handle.chown(-1, gid))
    .catch(() => {});
  // A change of owner clears the set-ID bits, so the mode comes second.
  await handle.chmod(mode & 0o7777).catch(() => {});
  await handle.close();
}

/** Windows and some network file systems cannot sync a folder, and the file has its name whatever happens here. */
async function syncFolder(folder: string): Promise<void> {
  const handle = await open(folder).catch(() => undefined);
  await handle?.sync().catch(() => {});
  await handle?.close();
}

/** Renames `draft`, which is closed, to `target`. It keeps the mode and the owner of a file that was there. */
export async function replaceFile(
  draft: string,
  target: string,
  { durable = true, check }: ReplaceOptions = {},
): Promise<void> {
  const old = await stat(target).catch(() => undefined);
  if (old?.isFile()) await copyOwnerAndMode(old, draft);
  for (let waited = 0; ; waited += RETRY_MS) {
    await check?.();
    const failure = await rename(draft, target).catch((error: NodeJS.ErrnoException) => error);
    if (!failure) break;
    if (!old?.isFile() || !HELD_OPEN.includes(failure.code ?? "")) throw fileError(failure, target);
    if (waited >= HELD_OPEN_FOR_MS) {
      const reason = "permission denied: the file is protected, or another program holds it open";
      throw new JpmError("io", reason, { file: target, cause: failure });
    }
    await letGoOf(target);
    await setTimeout(RETRY_MS);
  }
  if (durable) await syncFolder(dirname(target));
}
