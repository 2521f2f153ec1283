import { once } from "node:events";
import type { Job } from "bullmq";
import { JpmError, type Warn } from "../core/error.js";
import { checkCount, runOperation } from "../node/operations/check-arguments.js";
import { defaultJobs } from "../node/system/default-jobs.js";
import { Builders, builderCommand } from "./builders.js";
import { type BatchJob, type DocumentPaths, type DocumentReport, MAX_ATTEMPTS, type Outcome } from "./job.js";
import { connect, QUEUE_NAME, queueError } from "./redis.js";
import { Stopper } from "./stopper.js";

/** Options of `runWorker`. */
export interface WorkerOptions {
  /** Documents to build at once, each in a process of its own. Default: one for each core. */
  jobs?: number;
  /** Seconds of silence after which a worker is taken for dead, and its jobs go to others. Default 20. */
  deadAfter?: number;
  /** Called once, when the worker is connected and waits for jobs. */
  onReady?: () => void;
  /** Called as each document is begun. */
  onStart?: (document: DocumentPaths) => void;
  /** Called as each attempt at a document ends. */
  onDocument?: (report: DocumentReport) => void;
  /** Receives a line about each trouble with Redis. */
  onWarning?: Warn;
  /** Stops the worker, which hands back the jobs that it has begun. Without it the worker runs for good. */
  signal?: AbortSignal;
}

export const DEAD_AFTER_SECONDS = 20;

/**
 * Builds the documents that batches put on a queue, such as `redis://host:6379`, and resolves once the signal has
 * fired and the worker has stopped. It needs the packages `bullmq` and `ioredis`, and loads them only when called.
 */
export function runWorker(queue: string, options: WorkerOptions = {}): Promise<void> {
  return runOperation(options, (options) => takeJobs(queue, options));
}

async function takeJobs(url: string, options: WorkerOptions): Promise<void> {
  const { jobs = defaultJobs(), deadAfter = DEAD_AFTER_SECONDS } = options;
  checkCount("jobs", jobs, 1);
  if (!(Number.isFinite(deadAfter) && deadAfter > 0)) throw new JpmError("usage", "deadAfter must be a number above 0");
  const stopper = new Stopper(options.signal);
  const { signal } = stopper;
  const warn = stopper.catching(options.onWarning);
  const { bullmq, connection } = await connect(url, warn);
  const builders = new Builders(builderCommand());
  const take = async (job: Job<BatchJob>, token?: string): Promise<Outcome> => {
    const { input, output } = job.data;
    stopper.catching(options.onStart)({ input, output });
    const outcome = await builders.build(job.data, 1).catch(async (error) => {
      if (!signal.aborted) throw error;
      await job.moveToWait(token);
      throw new bullmq.WaitingError();
    });
    stopper.catching(options.onDocument)({ input, output, ...outcome });
    // The fault may be this machine's, such as storage that is not mounted, so another gets a try.
    if (outcome.status === "failed" && outcome.code === "io" && job.attemptsMade + 1 < MAX_ATTEMPTS)
      throw new Error(outcome.error);
    return outcome;
  };
  const lockDuration = Math.ceil(deadAfter * 1000);
  const worker = new bullmq.Worker(QUEUE_NAME, take, {
    connection,
    concurrency: jobs,
    lockDuration,
    stalledInterval: Math.ceil(lockDuration / 4),
    maxStalledCount: MAX_ATTEMPTS - 1,
  });
  worker.on("error", (error) => connection.status === "ready" && warn(error.message));
  try {
    await worker.waitUntilReady();
    stopper.catching(options.onReady)();
    if (!signal.aborted) await once(signal, "abort");
  } catch (error) {
    throw queueError(error);
  } finally {
    const closing = worker.close(connection.status !== "ready");
    builders.close();
    await closing;
    connection.disconnect();
  }
  stopper.rethrow();
}
