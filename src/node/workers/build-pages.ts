import { randomUUID } from "node:crypto";
import { checkAborted, type JpmError, locate, type Place } from "../../core/error.js";
import { mapOrdered } from "../../core/map-ordered.js";
import type { CodedPage } from "../../document/model/coded-page.js";
import type { BuiltScan, PageJob } from "../ingest/build-page.js";
import { countPages, type FoundFile } from "../ingest/find-scans.js";
import { nameOf, PageWarnings } from "../ingest/page-warnings.js";
import type { TextLookup } from "../ingest/pair-text.js";
import { maySkip, type ScanOptions, type ScanSettings, settingsOf } from "../ingest/scan-options.js";
import { openPool } from "./pool.js";

/** This many pages are under way for each worker, so that one slow page does not leave the others idle. */
const PAGES_PER_WORKER = 3;

async function* jobsOf(
  files: FoundFile[],
  textOf: TextLookup,
  settings: ScanSettings,
): AsyncGenerator<PageJob | JpmError> {
  let first = 0;
  for (const found of files) {
    const { file, parts } = found;
    if ("error" in found) yield found.error;
    else {
      const [texts, key] = [await textOf(found, first), randomUUID()];
      for (const [index, part] of parts.entries()) {
        const place = { file: file.name, page: parts.length > 1 || found.format === "pdf" ? index + 1 : undefined };
        yield {
          file,
          format: found.format,
          part,
          key,
          place,
          text: texts[index],
          label: found.pages?.[index]?.label,
          settings,
        };
      }
    }
    first += parts.length;
  }
}

/** Codes the pages on a pool and yields them in order. A page that is left out is `null`, and joins `leftOut`. */
export async function* buildPages(
  files: FoundFile[],
  textOf: TextLookup,
  leftOut: JpmError[],
  options: ScanOptions,
): AsyncGenerator<CodedPage | null> {
  const { jobs: threads, onPage, onWarning = () => {}, signal } = options;
  const jobs = jobsOf(files, textOf, settingsOf(options));
  const pageCount = countPages(files);
  const pool = await openPool(threads, pageCount);
  const warnings = new PageWarnings(onWarning);
  const run = async (job: PageJob | JpmError): Promise<(BuiltScan & { place: Place }) | JpmError> => {
    if (job instanceof Error) return job;
    return pool.run("build", job, signal).then(
      (built) => ({ ...built, place: job.place }),
      (error) => locate(error, job.place),
    );
  };
  try {
    let number = 0;
    for await (const result of mapOrdered(jobs, pool.size === 1 ? 1 : pool.size * PAGES_PER_WORKER, run)) {
      checkAborted(signal);
      number++;
      if (result instanceof Error) {
        if (!maySkip(result, options)) throw result;
        leftOut.push(result);
        onWarning(`left out ${result.message}`);
        yield null;
      } else {
        warnings.add(result, result.place);
        for (const { page, summary } of result.pages) {
          onPage?.({ number, pageCount, source: nameOf(result.place), summary });
          yield page;
        }
      }
    }
    warnings.finish();
  } finally {
    await pool.close();
  }
}
