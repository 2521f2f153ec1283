import { once } from "node:events";
import type { Job } from "bullmq";
import type { Warn } from "../core/error.js";
import { type BuilderCommand, Builders } from "./builders.js";
import { ATTEMPTS, type BatchJob, type Outcome } from "./job.js";
import { connect, QUEUE_NAME } from "./redis.js";

interface WorkerOptions {
  command: BuilderCommand;
  /** Documents to build at once. */
  jobs: number;
  /** Seconds of silence after which a worker is taken for dead, and its jobs go to others. */
  deadAfter: number;
  onReady(): void;
  onStart(job: BatchJob): void;
  onOutcome(job: BatchJob, outcome: Outcome): void;
  onWarning: Warn;
  /** Stops the worker, which hands back the jobs that it has begun. */
  signal: AbortSignal;
}

/** Takes jobs from the queue until the signal fires. */
export async function runWorker(url: string, options: WorkerOptions): Promise<void> {
  const { signal } = options;
  const { bullmq, connection } = await connect(url, options.onWarning);
  const builders = new Builders(options.command);
  const take = async (job: Job<BatchJob>, token?: string): Promise<Outcome> => {
    options.onStart(job.data);
    const outcome = await builders.build(job.data, 1).catch(async (error) => {
      if (!signal.aborted) throw error;
      await job.moveToWait(token);
      throw new bullmq.WaitingError();
    });
    options.onOutcome(job.data, outcome);
    // The fault may be this machine's, such as storage that is not mounted, so another gets a try.
    if (outcome.status === "failed" && outcome.code === "io" && job.attemptsMade + 1 < ATTEMPTS)
      throw new Error(outcome.error);
    return outcome;
  };
  const lockDuration = Math.ceil(options.deadAfter * 1000);
  const worker = new bullmq.Worker(QUEUE_NAME, take, {
    connection,
    concurrency: options.jobs,
    lockDuration,
    stalledInterval: Math.ceil(lockDuration / 4),
    maxStalledCount: ATTEMPTS - 1,
  });
  worker.on("error", (error) => connection.status === "ready" && options.onWarning(error.message));
  await worker.waitUntilReady();
  options.onReady();
  if (!signal.aborted) await once(signal, "abort");
  const closing = worker.close(connection.status !== "ready");
  builders.close();
  await closing;
  connection.disconnect();
}
