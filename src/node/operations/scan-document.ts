import { randomUUID } from "node:crypto";
import { checkAborted, type JpmError, locate, type Place } from "../../core/error.js";
import { checkLimit } from "../../core/limits.js";
import { mapOrdered } from "../../core/map-ordered.js";
import type { CodedDocument, CodedPage, Collection } from "../../document/model/coded-page.js";
import { mergeDocuments } from "../../document/transform/merge.js";
import type { BuiltPage, PageJob } from "../ingest/build-page.js";
import { checkOcr } from "../ingest/ocr.js";
import { type ScanInput, type ScanOptions, type ScanSettings, settingsOf } from "../ingest/options.js";
import { type PlannedFile, planInputs } from "../ingest/plan.js";
import { nameOf, Remarks } from "../ingest/remarks.js";
import { countPages, planText, type TextPlan } from "../ingest/text-plan.js";
import { openPool } from "../workers/pool.js";

export interface ScannedDocument extends CodedDocument {
  /** Why each page that `skipDamaged` left out could not be read. It fills as `pages` is consumed. */
  leftOut: JpmError[];
}

/** Pages under way for each worker, so that one slow page does not leave the others idle. */
const AHEAD = 3;

async function* jobsOf(
  files: PlannedFile[],
  textOf: TextPlan,
  settings: ScanSettings,
): AsyncGenerator<PageJob | JpmError> {
  let first = 0;
  for (const planned of files) {
    const { file, parts } = planned;
    if ("error" in planned) yield planned.error;
    else {
      const [texts, key] = [await textOf(planned, first), randomUUID()];
      for (const [index, part] of parts.entries()) {
        const place = { file: file.name, page: parts.length > 1 || planned.format === "pdf" ? index + 1 : undefined };
        yield { file, format: planned.format, part, key, place, text: texts[index], settings };
      }
    }
    first += parts.length;
  }
}

async function* buildPages(
  jobs: AsyncIterable<PageJob | JpmError>,
  { pageCount, leftOut }: Pick<ScannedDocument, "pageCount" | "leftOut">,
  { jobs: threads, skipDamaged, onPage, onWarning = () => {}, signal }: ScanOptions,
): AsyncGenerator<CodedPage | null> {
  const pool = await openPool(threads, pageCount);
  const remarks = new Remarks(onWarning);
  const run = async (job: PageJob | JpmError): Promise<(BuiltPage & { place: Place }) | JpmError> => {
    if (job instanceof Error) return job;
    return pool.run("build", job, signal).then(
      (built) => ({ ...built, place: job.place }),
      (error) => locate(error, job.place),
    );
  };
  try {
    let number = 0;
    for await (const result of mapOrdered(jobs, pool.size === 1 ? 1 : pool.size * AHEAD, run)) {
      checkAborted(signal);
      number++;
      if (result instanceof Error) {
        if (!skipDamaged || result.code === "usage") throw result;
        leftOut.push(result);
        onWarning(`left out ${result.message}`);
        yield null;
      } else {
        remarks.add(result, result.place);
        onPage?.({ number, pageCount, source: nameOf(result.place), summary: result.summary });
        yield result.page;
      }
    }
    remarks.finish();
  } finally {
    await pool.close();
  }
}

/** The title, and the outlines of the PDFs among the files. */
function contentsOf(files: PlannedFile[], title: string | undefined): Collection | undefined {
  const parts = files.map((file) => ({
    pageCount: file.parts.length,
    pages: [],
    contents: "error" in file ? undefined : file.contents,
  }));
  const { contents } = mergeDocuments(parts);
  return contents && title !== undefined ? { ...contents, label: title || undefined } : contents;
}

/**
 * Makes a document of scans. It first finds the pages, which is quick; they are coded, in parallel, only as `pages`
 * is consumed.
 */
export async function scanDocument(
  inputs: ScanInput | readonly ScanInput[],
  options: ScanOptions = {},
): Promise<ScannedDocument> {
  const settings = settingsOf(options);
  const { ocr, text } = settings;
  if (ocr !== undefined) await checkOcr(ocr);
  const exclude = [...(options.exclude ?? []), ...(text && text !== "none" ? [text] : [])];
  const files = await planInputs([inputs].flat(), { ...options, exclude });
  const counts = { pageCount: countPages(files), leftOut: [] };
  checkLimit("pages", counts.pageCount, options.limits);
  const textOf = await planText(files, settings, options.onWarning ?? (() => {}));
  const pages = buildPages(jobsOf(files, textOf, settings), counts, options);
  return { ...counts, contents: contentsOf(files, options.title), pages };
}
