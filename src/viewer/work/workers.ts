import pLimit from "p-limit";
import { checkAborted, fromPostedError, JpmError, locate, type PostedError } from "../../core/error.js";
import type { Limits } from "../../core/limits.js";
import { type CodedPage, layersOf } from "../../document/model/coded-page.js";
import { runLimited } from "../../source/shared-work.js";
import type { TASKS } from "./worker-tasks.js";

type Tasks = typeof TASKS;

export interface TaskRequest {
  task: keyof Tasks;
  page: CodedPage;
  options: object;
}

export interface TaskReply {
  result?: unknown;
  error?: PostedError;
}

export type StartWorker = () => Worker | Promise<Worker>;

/** A decoder cannot be interrupted, so a worker that is still at a cancelled task after this long is replaced. */
const PATIENCE_MILLISECONDS = 1000;

/** A copy in which no byte array is a view of a larger one. Posting a view would copy all that lies behind it. */
function detached<Value>(value: Value, copies = new Map<Uint8Array, Uint8Array>()): Value {
  if (value instanceof Uint8Array) {
    if (!copies.has(value)) copies.set(value, value.length < value.buffer.byteLength ? new Uint8Array(value) : value);
    return copies.get(value) as Value;
  }
  if (typeof value !== "object" || value === null || ArrayBuffer.isView(value)) return value;
  if (Array.isArray(value)) return value.map((item) => detached(item, copies)) as Value;
  return Object.fromEntries(Object.entries(value).map(([key, item]) => [key, detached(item, copies)])) as Value;
}

/** Gives `undefined` if the worker failed or had to be given up. */
function ask(worker: Worker, request: TaskRequest, signal: AbortSignal): Promise<TaskReply | undefined> {
  return new Promise((resolve) => {
    let timer: number | undefined;
    function finish(reply?: TaskReply): void {
      clearTimeout(timer);
      signal.removeEventListener("abort", cancel);
      resolve(reply);
    }
    function cancel(): void {
      worker.postMessage("cancel");
      timer = window.setTimeout(finish, PATIENCE_MILLISECONDS);
    }
    worker.onmessage = ({ data }): void => finish(data);
    worker.onerror = (): void => finish();
    worker.postMessage(request);
    signal.addEventListener("abort", cancel);
    if (signal.aborted) cancel();
  });
}

/** The workers of one open document. They start when needed. */
export class Workers {
  private readonly limit = pLimit(Math.min(Math.max(navigator.hardwareConcurrency - 1 || 0, 2), 4));
  private readonly idle: Worker[] = [];
  /** The worker that last drew each codestream, and so may still have it decoded. */
  private readonly holders = new WeakMap<Uint8Array, Worker>();
  private isClosed = false;

  constructor(
    private readonly start: StartWorker,
    readonly limits: Partial<Limits> | undefined,
  ) {}

  async run<Task extends keyof Tasks>(
    task: Task,
    page: CodedPage,
    options: Parameters<Tasks[Task]>[1],
    signal: AbortSignal,
  ): Promise<Awaited<ReturnType<Tasks[Task]>>> {
    const request = { task, page: detached(page), options: { ...options, limits: this.limits } };
    const streams = task === "draw" ? layersOf(page).map(({ data }) => data) : [];
    const reply = await runLimited(this.limit, () => this.send(request, streams, signal), signal);
    checkAborted(signal);
    if (!reply) throw new JpmError("io", "the viewer's worker could not start, or ran out of memory");
    if (reply.error) throw fromPostedError(reply.error);
    return reply.result as Awaited<ReturnType<Tasks[Task]>>;
  }

  /** Loads a worker's code while the document's first bytes are on their way. */
  warmUp(signal: AbortSignal): void {
    // A failure shows again with the first real task.
    this.run("draw", { width: 1, height: 1, layoutObjects: [] }, {}, signal).catch(() => {});
  }

  /** A worker that is busy ends with its task, which the caller cancels. */
  close(): void {
    this.isClosed = true;
    for (const worker of this.idle.splice(0)) worker.terminate();
  }

  /** A page's content security policy may forbid workers. */
  private async startWorker(): Promise<Worker> {
    try {
      return await this.start();
    } catch (error) {
      throw locate(error, {}, "io");
    }
  }

  private async send(request: TaskRequest, streams: Uint8Array[], signal: AbortSignal): Promise<TaskReply | undefined> {
    // Where no idle worker holds a layer the index is -1, which takes the one that worked last.
    const index = this.idle.findIndex((idle) => streams.some((data) => this.holders.get(data) === idle));
    const worker = this.idle.splice(index, 1)[0] ?? (await this.startWorker());
    for (const data of streams) this.holders.set(data, worker);
    const reply = await ask(worker, request, signal);
    if (reply && !this.isClosed) this.idle.push(worker);
    else worker.terminate();
    return reply;
  }
}
