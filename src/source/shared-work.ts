import type { LimitFunction } from "p-limit";
import { checkAborted } from "../core/error.js";

/** Waits for `work`, but gives up as soon as the signal fires. */
export async function unlessAborted<T>(work: Promise<T>, signal: AbortSignal | undefined): Promise<T> {
  if (!signal) return work;
  let stop = (): void => {};
  const stopped = new Promise<void>((resolve) => {
    stop = resolve;
  });
  if (signal.aborted) stop();
  signal.addEventListener("abort", stop);
  try {
    await Promise.race([work, stopped]);
  } finally {
    signal.removeEventListener("abort", stop);
  }
  checkAborted(signal);
  return work;
}

/** Runs a task when `limit` has room for it. If the signal fires first, the call fails at once and the task never starts. */
export function runLimited<T>(limit: LimitFunction, task: () => Promise<T>, signal?: AbortSignal): Promise<T> {
  const queued = limit(() => {
    checkAborted(signal);
    return task();
  });
  return unlessAborted(queued, signal);
}

/** Work that several callers wait for. It is cancelled only when the last of them gives up. */
export class SharedWork<T> {
  readonly result: Promise<T>;
  private readonly controller = new AbortController();
  private waiters = 0;
  private state: "running" | "done" | "failed" = "running";

  constructor(work: (signal: AbortSignal) => Promise<T>) {
    this.result = work(this.controller.signal);
    this.result.then(
      () => this.settle("done"),
      () => this.settle("failed"),
    );
  }

  /** Whether it has failed or been cancelled, so that a new caller has to start again. */
  get isLost(): boolean {
    return this.state === "failed";
  }

  async wait(signal?: AbortSignal): Promise<T> {
    this.waiters++;
    try {
      return await unlessAborted(this.result, signal);
    } finally {
      if (--this.waiters === 0) this.cancel();
    }
  }

  cancel(): void {
    if (this.state !== "running") return;
    this.state = "failed";
    this.controller.abort();
  }

  private settle(state: "done" | "failed"): void {
    if (this.state === "running") this.state = state;
  }
}
