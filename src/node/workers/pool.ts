import pLimit from "p-limit";
import { checkAborted, JpmError } from "../../core/error.js";
import { defaultJobs } from "../system/default-jobs.js";
import { packageFile } from "../system/package-file.js";
import { runTask, type TaskInput, type TaskName, type TaskOutput } from "./pool-tasks.js";
import { Thread, ThreadUnavailable } from "./thread.js";

export interface Pool {
  /** The most tasks that run at once. */
  size: number;
  run<Name extends TaskName>(name: Name, input: TaskInput<Name>, signal?: AbortSignal): Promise<TaskOutput<Name>>;
  close(): Promise<void>;
}

/** The time in which a new thread loads the code, before its tasks run at their usual speed. */
const WARM_UP_MS = 500;
/**
 * A further thread pays when each thread will still have this much to do. Threads cannot share compiled JavaScript or
 * memory, so one more costs about two seconds of CPU in a build.
 */
const MIN_SHARE_MS = 5000;
/** While tasks wait, this often it is asked again whether a thread will pay. */
const REVIEW_MS = 100;

/**
 * Opens a pool for `taskCount` tasks. Where only one can run at a time it uses this thread, and saves starting another.
 * Unless the caller has chosen a number of `jobs`, it adds threads only as the tasks prove long enough.
 */
export async function openPool(jobs?: number, taskCount = Infinity): Promise<Pool> {
  const size = Math.min(jobs ?? defaultJobs(), taskCount);
  return size > 1 ? openThreadPool(size, jobs === undefined ? taskCount : Infinity) : callingThreadPool();
}

/** Opens a pool that leaves this thread free, unless no other can be had, as in a bundle without the worker's file. */
export async function openThreadPool(size: number, taskCount = Infinity): Promise<Pool> {
  const script = packageFile("dist/worker.js");
  return script ? new ThreadPool(script, size, taskCount) : callingThreadPool();
}

function callingThreadPool(): Pool {
  const oneAtATime = pLimit(1);
  return {
    size: 1,
    run: (name, input, signal) =>
      oneAtATime(() => {
        checkAborted(signal);
        return runTask(name, input);
      }),
    close: async () => {},
  };
}

/** A task that has no thread yet. It gets none if it is cancelled, or the pool closes. */
type Waiter = (thread: Thread | undefined) => void;

class ThreadPool implements Pool {
  private readonly threads = new Set<Thread>();
  /** The one that worked last is last. */
  private readonly idle: Thread[] = [];
  private readonly waiting = new Set<Waiter>();
  private finishedCount = 0;
  private readonly cpuAtStart = process.cpuUsage();
  private review: NodeJS.Timeout | undefined;
  private fallback: Pool | undefined;
  private isClosed = false;

  constructor(
    private readonly script: string,
    readonly size: number,
    private readonly taskCount: number,
  ) {}

  async run<Name extends TaskName>(
    name: Name,
    input: TaskInput<Name>,
    signal?: AbortSignal,
  ): Promise<TaskOutput<Name>> {
    checkAborted(signal);
    const thread = await this.acquire(signal);
    try {
      checkAborted(signal);
      if (this.isClosed) throw new JpmError("aborted", "the work was cancelled");
      if (thread) return (await thread.run({ name, input }, signal)) as TaskOutput<Name>;
    } catch (error) {
      if (!(error instanceof ThreadUnavailable)) throw error;
      this.fallback ??= callingThreadPool();
    } finally {
      if (thread) this.release(thread);
    }
    return (this.fallback as Pool).run(name, input, signal);
  }

  async close(): Promise<void> {
    this.isClosed = true;
    this.dispatch();
    await Promise.all([...this.threads].map((thread) => thread.stop()));
  }

  private acquire(signal: AbortSignal | undefined): Promise<Thread | undefined> {
    return new Promise((resolve) => {
      const cancel = (): void => waiter(undefined);
      const waiter: Waiter = (thread) => {
        this.waiting.delete(waiter);
        signal?.removeEventListener("abort", cancel);
        resolve(thread);
      };
      signal?.addEventListener("abort", cancel);
      this.waiting.add(waiter);
      this.dispatch();
    });
  }

  private release(thread: Thread): void {
    this.finishedCount++;
    this.idle.push(thread);
    this.dispatch();
  }

  /** Gives threads to the tasks that wait, in order. */
  private dispatch(): void {
    clearTimeout(this.review);
    for (const waiter of this.waiting) {
      const isOver = this.isClosed || this.fallback;
      const thread = isOver ? undefined : (this.takeIdle() ?? this.startIfItPays());
      if (!thread && !isOver) break;
      waiter(thread);
    }
    if (this.waiting.size > 0 && this.threads.size < this.size) {
      this.review = setTimeout(() => this.dispatch(), REVIEW_MS);
    }
  }

  /** The thread that worked last has the warmest code. */
  private takeIdle(): Thread | undefined {
    for (let thread = this.idle.pop(); thread; thread = this.idle.pop()) {
      if (!thread.hasEnded) return thread;
      this.threads.delete(thread);
    }
    return undefined;
  }

  private startIfItPays(): Thread | undefined {
    const count = this.threads.size;
    if (count >= this.size || (count > 0 && this.remainingMs() < (count + 1) * MIN_SHARE_MS)) return undefined;
    const thread = new Thread(this.script);
    this.threads.add(thread);
    return thread;
  }

  /** An estimate, from the tasks that have finished and from how long the others have run. No thread is idle. */
  private remainingMs(): number {
    if (this.taskCount === Infinity) return Infinity;
    const threads = [...this.threads];
    const count = this.finishedCount;
    const spentMs = threads.reduce((sum, { busyMs }) => sum + busyMs - WARM_UP_MS, 0);
    // Time in which a thread had work but no core is not work, and another thread would not get a core either.
    const { user, system } = process.cpuUsage(this.cpuAtStart);
    const starvedMs = threads.reduce((sum, { activeMs }) => sum + activeMs, 0) - (user + system) / 1000;
    // The running tasks are taken to be half done.
    const meanMs = (spentMs - Math.max(0, starvedMs)) / Math.max(threads.length, count + threads.length / 2);
    return meanMs * (this.taskCount - count);
  }
}
