import { randomUUID } from "node:crypto";
import { checkAborted, JpmError, locate, type Place } from "../../core/error.js";
import { mapOrdered } from "../../core/map-ordered.js";
import type { CodedPage } from "../../document/model/coded-page.js";
import type { BuiltPage, BuiltScan, PageJob } from "../ingest/build-page.js";
import type { FoundFile } from "../ingest/find-scans.js";
import { pagesPerScan } from "../ingest/page-order.js";
import { nameOf, PageWarnings } from "../ingest/page-warnings.js";
import type { TextLookup } from "../ingest/pair-text.js";
import { maySkip, type ScanOptions, type ScanSettings, settingsOf } from "../ingest/scan-options.js";
import { followLinks, type ScanPages } from "./follow-links.js";
import { openPool } from "./pool.js";

/** This many pages are under way for each worker, so that one slow page does not leave the others idle. */
const PAGES_PER_WORKER = 3;

/** The inputs of a build. */
export interface FoundScans {
  files: FoundFile[];
  textOf: TextLookup;
  /** Their pages, numbered from 1, in the document's order. */
  order: number[];
}

type InputPage = Pick<ScanPages, "number" | "scope">;

/** What became of one page of the inputs. */
export interface ScanOutcome extends InputPage {
  /** What messages call it. */
  source: string;
  pages: BuiltPage[];
  /** Why `skipDamaged` left it out. */
  error?: JpmError;
}

export async function* jobsOf(
  { files, textOf, order }: FoundScans,
  settings: ScanSettings,
  isDryRun: boolean,
): AsyncGenerator<InputPage & { job: PageJob | JpmError }> {
  const all = files.flatMap((found) => found.parts.map((_, index) => ({ found, index })));
  // A duplex run takes pages from two files by turns.
  const open = new Map<FoundFile, { texts: Awaited<ReturnType<TextLookup>>; key: string; left: number }>();
  for (const number of order) {
    const { found, index } = all[number - 1];
    const { file, parts } = found;
    const before = number - 1 - index;
    const isPdf = "format" in found && found.format === "pdf";
    const scope = isPdf ? { before, count: parts.length } : { before: 0, count: all.length };
    if ("error" in found) {
      yield { number, scope, job: found.error };
      continue;
    }
    const state = open.get(found) ?? { texts: await textOf(found, before), key: randomUUID(), left: parts.length };
    if (--state.left > 0) open.set(found, state);
    else open.delete(found);
    const place = { file: file.name, page: parts.length > 1 || isPdf ? index + 1 : undefined };
    const job = { file, format: found.format, part: parts[index], key: state.key, place, text: state.texts[index] };
    yield { number, scope, job: { ...job, label: found.pages?.[index]?.label, settings, isDryRun } };
  }
}

/** Works on the inputs' pages on a pool, and yields what became of each in order. A dry run codes nothing. */
export async function* buildScans(
  scans: FoundScans,
  options: ScanOptions,
  isDryRun: boolean,
): AsyncGenerator<ScanOutcome> {
  const { jobs: threads, onWarning = () => {}, signal } = options;
  const jobs = jobsOf(scans, settingsOf(options), isDryRun);
  const pool = await openPool(threads, scans.order.length);
  const warnings = new PageWarnings(onWarning);
  const run = async ({
    job,
    ...page
  }: InputPage & { job: PageJob | JpmError }): Promise<{
    page: InputPage;
    place: Place;
    built: BuiltScan | JpmError;
  }> => {
    if (job instanceof Error) return { page, place: job, built: job };
    const built = await pool.run("build", job, signal).catch((error) => locate(error, job.place));
    return { page, place: job.place, built };
  };
  try {
    for await (const { page, place, built } of mapOrdered(
      jobs,
      pool.size === 1 ? 1 : pool.size * PAGES_PER_WORKER,
      run,
    )) {
      checkAborted(signal);
      if (built instanceof Error) {
        if (!maySkip(built, options)) throw built;
        yield { ...page, source: nameOf(place), pages: [], error: built };
      } else {
        warnings.add(built, place);
        yield { ...page, source: nameOf(place), pages: built.pages };
      }
    }
    warnings.finish();
  } finally {
    await pool.close();
  }
}

/** The lists that fill as pages are left out. */
export interface Omissions {
  /** Why each page that `skipDamaged` left out could not be read. */
  leftOut: JpmError[];
  /** The input, and the page and side in it, of each page that `dropBlank` left out. */
  blank: string[];
}

async function* reported(
  scans: FoundScans,
  { leftOut, blank }: Omissions,
  options: ScanOptions,
): AsyncGenerator<ScanPages> {
  const { onPage, onWarning = () => {} } = options;
  let [number, documentPage] = [0, 0];
  for await (const { source, pages, error, ...input } of buildScans(scans, options, false)) {
    number++;
    if (error) {
      leftOut.push(error);
      onWarning(`left out ${error.message}`);
    }
    for (const { page, summary, side, actions } of pages) {
      if (page) {
        const prepared = actions && { prepared: actions, documentPage: documentPage + 1 };
        documentPage++;
        onPage?.({ number, pageCount: scans.order.length, source, summary, ...prepared });
      } else {
        blank.push(side ? `${source}, ${side} side` : source);
        onWarning(`left out ${blank.at(-1)}: it is blank`);
      }
    }
    const kept = pages.flatMap(({ page }) => page ?? []);
    yield { ...input, pages: Array.from({ length: pagesPerScan(options) }, (_, index) => kept[index] ?? null) };
  }
  if (documentPage === 0 && blank.length > 0) throw new JpmError("io", "every page is blank, so none is left to write");
}

/** Codes the pages and yields them in order, `pagesPerScan` for each scan. Each that a scan does not give is `null`. */
export function buildPages(
  scans: FoundScans,
  omissions: Omissions,
  options: ScanOptions,
): AsyncGenerator<CodedPage | null> {
  return followLinks(reported(scans, omissions, options), options.limits);
}
