// Chooses what a report shows, and has a pool cut the pictures.
import { at, JpmError } from "../../core/error.js";
import { type Exhibit, reportHtml } from "../compare/report-html.js";
import type { DocumentComparison, PageComparison } from "../compare/verdict.js";
import { type ComparedPair, type CompareRun, type ListedScan, mapOnPool } from "./compare-pages.js";

/** These keep a report within a few megabytes, however long the document is. */
const MAX_PLACES = 60;
const MAX_STRAYS = 12;
const MAX_BLANKS = 24;

/** The exhibits that one reading of a page and a scan can illustrate. */
interface Sitting {
  page?: number;
  scan?: ListedScan;
  exhibits: Exhibit[];
}

/** Every page's worst place is chosen before any page's second, so that one bad page does not hide the others. */
function worstPlaces(pages: PageComparison[]): Exhibit[] {
  return pages
    .flatMap((page) => (page.figures?.places ?? []).map((place, rank) => ({ page, source: page.source, place, rank })))
    .map((exhibit) => ({ ...exhibit, isPassed: Number(exhibit.page.problems.length === 0) }))
    .sort((a, b) => a.rank - b.rank || a.isPassed - b.isPassed || b.place.severity - a.place.severity)
    .slice(0, MAX_PLACES)
    .sort((a, b) => b.place.severity - a.place.severity);
}

async function illustrate(run: CompareRun, { page, scan, exhibits }: Sitting): Promise<void> {
  await at({ file: run.name, page }, async () => {
    const job = {
      page: page === undefined ? undefined : await run.pageOf(page),
      scan: scan?.side instanceof JpmError ? undefined : scan?.side,
      places: exhibits.flatMap(({ place }) => place ?? []),
      settings: run.settings,
    };
    const pictures = await run.pool.run("illustrate", job, run.signal);
    for (const [index, exhibit] of exhibits.entries()) exhibit.pictures = pictures[index];
  });
}

/** Makes the report. The pages that it shows are read again, so that no picture is held while the rest are compared. */
export async function makeReport(
  run: CompareRun,
  result: DocumentComparison,
  pairs: ComparedPair[],
  blank: ListedScan[],
): Promise<string> {
  const judged = new Map<number | undefined, PageComparison>(result.pages.map((page) => [page.page, page]));
  const reasons = new Map(result.unmatched.map(({ source, reason }) => [source, reason]));
  const places = worstPlaces(result.pages);
  const [sittings, strays]: [Sitting[], Exhibit[]] = [[], []];
  for (const { page: number, scan: index, outcome } of pairs) {
    const [page, scan] = [judged.get(number), index === undefined ? undefined : run.scans[index]];
    const exhibits = places.filter((exhibit) => exhibit.page === page);
    if (!outcome.figures && strays.length < MAX_STRAYS) {
      exhibits.push({ page, source: scan?.source, reason: page?.problems[0] ?? reasons.get(scan?.source ?? "") });
      strays.push(exhibits[0]);
    }
    const readable = { page: outcome.page.error ? undefined : number, scan: outcome.scan.error ? undefined : scan };
    if (exhibits.length > 0) sittings.push({ ...readable, exhibits });
  }
  const blanks = blank.slice(0, MAX_BLANKS).map((scan) => ({ scan, exhibits: [{ source: scan.source }] }));
  await mapOnPool(run, [...sittings, ...blanks], (sitting) => illustrate(run, sitting));
  return reportHtml(result, { places, strays, blanks: blanks.flatMap(({ exhibits }) => exhibits) });
}
