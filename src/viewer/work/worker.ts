// The entry of a worker, which does one task at a time.
import { locate } from "../../core/error.js";
import { TASKS } from "./tasks.js";
import type { Answer, Order } from "./workers.js";

let running: AbortController | undefined;

self.onmessage = async ({ data: order }: MessageEvent<Order | "cancel">): Promise<void> => {
  if (order === "cancel") return running?.abort();
  running = new AbortController();
  try {
    const result = await TASKS[order.task](order.page, { ...order.options, signal: running.signal } as never);
    self.postMessage({ result } satisfies Answer, { transfer: "data" in result ? [result.data.buffer] : [] });
  } catch (error) {
    self.postMessage({ error: locate(error, {}).toJSON() } satisfies Answer);
  }
};
