import { once } from "node:events";
import type { JpmErrorCode } from "../core/error.js";
import { plural } from "../core/plural.js";

let barIsShown = false;

function clearBar(): void {
  if (barIsShown) process.stderr.write("\r\x1b[K");
  barIsShown = false;
}

/** Makes text from a file safe for one line of a terminal, where control characters would act as commands. */
export function printable(text: string): string {
  return text.replace(/\p{Cc}/gu, (character) => `\\x${character.charCodeAt(0).toString(16).padStart(2, "0")}`);
}

/** Writes a result to standard output, and waits for a slow reader. */
export async function print(output: string | Uint8Array): Promise<void> {
  if (!process.stdout.write(output)) await once(process.stdout, "drain");
}

export function printJson(value: unknown): Promise<void> {
  return print(`${JSON.stringify(value, null, 2)}\n`);
}

/** Writes one line that is not a result to standard error. */
export function note(message: string): void {
  clearBar();
  process.stderr.write(`${printable(message)}\n`);
}

export function warn(message: string): void {
  note(`jpmkit: warning: ${message}`);
}

/** Reports a failure. The command may carry on, and will exit with status 1. */
export function fail(error: Error): void {
  note(`jpmkit: ${error.message}`);
  noteStack(error);
  process.exitCode = 1;
}

/** Follows a failure with its stack under JPMKIT_DEBUG. Otherwise it says how to get that for a fault of ours. */
export function noteStack({ code, stack }: { code?: JpmErrorCode; stack?: string }): void {
  if (process.env.JPMKIT_DEBUG) for (const line of stack?.split("\n") ?? []) note(line);
  else if (code === "internal") note("jpmkit: run the command again with JPMKIT_DEBUG=1 to see where it failed");
}

/** Draws a progress bar on a terminal, and takes it away at the end. */
export function progress(done: number, total: number): void {
  if (!process.stderr.isTTY) return;
  clearBar();
  if (done >= total) return;
  const filled = Math.round((30 * done) / total);
  process.stderr.write(`${"█".repeat(filled)}${"░".repeat(30 - filled)} ${done}/${total}`);
  barIsShown = true;
}

export function formatBytes(bytes: number): string {
  if (bytes < 1000) return `${bytes} bytes`;
  const power = Math.min(4, Math.floor(Math.log10(bytes) / 3));
  return `${(bytes / 1000 ** power).toFixed(1)} ${"kMGT"[power - 1]}B`;
}

/** Says what a command has made. */
export function noteWritten(path: string, { pageCount, bytes }: { pageCount: number; bytes: number }): void {
  note(`${path}: ${plural(pageCount, "page")}, ${formatBytes(bytes)}`);
}
