import { spawn } from "node:child_process";
import { JpmError, type JpmErrorCode } from "../../core/error.js";

interface ProgramRun {
  input?: Uint8Array[];
  env?: NodeJS.ProcessEnv;
  /** The error for a program that is not installed. */
  whenMissing: string;
  /** The code of that error. Default `io`. */
  missingCode?: JpmErrorCode;
}

/** Runs another program, with no shell, and returns its standard output. */
export function runProgram(
  name: string,
  args: string[],
  { input = [], env, whenMissing, missingCode = "io" }: ProgramRun,
): Promise<Buffer> {
  return new Promise((resolve, reject) => {
    const child = spawn(name, args, { env: { ...process.env, ...env }, windowsHide: true });
    const output: Buffer[] = [];
    let stderr = "";
    child.stdout.on("data", (chunk: Buffer) => output.push(chunk));
    child.stderr.on("data", (chunk: Buffer) => {
      stderr = (stderr + chunk).slice(-2000);
    });
    child.on("error", (cause: NodeJS.ErrnoException) => {
      if (cause.code === "ENOENT") reject(new JpmError(missingCode, whenMissing, { cause }));
      else reject(new JpmError("io", `${name} could not be started (${cause.code})`, { cause }));
    });
    child.on("close", (status, signal) => {
      if (status === 0) return resolve(Buffer.concat(output));
      const last = stderr.trim().split(/\r?\n/).slice(-2).join("; ");
      reject(new JpmError("io", `${name} failed: ${last || (signal ?? `exit status ${status}`)}`));
    });
    // A program that stops early closes the pipe, and its status tells why.
    child.stdin.on("error", () => {});
    for (const part of input) child.stdin.write(part);
    child.stdin.end();
  });
}
