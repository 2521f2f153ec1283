// One worker thread as its parent sees it, and the messages between the two. worker.ts is the other end.
import { Worker } from "node:worker_threads";
import { isSharpOurs, keepSharpSettings } from "../../codecs/sharp-library.js";
import { checkAborted, fromPostedError, JpmError, locate, type PostedError, toPostedError } from "../../core/error.js";
import { compileOnce } from "../../core/wasm.js";
import type { TaskInput, TaskName } from "./pool-tasks.js";

/** V8 lets the young heap grow to 48 MB in a long job, and dead buffers then wait longer to be freed. */
const YOUNG_HEAP_MB = 6;

export interface TaskRequest {
  name: TaskName;
  input: TaskInput<TaskName>;
}

export type Outcome = { result: unknown } | { error: PostedError };

/** What a thread may ask of its parent. */
export type Question = { about: "module"; base64: string } | { about: "loading sharp" | "loaded sharp" };

export type ToThread = { task: TaskRequest } | { id: number; answer: Outcome };
export type ToParent = "started" | { outcome: Outcome } | { id: number; question: Question };

export interface ThreadData {
  isSharpOurs: boolean;
}

export async function outcomeOf(work: () => Promise<unknown>): Promise<Outcome> {
  try {
    return { result: await work() };
  } catch (error) {
    return { error: toPostedError(error) };
  }
}

export function resultOf(outcome: Outcome): unknown {
  if ("error" in outcome) throw fromPostedError(outcome.error);
  return outcome.result;
}

/** The thread could not start, so its task has not been begun. */
export class ThreadUnavailable extends Error {}

/** Runs one task at a time. It starts with the first, and keeps the process alive only while it has one. */
export class Thread {
  hasEnded = false;
  private worker: Worker | undefined;
  private hasStarted = false;
  private finishedMs = 0;
  private taskStart: number | undefined;
  private task: { resolve(outcome: Outcome): void; reject(error: unknown): void } | undefined;
  private sharpKeeper: Promise<() => void> | undefined;

  constructor(private readonly script: string) {}

  /** The milliseconds in all for which it has had a task. */
  get busyMs(): number {
    return this.finishedMs + (this.taskStart === undefined ? 0 : performance.now() - this.taskStart);
  }

  /** The milliseconds in all for which it has not been waiting, as it does for another program. */
  get activeMs(): number {
    return this.worker?.performance.eventLoopUtilization().active ?? 0;
  }

  /** A task cannot be interrupted, so the signal ends the thread. */
  async run(task: TaskRequest, signal: AbortSignal | undefined): Promise<unknown> {
    this.worker ??= this.start();
    const { worker } = this;
    const stop = (): Promise<void> => this.stop();
    this.taskStart = performance.now();
    signal?.addEventListener("abort", stop);
    worker.ref();
    const outcome = await new Promise<Outcome>((resolve, reject) => {
      this.task = { resolve, reject };
      worker.postMessage({ task } satisfies ToThread);
    })
      .catch((error) => {
        checkAborted(signal);
        // A task reports its own failures, so this is a thread that died or a value that could not be sent to it.
        throw error instanceof ThreadUnavailable ? error : locate(error, {});
      })
      .finally(() => {
        this.finishedMs = this.busyMs;
        this.taskStart = undefined;
        signal?.removeEventListener("abort", stop);
        if (!this.hasEnded) worker.unref();
      });
    return resultOf(outcome);
  }

  async stop(): Promise<void> {
    this.end(new JpmError("aborted", "the work was cancelled"));
    await this.worker?.terminate();
    await this.restoreSharp();
  }

  private start(): Worker {
    const fail = (cause: unknown): void => this.end(this.hasStarted ? cause : new ThreadUnavailable("", { cause }));
    try {
      return new Worker(this.script, {
        resourceLimits: { maxYoungGenerationSizeMb: YOUNG_HEAP_MB },
        workerData: { isSharpOurs: isSharpOurs() } satisfies ThreadData,
      })
        .on("message", (message: ToParent) => this.receive(message))
        .on("error", fail)
        .on("exit", (status) => fail(new Error(`a worker thread ended with status ${status}`)));
    } catch (cause) {
      this.hasEnded = true;
      throw new ThreadUnavailable("", { cause });
    }
  }

  private end(reason: unknown): void {
    this.hasEnded = true;
    this.task?.reject(reason);
  }

  private async receive(message: ToParent): Promise<void> {
    if (message === "started") this.hasStarted = true;
    else if ("outcome" in message) this.task?.resolve(message.outcome);
    else if (!this.hasEnded) {
      const answer = await outcomeOf(() => this.answer(message.question));
      this.worker?.postMessage({ id: message.id, answer } satisfies ToThread);
    }
  }

  private async answer(question: Question): Promise<WebAssembly.Module | undefined> {
    if (question.about === "module") return compileOnce(question.base64);
    if (question.about === "loading sharp") this.sharpKeeper = keepSharpSettings();
    await (question.about === "loading sharp" ? this.sharpKeeper : this.restoreSharp());
    return undefined;
  }

  private async restoreSharp(): Promise<void> {
    const keeper = this.sharpKeeper;
    this.sharpKeeper = undefined;
    // If sharp could not be loaded, the task has been told, and nothing was changed.
    (await keeper?.catch(() => {}))?.();
  }
}
