import { setTimeout as sleep } from "node:timers/promises";
import type { Queue } from "bullmq";
import { checkAborted, JpmError, type Warn } from "../core/error.js";
import { unlessAborted } from "../source/shared-work.js";
import { type BatchJob, digest, failure, MAX_ATTEMPTS, type Outcome, type Runner } from "./job.js";
import { connect, QUEUE_NAME, queueError } from "./redis.js";
import { Stopper } from "./stopper.js";

type JobQueue = Queue<BatchJob, Outcome>;

const POLL_MILLISECONDS = 250;
const POLLS_BEFORE_HINT = 20;
const JOBS_AT_ONCE = 500;
/** Seconds for which Redis keeps a result that no batch has collected. */
const KEEP = { age: 7 * 24 * 3600 };

/** A job's ID is the same in every run, so a batch that is started again finds its jobs instead of doubling them. */
function idOf({ output, fingerprint }: BatchJob): string {
  return `document-${digest([output, fingerprint])}`;
}

async function submit(queue: JobQueue, jobs: BatchJob[]): Promise<void> {
  const opts = {
    attempts: MAX_ATTEMPTS,
    backoff: { type: "exponential", delay: 1000 },
    removeOnComplete: KEEP,
    removeOnFail: KEEP,
  };
  for (let first = 0; first < jobs.length; first += JOBS_AT_ONCE) {
    const some = jobs.slice(first, first + JOBS_AT_ONCE);
    await queue.addBulk(some.map((data) => ({ name: "build", data, opts: { ...opts, jobId: idOf(data) } })));
  }
}

/** Takes the ended jobs that are among `pending` out of the queue. */
async function* collect(
  queue: JobQueue,
  pending: Map<string, BatchJob>,
): AsyncGenerator<[id: string, outcome: Outcome]> {
  for (const id of await queue.getRanges(["completed", "failed"], 0, -1)) {
    const job = pending.has(id) && (await queue.getJob(id));
    if (!job) continue;
    await queue.remove(id);
    const { returnvalue, failedReason = "", data } = job;
    const reason = failedReason.includes("stalled") ? `its worker died ${MAX_ATTEMPTS} times` : failedReason;
    yield [id, returnvalue ?? failure(new JpmError("io", reason), data.input)];
  }
}

async function runOn(
  queue: JobQueue,
  jobs: BatchJob[],
  onOutcome: Parameters<Runner>[1],
  warn: Warn,
  signal: AbortSignal | undefined,
): Promise<void> {
  const pending = new Map(jobs.map((job) => [idOf(job), job]));
  // Results that an earlier run left in the queue are stale, because these jobs are known to be unfinished.
  for await (const _stale of collect(queue, pending));
  for (let polls = 1; pending.size > 0; polls++) {
    checkAborted(signal);
    const isDrained = (await queue.getJobCountByTypes("waiting", "active", "delayed")) === 0;
    for await (const [id, outcome] of collect(queue, pending)) {
      onOutcome(pending.get(id) as BatchJob, outcome);
      pending.delete(id);
    }
    // Jobs that are neither in the queue nor ended were lost with Redis's data.
    if (polls === 1 || isDrained) await submit(queue, [...pending.values()]);
    if (polls === POLLS_BEFORE_HINT && pending.size === jobs.length && (await queue.getActiveCount()) === 0) {
      warn("no worker has taken a job yet; start one with jpmkit worker --queue");
    }
    if (pending.size > 0) await sleep(POLL_MILLISECONDS);
  }
}

/** Hands the jobs to `jpmkit worker` processes, and waits for their outcomes. */
export function queueRunner(url: string, onWarning: Warn, signal?: AbortSignal): Runner {
  return async (jobs, onOutcome) => {
    const stopper = new Stopper(signal);
    const { bullmq, connection } = await connect(url, stopper.catching(onWarning));
    const queue: JobQueue = new bullmq.Queue(QUEUE_NAME, { connection });
    // The connection reports its own troubles.
    queue.on("error", () => {});
    try {
      // While Redis is away its calls wait, so they cannot be relied on to notice the signal.
      await unlessAborted(runOn(queue, jobs, onOutcome, onWarning, stopper.signal), stopper.signal);
    } catch (error) {
      stopper.rethrow();
      throw queueError(error);
    } finally {
      await queue.close();
      connection.disconnect();
    }
  };
}
