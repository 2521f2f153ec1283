// The files by which processes claim a lock, and how to tell whether a claimant still lives. A claim is named
// PREFIX-SCOPE-PID-STARTED-RANDOM, and ends in `-beat` if its owner keeps a heartbeat in it. Version 0.1 keeps none, and
// its scope is the host name alone. It never removes a claim of another scope, and so it waits for ours.
import { createHash, randomBytes } from "node:crypto";
import { readFileSync, readlinkSync } from "node:fs";
import { readFile, stat } from "node:fs/promises";
import { hostname, networkInterfaces } from "node:os";
import { versionOf } from "./file-identity.js";

/** A claim whose heartbeat has been watched for this long without a change is that of a dead process. */
const DEAD_AFTER_MS = 10_000;
/** A process that is seen to exist may only be suspended, and is given this long. Its ID may also have been reused. */
const SUSPENDED_FOR_MS = 300_000;
/** With no heartbeat to go by, a file that does not change is waited for this long, and then the user has to decide. */
const UNKNOWN_FOR_MS = 30_000;
/** A claim with no heartbeat, no process and no change to the file for this long is left over. */
const LEFT_OVER_AFTER_MS = 3_600_000;

/** Tells this process from a dead one that had the same ID. */
const STARTED = Math.round((Date.now() - process.uptime() * 1000) / 1000);

export function shortHash(text: string): string {
  return createHash("sha256").update(text).digest("hex").slice(0, 8);
}

/** Names the processes among which an ID means something. Containers may share a host name, but not this. */
function processScope(): string {
  try {
    const place =
      process.platform === "linux"
        ? [readFileSync("/proc/sys/kernel/random/boot_id", "utf8"), readlinkSync("/proc/self/ns/pid")]
        : Object.values(networkInterfaces()).flatMap((addresses) => addresses?.[0]?.mac ?? []);
    return shortHash([hostname(), "processes", ...place].join());
  } catch {
    // Where the system does not say, no ID is trusted, and the heartbeat decides.
    return randomBytes(4).toString("hex");
  }
}

let ownScope: string | undefined;

/** The part of a claim's name that follows the lock's prefix. */
export function newClaimant(): string {
  ownScope ??= processScope();
  return [ownScope, process.pid, STARTED, randomBytes(4).toString("hex"), "beat"].join("-");
}

function isRunning(pid: number, started: number): boolean {
  if (pid === process.pid) return Math.abs(started - STARTED) <= 1;
  try {
    return process.kill(pid, 0);
  } catch (error) {
    return (error as NodeJS.ErrnoException).code === "EPERM";
  }
}

async function ageOf(path: string): Promise<number> {
  return Date.now() - ((await stat(path).catch(() => undefined))?.mtimeMs ?? Date.now());
}

/** Another process's claim, watched over time. Silence is timed by our own clock, since machines' clocks differ. */
export class RivalClaim {
  private sign?: string;
  private signSeenAt = 0;

  constructor(
    readonly path: string,
    private readonly claimant: string,
    private readonly document: string,
  ) {}

  async state(): Promise<"alive" | "dead" | "unknown"> {
    const [scope, pid, started, , beat] = this.claimant.split("-");
    const isRunningHere = (): boolean => isRunning(Number(pid), Number(started));
    if (beat) {
      if (scope === ownScope && !isRunningHere()) return "dead";
      const sign = `${await readFile(this.path, "utf8").catch(() => "")} ${await versionOf(this.path)}`;
      return this.silenceOf(sign) > (scope === ownScope ? SUSPENDED_FOR_MS : DEAD_AFTER_MS) ? "dead" : "alive";
    }
    if (scope === shortHash(hostname())) {
      if (isRunningHere()) return "alive";
      // It may yet be running in another container, and would not notice that its claim was taken.
      if (Math.min(await ageOf(this.path), await ageOf(this.document)) > LEFT_OVER_AFTER_MS) return "dead";
    }
    return this.silenceOf(`${await versionOf(this.document)}`) > UNKNOWN_FOR_MS ? "unknown" : "alive";
  }

  /** For how many milliseconds the sign of life has stayed the same. */
  private silenceOf(sign: string): number {
    if (sign !== this.sign) [this.sign, this.signSeenAt] = [sign, performance.now()];
    return performance.now() - this.signSeenAt;
  }
}
