import { type ChildProcess, fork } from "node:child_process";
import { checkAborted, JpmError } from "../core/error.js";
import { packageFile } from "../node/system/package-file.js";
import { type BatchJob, failure, MAX_ATTEMPTS, type Outcome, type Runner, runJob } from "./job.js";

/** A script and its arguments, which calls `serveParent`. */
export type BuilderCommand = [script: string, ...args: string[]];

/** The package's own command is the script, because it is there whichever program called the library. */
export function builderCommand(): BuilderCommand {
  const script = packageFile("bin/jpmkit.cjs");
  if (script) return [script, "worker", "--builder"];
  throw new JpmError("io", "a batch starts processes from the installed package; leave jpmkit out of the bundle");
}

/** Builders inherit Node's memory limits. The caller's other flags, such as `--inspect` or `--eval`, would break them. */
const INHERITED_FLAG = /^--max[-_].*=/;

interface BuildRequest {
  job: BatchJob;
  threads: number;
}

/** Resolves to the outcome, or to how the process died. */
function request(child: ChildProcess, message: BuildRequest): Promise<Outcome | string> {
  return new Promise((resolve) => {
    const settle = (result: Outcome | string): void => {
      child.off("message", settle).off("exit", onExit).off("error", onError);
      resolve(result);
    };
    const onExit = (status: number | null, signal: string | null): void => settle(signal ?? `exit status ${status}`);
    const onError = (error: Error): void => settle(error.message);
    child.on("message", settle).on("exit", onExit).on("error", onError).send(message);
  });
}

/**
 * Processes that build one document at a time. A process that crashes or runs out of memory takes no other
 * document with it, and cannot keep the parent from answering the queue.
 */
export class Builders {
  private readonly all = new Set<ChildProcess>();
  private readonly idle: ChildProcess[] = [];
  private isClosed = false;

  constructor(private readonly command: BuilderCommand) {}

  async build(job: BatchJob, threads: number): Promise<Outcome> {
    for (let attempt = 1; ; attempt++) {
      if (this.isClosed) throw new JpmError("aborted", "the work was cancelled");
      const child = this.take();
      const result = await request(child, { job, threads });
      if (typeof result !== "string") {
        this.idle.push(child);
        return result;
      }
      child.kill();
      if (attempt === MAX_ATTEMPTS && !this.isClosed) {
        return failure(
          new JpmError(
            "io",
            `the process that was building it died ${MAX_ATTEMPTS} times (${result}); memory may be short`,
          ),
          job.input,
        );
      }
    }
  }

  close(): void {
    this.isClosed = true;
    for (const child of this.all) child.kill();
  }

  private take(): ChildProcess {
    for (let child = this.idle.pop(); child; child = this.idle.pop()) if (child.connected) return child;
    const [script, ...args] = this.command;
    const child = fork(script, args, {
      execArgv: process.execArgv.filter((flag) => INHERITED_FLAG.test(flag)),
      stdio: ["ignore", "ignore", "ignore", "ipc"],
    });
    this.all.add(child);
    return child.on("exit", () => this.all.delete(child)).on("error", () => {});
  }
}

/** Builds the documents that the parent process sends, until the parent ends. */
export function serveParent(): void {
  process.on("disconnect", () => process.exit());
  process.on("message", async ({ job, threads }: BuildRequest) => process.send?.(await runJob(job, threads)));
}

/** Keeps `cores` busy. The largest documents go first, and a document that is much of the remaining work gets several threads. */
export function localRunner(command: BuilderCommand, cores: number, signal?: AbortSignal): Runner {
  return async (jobs, onOutcome) => {
    checkAborted(signal);
    const builders = new Builders(command);
    const close = (): void => builders.close();
    signal?.addEventListener("abort", close);
    const waiting = [...jobs].sort((a, b) => b.inputBytes - a.inputBytes).values();
    let remaining = jobs.reduce((sum, { inputBytes }) => sum + inputBytes, 0);
    const work = async (): Promise<void> => {
      for (const job of waiting) {
        onOutcome(job, await builders.build(job, Math.round((cores * job.inputBytes) / remaining) || 1));
        remaining -= job.inputBytes;
      }
    };
    try {
      await Promise.all(Array.from({ length: cores }, work));
    } finally {
      signal?.removeEventListener("abort", close);
      close();
    }
  };
}
