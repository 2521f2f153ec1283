import { createRequire } from "node:module";
import { availableParallelism } from "node:os";
import { checkAborted, fromPostedError, locate } from "../../core/error.js";
import { runTask, type TaskInput, type TaskName, type TaskOutput } from "./pool-tasks.js";
import type { TaskResult } from "./worker.js";

export interface Pool {
  /** How many tasks run at once. */
  size: number;
  run<Name extends TaskName>(name: Name, input: TaskInput<Name>, signal?: AbortSignal): Promise<TaskOutput<Name>>;
  close(): Promise<void>;
}

/** Opens a pool for `taskCount` tasks. Where only one can run at a time it uses this thread, and saves starting another. */
export async function openPool(jobs: number = availableParallelism(), taskCount = Infinity): Promise<Pool> {
  const size = Math.min(jobs, taskCount);
  if (size > 1) return openThreadPool(size);
  let last: Promise<unknown> = Promise.resolve();
  return {
    size: 1,
    run(name, input, signal) {
      const result = last.then(() => {
        checkAborted(signal);
        return runTask(name, input);
      });
      last = result.catch(() => {});
      return result;
    },
    close: async () => {},
  };
}

/** Opens a pool that always leaves this thread free. */
export async function openThreadPool(size: number): Promise<Pool> {
  const { Piscina } = await import("piscina");
  const filename = createRequire(import.meta.url).resolve("#worker");
  // With atomics an idle worker sleeps in a blocking wait, during which it collects no garbage.
  const threads = new Piscina({ filename, minThreads: size, maxThreads: size, atomics: "disabled" });
  return {
    size,
    async run<Name extends TaskName>(name: Name, input: TaskInput<Name>, signal?: AbortSignal) {
      const outcome: TaskResult = await threads.run({ name, input }, { signal }).catch((error) => {
        checkAborted(signal);
        // A task reports its own failures, so this is a thread that died or a value that could not be sent to it.
        throw locate(error, {});
      });
      if ("error" in outcome) throw fromPostedError(outcome.error);
      return outcome.result as TaskOutput<Name>;
    },
    close: () => threads.destroy(),
  };
}
