import { checkOcr } from "../node/ingest/ocr.js";
import { settingsOf } from "../node/ingest/options.js";
import { type BatchJob, findFinished, type Outcome, type Runner } from "./job.js";
import { type BatchPlan, planBatch } from "./plan.js";

export type DocumentReport = Pick<BatchJob, "input" | "output"> & Outcome;

interface BatchOptions extends BatchPlan {
  runner: Runner;
  /** Whether the documents are built on this machine, which then needs what they need. */
  isLocal: boolean;
  /** Called as each document ends, in any order. */
  onDocument?: (report: DocumentReport, done: number, total: number) => void;
}

/** Builds every document under a root that is not finished yet, and reports on all of them in natural order. */
export async function runBatch(options: BatchOptions): Promise<DocumentReport[]> {
  const { ocr } = settingsOf(options.settings);
  if (ocr !== undefined && options.isLocal) await checkOcr(ocr);
  const jobs = await planBatch(options);
  const reports = new Map<BatchJob, DocumentReport>();
  const onOutcome = (job: BatchJob, outcome: Outcome): void => {
    const report = { input: job.input, output: job.output, ...outcome };
    reports.set(job, report);
    options.onDocument?.(report, reports.size, jobs.length);
  };
  for (const job of jobs) {
    const finished = await findFinished(job);
    if (finished) onOutcome(job, finished);
  }
  const unfinished = jobs.filter((job) => !reports.has(job));
  if (unfinished.length > 0) await options.runner(unfinished, onOutcome);
  return jobs.map((job) => reports.get(job) as DocumentReport);
}
