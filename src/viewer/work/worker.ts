// The entry of a worker, which does one task at a time.
import { toPostedError } from "../../core/error.js";
import { TASKS } from "./worker-tasks.js";
import type { TaskReply, TaskRequest } from "./workers.js";

let running: AbortController | undefined;

self.onmessage = async ({ data: request }: MessageEvent<TaskRequest | "cancel">): Promise<void> => {
  if (request === "cancel") return running?.abort();
  running = new AbortController();
  try {
    const result = await TASKS[request.task](request.page, { ...request.options, signal: running.signal } as never);
    self.postMessage({ result } satisfies TaskReply, { transfer: "data" in result ? [result.data.buffer] : [] });
  } catch (error) {
    self.postMessage({ error: toPostedError(error) } satisfies TaskReply);
  }
};
