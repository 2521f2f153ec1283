import pLimit, { type LimitFunction } from "p-limit";
import { checkAborted } from "../core/error.js";
import { unlessAborted } from "../source/shared-work.js";
import { HttpError } from "./reply.js";

/** Limits how many tasks run at once, and answers 503 when too many are waiting. */
export class RequestQueue {
  private readonly limit: LimitFunction;
  private readonly capacity: number;
  /** The tasks that are running or waiting. The limiter's own count would include those whose clients have left. */
  private load = 0;

  constructor(running: number, waiting: number) {
    this.limit = pLimit(running);
    this.capacity = running + waiting;
  }

  /** A task whose signal fires while it waits gives up its place at once. One that has begun is awaited. */
  async run<T>(task: () => Promise<T>, signal?: AbortSignal): Promise<T> {
    if (this.load >= this.capacity) throw new HttpError(503, "the server is busy; try again shortly");
    checkAborted(signal);
    let release = (): void => {};
    const released = new Promise<void>((resolve) => {
      release = resolve;
    });
    // The limiter holds only a slot and not the task, so the page of a client that has left can be freed.
    const admitted = new Promise<void>((admit) => {
      void this.limit(() => {
        admit();
        return released;
      });
    });
    this.load++;
    try {
      await unlessAborted(admitted, signal);
      return await task();
    } finally {
      this.load--;
      release();
    }
  }
}
