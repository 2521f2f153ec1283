import pLimit from "p-limit";
import { checkAborted, fromPostedError, isLoadFailure, JpmError, locate } from "../../core/error.js";
import type { Limits } from "../../core/limits.js";
import { runLimited, unlessAborted } from "../../source/shared-work.js";
import type { DrawTasks } from "./draw-worker.js";
import type { ExportTasks } from "./export-worker.js";
import type { Services } from "./lent-document.js";
import type { FromWorker, Outcome, ServiceCall, TaskRequest, ToWorker, WorkerKind } from "./messages.js";
import type { TextTasks } from "./text-worker.js";

type Tasks = DrawTasks & TextTasks & ExportTasks;

export type StartWorker = (kind: WorkerKind) => Worker | Promise<Worker>;

interface RunOptions {
  signal: AbortSignal;
  /** What the task may call on. */
  services?: Services;
  /** Tasks with the same subject go to the same worker if it is idle, since it may still have their layers decoded. */
  subject?: object;
}

const KINDS: Record<keyof Tasks, WorkerKind> = {
  draw: "draw",
  read: "text",
  search: "text",
  findPage: "text",
  describe: "text",
  write: "export",
};

const LOST = "a part of the viewer could not be loaded, or ran out of memory; check the connection";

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

async function answer(services: Services, { id, service, args }: ServiceCall): Promise<ToWorker> {
  try {
    return { id, result: detached(await services[service](...(args as never[]))) };
  } catch (error) {
    // A source of the caller's may throw anything.
    return { id, error: (error instanceof JpmError ? error : new JpmError("io", String(error))).toJSON() };
  }
}

/** Gives `undefined` if the worker failed or had to be given up. */
function ask(
  worker: Worker,
  request: TaskRequest,
  { signal, services = {} }: RunOptions,
): Promise<Outcome | undefined> {
  return new Promise((resolve) => {
    let timer: number | undefined;
    function finish(outcome?: Outcome): void {
      clearTimeout(timer);
      signal.removeEventListener("abort", cancel);
      resolve(outcome);
    }
    function cancel(): void {
      worker.postMessage("cancel");
      timer = window.setTimeout(finish, PATIENCE_MILLISECONDS);
    }
    worker.onmessage = async ({ data }: MessageEvent<FromWorker>): Promise<void> => {
      if ("service" in data) worker.postMessage(await answer(services, data));
      else finish(data);
    };
    worker.onerror = (): void => finish();
    worker.postMessage(request);
    signal.addEventListener("abort", cancel);
    if (signal.aborted) cancel();
  });
}

/** The workers of one open document. They start when needed. */
export class Workers {
  private readonly queues = {
    draw: pLimit(Math.min(Math.max(navigator.hardwareConcurrency - 1 || 0, 2), 4)),
    // A search and the hunt for a label may each keep one of these busy for minutes.
    text: pLimit(3),
    export: pLimit(1),
  };
  private readonly idle: Record<WorkerKind, Worker[]> = { draw: [], text: [], export: [] };
  private readonly holders = new WeakMap<object, Worker>();
  private warming?: Promise<unknown>;
  private isClosed = false;

  constructor(
    private readonly start: StartWorker,
    readonly limits: Partial<Limits> | undefined,
  ) {}

  async run<Task extends keyof Tasks>(
    task: Task,
    input: Parameters<Tasks[Task]>[0],
    options: Parameters<Tasks[Task]>[1],
    running: RunOptions,
  ): Promise<Awaited<ReturnType<Tasks[Task]>>> {
    const [kind, { signal }] = [KINDS[task], running];
    const request = { task, input: detached(input), options: { ...options, limits: this.limits } };
    // A second worker that started meanwhile would fetch the same script over the same line.
    if (kind === "draw" && this.warming) await unlessAborted(this.warming, signal);
    const outcome = await runLimited(this.queues[kind], () => this.send(kind, request, running), signal);
    checkAborted(signal);
    if (!outcome) throw new JpmError("io", LOST);
    if (outcome.error) throw fromPostedError(outcome.error);
    return outcome.result as Awaited<ReturnType<Tasks[Task]>>;
  }

  /** Loads the code that draws while the document's first bytes are on their way. */
  warmUp(signal: AbortSignal): void {
    // A failure shows again with the first real task.
    this.warming = this.run("draw", { width: 1, height: 1, layoutObjects: [] }, {}, { signal }).catch(() => {});
  }

  /** A worker that is busy ends with its task, which the caller cancels. */
  close(): void {
    this.isClosed = true;
    for (const worker of Object.values(this.idle).flatMap((idle) => idle.splice(0))) worker.terminate();
  }

  /** A page's content security policy may forbid workers. */
  private async startWorker(kind: WorkerKind): Promise<Worker> {
    try {
      return await this.start(kind);
    } catch (error) {
      throw locate(error, {}, "io");
    }
  }

  private async send(kind: WorkerKind, request: TaskRequest, running: RunOptions): Promise<Outcome | undefined> {
    const [idle, { subject }] = [this.idle[kind], running];
    // Where no idle worker had the subject the index is -1, which takes the one that worked last.
    const index = idle.findIndex((worker) => subject && this.holders.get(subject) === worker);
    const worker = idle.splice(index, 1)[0] ?? (await this.startWorker(kind));
    if (subject) this.holders.set(subject, worker);
    const outcome = await ask(worker, request, running);
    // A worker remembers an import that failed, so only a new one can try it again.
    const isLost = !outcome || (outcome.error && isLoadFailure(fromPostedError(outcome.error)));
    if (isLost || this.isClosed) worker.terminate();
    else idle.push(worker);
    return isLost ? undefined : outcome;
  }
}
