import { spawnSync } from "node:child_process";
import { existsSync, mkdtempSync, rmSync } from "node:fs";
import { tmpdir } from "node:os";
import { join } from "node:path";
import { fileURLToPath } from "node:url";
import { corpusPath } from "../scripts/corpus/files.js";

/** Thrown by a suite that cannot run here. */
export class Skipped extends Error {}

export const root: string = fileURLToPath(new URL("..", import.meta.url));

/** The start of a command line that runs the built jpmkit. */
export const JPMKIT: string[] = [process.execPath, join(root, "bin/jpmkit.cjs")];

/** The path of one of other people's files. */
export function corpus(...parts: string[]): string {
  const path = corpusPath(...parts);
  if (!existsSync(path)) throw new Skipped(`${path} is absent; "npm run corpus" downloads it`);
  return path;
}

export function needPrograms(...names: string[]): void {
  for (const name of names) {
    if (spawnSync("which", [name]).status !== 0) throw new Skipped(`${name} is not installed`);
  }
}

export async function withScratch(work: (folder: string) => Promise<void>): Promise<void> {
  const folder = mkdtempSync(join(tmpdir(), "jpmkit-bench-"));
  try {
    await work(folder);
  } finally {
    rmSync(folder, { recursive: true, force: true });
  }
}

export interface Measurement {
  /** User and system seconds, of all threads and children. */
  cpu: number;
  seconds: number;
  /** Peak resident megabytes. */
  memory: number;
  stdout: Buffer;
}

/** Runs a command under GNU time. */
export function measure(command: string[]): Measurement {
  needPrograms("/usr/bin/time");
  const { status, stdout, stderr } = spawnSync("/usr/bin/time", ["-f", "\n%U %S %e %M", ...command], {
    maxBuffer: 2 ** 31,
  });
  if (status !== 0) throw new Error(`${command.join(" ").slice(0, 200)} failed: ${stderr}`);
  const [user, system, seconds, kilobytes] = (String(stderr).trim().split("\n").at(-1) ?? "").split(" ").map(Number);
  return { cpu: user + system, seconds, memory: (kilobytes * 1024) / 1e6, stdout };
}

/** A shared machine's speed drifts by a quarter within a minute, so a close race is run this many times. */
const ROUNDS = 5;

/** Runs a peer and ours in turn, and returns the round whose ratio of CPU times is the median. */
export function race(peer: () => Measurement, ours: () => Measurement): [peer: Measurement, ours: Measurement] {
  const rounds = Array.from({ length: ROUNDS }, (): [Measurement, Measurement] => [peer(), ours()]);
  return rounds.sort(([a, b], [c, d]) => b.cpu / a.cpu - d.cpu / c.cpu)[ROUNDS >> 1];
}

/** Prints a Markdown table whose first row is the heading. */
export function printTable([heading, ...rows]: (string | number)[][]): void {
  for (const row of [heading, heading.map(() => "---"), ...rows]) console.log(`| ${row.join(" | ")} |`);
  console.log();
}
