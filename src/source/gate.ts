import { checkAborted } from "../core/error.js";
import { unlessAborted } from "./shared-work.js";

/** Lets a fixed number of tasks run at once. The others wait their turn. */
export class Gate {
  private running = 0;
  private readonly queue = new Set<() => void>();

  constructor(private readonly size: number) {}

  /** How many tasks are running or waiting. */
  get load(): number {
    return this.running + this.queue.size;
  }

  /** A task whose signal fires while it waits leaves the queue at once. */
  async run<T>(task: () => Promise<T>, signal?: AbortSignal): Promise<T> {
    checkAborted(signal);
    if (this.running < this.size) this.running++;
    else await this.turn(signal);
    try {
      return await task();
    } finally {
      this.passOn();
    }
  }

  private async turn(signal: AbortSignal | undefined): Promise<void> {
    let enter = (): void => {};
    const entered = new Promise<void>((resolve) => {
      enter = resolve;
    });
    this.queue.add(enter);
    try {
      await unlessAborted(entered, signal);
    } catch (error) {
      // The turn may have come at the same moment as the signal.
      if (!this.queue.delete(enter)) this.passOn();
      throw error;
    }
  }

  private passOn(): void {
    const [next] = this.queue;
    if (this.queue.delete(next)) next();
    else this.running--;
  }
}
