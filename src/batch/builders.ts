import { type ChildProcess, fork } from "node:child_process";
import { JpmError } from "../core/error.js";
import { ATTEMPTS, type BatchJob, failure, type Outcome, type Runner, runJob } from "./job.js";

/** A script and its arguments, which calls `serveParent`. */
export type BuilderCommand = [script: string, ...args: string[]];

interface Order {
  job: BatchJob;
  threads: number;
}

/** Resolves to the outcome, or to how the process died. */
function order(child: ChildProcess, message: Order): Promise<Outcome | string> {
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
 * Processes that build one document at a time. Being processes, one that crashes or runs out of memory takes no other
 * document with it, and none can keep the parent from answering the queue.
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
      const result = await order(child, { job, threads });
      if (typeof result !== "string") {
        this.idle.push(child);
        return result;
      }
      child.kill();
      if (attempt === ATTEMPTS && !this.isClosed) {
        return failure(
          `the process that was building it died ${ATTEMPTS} times (${result}); memory may be short`,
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
    const child = fork(script, args, { stdio: ["ignore", "ignore", "ignore", "ipc"] });
    this.all.add(child);
    return child.on("exit", () => this.all.delete(child)).on("error", () => {});
  }
}

/** Builds what the parent process orders, for as long as it lives. */
export function serveParent(): void {
  process.on("disconnect", () => process.exit());
  process.on("message", async ({ job, threads }: Order) => process.send?.(await runJob(job, threads)));
}

/** Keeps `cores` busy. The largest go first, and a document that is much of the remaining work gets several threads. */
export function localRunner(command: BuilderCommand, cores: number): Runner {
  return async (jobs, onOutcome) => {
    const builders = new Builders(command);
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
      builders.close();
    }
  };
}
