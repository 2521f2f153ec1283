import { resolve } from "node:path";
import { checkAborted, JpmError, type Warn } from "../core/error.js";
import { pickSettings } from "../node/ingest/pick-settings.js";
import { type ScanSettings, settingsOf, statedDpi } from "../node/ingest/scan-options.js";
import { checkCount, runOperation } from "../node/operations/check-arguments.js";
import { defaultJobs } from "../node/system/default-jobs.js";
import { checkPath } from "../node/system/file-error.js";
import { type BatchSpec, findJobs } from "./find-documents.js";
import { type BatchJob, type DocumentReport, findFinished, type Outcome, type Runner } from "./job.js";

/** Options of `buildBatch`. */
export interface BatchOptions extends Omit<ScanSettings, "text"> {
  /** `none` passes over the OCR files beside the scans, and a PDF's own text. Default: they are used. */
  text?: "none";
  /** The format of the documents. Default `jpm`. */
  format?: "jpm" | "pdf";
  /** A Redis URL, to hand the documents to workers. It needs `bullmq` and `ioredis`. Default: they are built here. */
  queue?: string;
  /** Cores to use without `queue`. Default: all. */
  jobs?: number;
  /** Called as each document ends or is found to be finished, in any order. */
  onDocument?: (report: DocumentReport, done: number, total: number) => void;
  /** Receives a line about each file that is passed over and each trouble with Redis. A report has its own warnings. */
  onWarning?: Warn;
  /** Cancels the batch, which then fails with the code `aborted`. Jobs that are already on a queue stay there. */
  signal?: AbortSignal;
}

/** How a batch ended, as `jpmkit batch --json` prints it. */
export interface BatchResult {
  /** How many documents this run built. */
  built: number;
  /** How many an earlier run had finished. */
  skipped: number;
  /** How many could not be built. */
  failed: number;
  /** The pages of the built and the skipped documents together. */
  pageCount: number;
  /** The size of those documents together. */
  bytes: number;
  /** Every document, in natural order. */
  documents: DocumentReport[];
}

interface BatchRun extends BatchSpec, Pick<BatchOptions, "onDocument"> {
  runner: Runner;
  /** Whether the documents are built on this machine, which must then have Tesseract for any OCR. */
  isLocal: boolean;
}

/**
 * Builds a document in `output` for each folder of pages and each file of several pages under `root`, and skips those
 * that an earlier run finished. A document that fails is reported in the result, and does not stop the others.
 */
export function buildBatch(root: string, output: string, options: BatchOptions = {}): Promise<BatchResult> {
  return runOperation(options, async (options) => {
    const { format = "jpm", queue, jobs = defaultJobs(), onDocument, onWarning = () => {}, signal, ...given } = options;
    checkPath(root, "the root");
    checkPath(output, "the output");
    checkCount("jobs", jobs, 1);
    if (format !== "jpm" && format !== "pdf") throw new JpmError("usage", "format must be jpm or pdf");
    if (given.text !== undefined && given.text !== "none")
      throw new JpmError("usage", "in a batch, text can only be none");
    const { builderCommand, localRunner } = await import("./builders.js");
    const isLocal = queue === undefined;
    const runner = isLocal
      ? localRunner(builderCommand(), jobs, signal)
      : (await import("./queue-runner.js")).queueRunner(queue, onWarning, signal);
    const settings = canonicalSettings(settingsOf(given));
    return summarise(
      await runBatch({ root, output, format, settings, runner, isLocal, onDocument, onWarning, signal }),
    );
  });
}

/**
 * A job's fingerprint is made from the JSON of its settings, so equal settings must be spelt alike. A change to these
 * defaults would have every stored batch built again.
 */
function canonicalSettings(settings: ScanSettings): ScanSettings {
  const { mode = "auto", quality = "balanced", imageCoder = "jpeg2000", maskCoder = "jbig2" } = settings;
  // A worker has another working folder.
  const allow = settings.allow?.map((prefix) => (/^(https?|file):/i.test(prefix) ? prefix : resolve(prefix)));
  const known = pickSettings({ ...settings, mode, quality, imageCoder, maskCoder, dpi: statedDpi(settings), allow });
  // Any other option of `buildJpm` is passed on, after the settings.
  const others = Object.entries(settings).filter(([name]) => !(name in known));
  return { ...known, ...Object.fromEntries(others) };
}

function summarise(documents: DocumentReport[]): BatchResult {
  const count = (wanted: DocumentReport["status"]): number =>
    documents.filter(({ status }) => status === wanted).length;
  const finished = documents.filter((document) => document.status !== "failed");
  return {
    built: count("built"),
    skipped: count("skipped"),
    failed: count("failed"),
    pageCount: finished.reduce((sum, { pageCount }) => sum + pageCount, 0),
    bytes: finished.reduce((sum, { bytes }) => sum + bytes, 0),
    documents,
  };
}

/** Builds every document under a root that is not finished yet, and reports on all of them in natural order. */
export async function runBatch(options: BatchRun): Promise<DocumentReport[]> {
  const { ocr } = options.settings;
  if (ocr !== undefined && options.isLocal)
    await (await import("../node/ingest/ocr.js")).checkOcr(ocr, options.settings);
  const jobs = await findJobs(options);
  const reports = new Map<BatchJob, DocumentReport>();
  const onOutcome = (job: BatchJob, outcome: Outcome): void => {
    const report = { input: job.input, output: job.output, ...outcome };
    reports.set(job, report);
    options.onDocument?.(report, reports.size, jobs.length);
  };
  for (const job of jobs) {
    checkAborted(options.signal);
    const finished = await findFinished(job);
    if (finished) onOutcome(job, finished);
  }
  const unfinished = jobs.filter((job) => !reports.has(job));
  if (unfinished.length > 0) await options.runner(unfinished, onOutcome);
  return jobs.map((job) => reports.get(job) as DocumentReport);
}
