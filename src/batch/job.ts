import { createHash } from "node:crypto";
import { mkdir, mkdtemp, readFile, rm, rmdir, stat } from "node:fs/promises";
import { basename, dirname, join, relative } from "node:path";
import type { JpmErrorCode } from "../core/error.js";
import type { ScanSettings } from "../node/ingest/scan-options.js";
import { buildJpm } from "../node/operations/build.js";
import { writeWholeFile } from "../node/system/atomic-write.js";
import { removeOnExit } from "../node/system/cleanup.js";
import { failureOf } from "../node/system/failure.js";
import { onFile } from "../node/system/file-error.js";
import { replaceFile } from "../node/system/replace-file.js";

/** One document to build. It is JSON, and its paths are absolute, so any machine that shares the storage can take it. */
export interface BatchJob extends DocumentPaths {
  /** What the folder holds that belongs to other documents. */
  exclude: string[];
  /** The batch's output folder. */
  root: string;
  /** Changes when the inputs or the settings do. */
  fingerprint: string;
  /** The size of the inputs, as a measure of the work. */
  inputBytes: number;
  settings: ScanSettings;
}

/** A document of a batch that is finished. */
export interface BuiltDocument {
  /** `skipped` means that an earlier run built it. */
  status: "built" | "skipped";
  /** The number of pages in the document. */
  pageCount: number;
  /** The size of its file. */
  bytes: number;
  /** Why each page that `skipDamaged` left out could not be read. */
  leftOut: string[];
  /** The first 100 warnings. */
  warnings: string[];
  /** A line for each page, with what the steps of preparing did to it, if any was asked for. */
  prepared?: string[];
}

/** A document of a batch that could not be built. */
export interface FailedDocument {
  /** Tells this from a `BuiltDocument`. */
  status: "failed";
  /** The kind of failure. */
  code: JpmErrorCode;
  /** The error's message. */
  error: string;
  /** Where jpmkit failed, if `code` is `internal`. */
  stack?: string;
}

export type Outcome = BuiltDocument | FailedDocument;

/** The paths of one document of a batch. */
export interface DocumentPaths {
  /** The absolute path of its folder of pages, or of its one file. */
  input: string;
  /** The absolute path of the document. */
  output: string;
}

/** How one document of a batch ended. */
export type DocumentReport = DocumentPaths & (BuiltDocument | FailedDocument);

/** Builds the documents of these jobs, here or on other machines, and reports each as it ends. */
export type Runner = (jobs: BatchJob[], onOutcome: (job: BatchJob, outcome: Outcome) => void) => Promise<void>;

/** How often a document is started, if its workers keep dying. */
export const MAX_ATTEMPTS = 3;

const STATE_FOLDER = ".jpmkit-batch";
const MAX_WARNINGS = 100;

export function digest(value: unknown): string {
  return createHash("sha256").update(JSON.stringify(value)).digest("hex").slice(0, 32);
}

export function failure(error: unknown, file: string): FailedDocument {
  const { code, message, stack } = failureOf(error, { file });
  return { status: "failed", code, error: message, ...(code === "internal" && { stack }) };
}

/** Each document has its own state file, so that machines never write to the same one. */
function statePath({ root, output }: BatchJob, ending: string): string {
  return join(root, STATE_FOLDER, digest(relative(root, output)) + ending);
}

/** Returns the result of an earlier run on the same inputs, if its document is still there. */
export async function findFinished(job: BatchJob): Promise<BuiltDocument | undefined> {
  try {
    const { fingerprint, built } = JSON.parse(await readFile(statePath(job, ".json"), "utf8"));
    const isCurrent = fingerprint === job.fingerprint && (await stat(job.output)).size === built.bytes;
    return isCurrent ? { ...built, status: "skipped" } : undefined;
  } catch {
    // A record that is missing or cut short, or a document that is gone, means that the job is done again.
    return undefined;
  }
}

/** Each attempt writes in a folder of its own, and first clears away what killed ones have left. */
async function withWorkFolder<T>(job: BatchJob, work: (folder: string) => Promise<T>): Promise<T> {
  const attempts = statePath(job, ".work");
  await onFile(attempts, rm(attempts, { recursive: true, force: true, maxRetries: 2 }));
  await onFile(job.root, mkdir(attempts, { recursive: true }));
  const folder = await onFile(attempts, mkdtemp(join(attempts, "attempt-")));
  const cancelRemoval = removeOnExit(folder);
  try {
    return await work(folder);
  } finally {
    await onFile(folder, rm(folder, { recursive: true, force: true }));
    await rmdir(attempts).catch(() => {});
    cancelRemoval();
  }
}

async function build(job: BatchJob, threads: number, folder: string): Promise<BuiltDocument> {
  const { input, exclude, output, fingerprint, settings } = job;
  const warnings: string[] = [];
  const onWarning = (message: string): unknown => warnings.length < MAX_WARNINGS && warnings.push(message);
  const prepared: string[] = [];
  const draft = join(folder, basename(output));
  const { pageCount, bytes, leftOut } = await buildJpm(input, draft, {
    ...settings,
    exclude,
    jobs: threads,
    onWarning,
    onPage: (page) =>
      page.prepared && prepared.push(`page ${page.documentPage}: ${page.prepared.join(", ")} (${page.source})`),
  });
  await onFile(output, mkdir(dirname(output), { recursive: true }));
  await replaceFile(draft, output);
  const built: BuiltDocument = {
    status: "built",
    pageCount,
    bytes,
    leftOut: leftOut.map(({ message }) => message),
    warnings,
    ...(prepared.length > 0 && { prepared }),
  };
  await writeWholeFile(statePath(job, ".json"), Buffer.from(JSON.stringify({ fingerprint, built })));
  return built;
}

/** Builds a job's document unless that is done already. A bad document is an outcome, not an exception. */
export async function runJob(job: BatchJob, threads: number): Promise<Outcome> {
  try {
    return (await findFinished(job)) ?? (await withWorkFolder(job, (folder) => build(job, threads, folder)));
  } catch (error) {
    return failure(error, job.input);
  }
}
