import { checkAborted, fromPostedError, toPostedError } from "../../core/error.js";
import { unlessAborted } from "../../source/shared-work.js";
import type { CallPage, FromWorker, Outcome, TaskRequest, ToWorker } from "./messages.js";

type Task = (input: never, options: never, call: CallPage) => Promise<object>;

function post(message: FromWorker, transfer: Transferable[] = []): void {
  self.postMessage(message, { transfer });
}

/** Makes this thread a worker that does these tasks, one at a time. */
export function serveTasks(tasks: Record<string, Task>): void {
  const waiting = new Map<number, (outcome: Outcome) => void>();
  let running: AbortController | undefined;
  let callCount = 0;

  async function run({ task, input, options }: TaskRequest, controller: AbortController): Promise<void> {
    const { signal } = controller;
    async function call<Result>(service: string, ...args: unknown[]): Promise<Result> {
      checkAborted(signal);
      const id = ++callCount;
      post({ id, service, args });
      const { result, error } = await unlessAborted(new Promise<Outcome>((done) => waiting.set(id, done)), signal);
      if (error) throw fromPostedError(error);
      return result as Result;
    }
    try {
      const result = await tasks[task](input as never, { ...options, signal } as never, call);
      post({ result }, "data" in result ? [(result.data as Uint8Array).buffer] : []);
    } catch (error) {
      post({ error: toPostedError(error) });
    }
    // This ends any reading ahead, whose calls would otherwise reach the next task's document.
    controller.abort();
    waiting.clear();
  }

  self.onmessage = ({ data }: MessageEvent<ToWorker>): void => {
    if (data === "cancel") running?.abort();
    else if ("id" in data) {
      waiting.get(data.id)?.(data);
      waiting.delete(data.id);
    } else {
      running = new AbortController();
      run(data, running);
    }
  };
}
