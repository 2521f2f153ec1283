// What passes between the page and its workers.
import type { PostedError } from "../../core/error.js";

/** Each kind of worker is one script, which is fetched when it is first needed. */
export type WorkerKind = "draw" | "text" | "export";

export interface TaskRequest {
  task: string;
  input: unknown;
  options: object;
}

export interface Outcome {
  result?: unknown;
  error?: PostedError;
}

/** While it is at a task, a worker may call on the page, for bytes of the document or to report progress. */
export interface ServiceCall {
  id: number;
  service: string;
  args: unknown[];
}

export type ToWorker = TaskRequest | "cancel" | (Outcome & { id: number });
export type FromWorker = Outcome | ServiceCall;

/** Makes a `ServiceCall`, and gives its result. */
export type CallPage = <Result = void>(service: string, ...args: unknown[]) => Promise<Result>;
