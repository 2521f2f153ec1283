// Pairs a document's pages with scans, has a pool compare them, and judges what it finds.
import { checkAborted, JpmError, locate, type Place } from "../../core/error.js";
import { mapOrdered } from "../../core/map-ordered.js";
import type { Pixels } from "../../raster/raster.js";
import type { PairJob, PairOutcome } from "../compare/compare-page.js";
import { outOfOrder, pairByLooks } from "../compare/pairing.js";
import type { PageSide, ScanSide } from "../compare/read-pair.js";
import { type CompareThresholds, type PageComparison, thresholdsPast } from "../compare/verdict.js";
import type { PageWarnings } from "../ingest/page-warnings.js";
import { maySkip, type ScanSettings } from "../ingest/scan-options.js";
import type { Pool } from "./pool.js";

/** One page that the scans give. */
export interface ListedScan {
  /** What messages call it. */
  source: string;
  side: ScanSide | JpmError;
}

/** What comparing needs, besides the pairs. */
export interface CompareRun {
  pool: Pool;
  /** The document's name. */
  name?: string;
  pageOf(number: number): Promise<PageSide>;
  scans: ListedScan[];
  settings: ScanSettings;
  thresholds: CompareThresholds;
  warnings: PageWarnings;
  onProgress?: (done: number, total: number) => void;
  signal?: AbortSignal;
}

/** A page's number and an index into the scans. Either may be without the other. */
export interface Pair {
  page?: number;
  scan?: number;
}

export interface ComparedPair extends Pair {
  outcome: PairOutcome;
}

/** Runs `work` on each item, with enough under way to keep the pool busy and no more pages in memory than that. */
export async function mapOnPool<Item, Result>(
  { pool, onProgress, signal }: CompareRun,
  items: Item[],
  work: (item: Item) => Promise<Result>,
): Promise<Result[]> {
  const results: Result[] = [];
  for await (const result of mapOrdered(items, 2 * pool.size, work)) {
    checkAborted(signal);
    results.push(result);
    onProgress?.(results.length, items.length);
  }
  return results;
}

async function comparePair(run: CompareRun, pair: Pair): Promise<ComparedPair> {
  const place: Place = { file: run.name, page: pair.page };
  const reading = pair.page === undefined ? undefined : run.pageOf(pair.page);
  const page = await reading?.catch((error: unknown) => locate(error, place));
  if (page instanceof JpmError && !maySkip(page, { skipDamaged: true })) throw page;
  const scan = pair.scan === undefined ? undefined : run.scans[pair.scan].side;
  const job: PairJob = { settings: run.settings };
  if (!(page instanceof JpmError)) job.page = page;
  if (!(scan instanceof JpmError)) job.scan = scan;
  const outcome = await run.pool.run("compare", job, run.signal).catch((error: unknown) => {
    throw locate(error, place);
  });
  if (page instanceof JpmError) outcome.page.error = page.reason;
  if (scan instanceof JpmError) outcome.scan.error = scan.reason;
  return { ...pair, outcome };
}

function problemsOf({ page, scan, mismatch, figures, isIdentical }: PairOutcome, run: CompareRun): string[] {
  if (figures) return isIdentical ? [] : thresholdsPast(figures, run.thresholds);
  if (page.error) return [`the page cannot be read: ${page.error}`];
  if (scan.error) return [`the scan cannot be read: ${scan.error}`];
  return [mismatch ?? "no scan was found for this page"];
}

function fingerprintsOf(pairs: ComparedPair[], side: "page" | "scan"): Map<number, Pixels> {
  const found = new Map<number, Pixels>();
  for (const { outcome, [side]: key } of pairs) {
    const { fingerprint } = outcome[side];
    if (key !== undefined && fingerprint) found.set(key, fingerprint);
  }
  return found;
}

/** What is left of a pair whose page or scan has found a better partner. */
function remnant({ page, scan, outcome }: ComparedPair, keepsPage: boolean): ComparedPair {
  const bare = { page: {}, scan: {}, notes: [], pageWarnings: [] };
  return keepsPage
    ? { page, outcome: { ...bare, page: outcome.page } }
    : { scan, outcome: { ...bare, scan: outcome.scan, pageWarnings: outcome.pageWarnings } };
}

/**
 * Compares each pair, and then each page that failed with the scan that it looks most like, if that is another. So one
 * missing page is reported as that, and the pages after it are still compared. Every page and scan is in one result.
 */
export async function comparePairs(run: CompareRun, pairs: Pair[]): Promise<ComparedPair[]> {
  const first = await mapOnPool(run, pairs, (pair) => comparePair(run, pair));
  const failed = first.filter(({ outcome }) => problemsOf(outcome, run).length > 0);
  const [byPage, byScan] = [
    new Map(failed.map((pair) => [pair.page, pair])),
    new Map(failed.map((pair) => [pair.scan, pair])),
  ];
  const others = [...pairByLooks(fingerprintsOf(failed, "page"), fingerprintsOf(failed, "scan"))]
    .filter(([page, scan]) => byPage.get(page)?.scan !== scan)
    .map(([page, scan]) => ({ page, scan }));
  const psnrOf = (pair: ComparedPair | undefined): number => pair?.outcome.figures?.psnr ?? -Infinity;
  const better = (await mapOnPool(run, others, (pair) => comparePair(run, pair))).filter(
    (pair) => psnrOf(pair) > Math.max(psnrOf(byPage.get(pair.page)), psnrOf(byScan.get(pair.scan))),
  );
  const [pages, scans] = [new Set(better.map(({ page }) => page)), new Set(better.map(({ scan }) => scan))];
  const rest = first.flatMap((pair) => {
    if (!pages.has(pair.page) && !scans.has(pair.scan)) return pair;
    const keepsPage = pair.page !== undefined && !pages.has(pair.page);
    return keepsPage || (pair.scan !== undefined && !scans.has(pair.scan)) ? remnant(pair, keepsPage) : [];
  });
  const all = [...rest, ...better].sort((a, b) => (a.page ?? Infinity) - (b.page ?? Infinity) || 0);
  for (const { page, scan, outcome } of all) {
    const place = scan === undefined ? { file: run.name, page } : { file: run.scans[scan].source };
    run.warnings.add({ pages: [], pageWarnings: outcome.pageWarnings, warnings: [] }, place);
  }
  return all;
}

/** The verdict on each page of `pairs`, which are in the document's order. */
export function judgePages(run: CompareRun, pairs: ComparedPair[]): PageComparison[] {
  const matched = pairs.filter(({ outcome }) => outcome.figures);
  const misplaced = new Set([...outOfOrder(matched.map(({ scan = 0 }) => scan))].map((index) => matched[index]));
  return pairs.flatMap((pair): PageComparison | [] => {
    const { page, scan, outcome } = pair;
    if (page === undefined) return [];
    const { figures, notes, isIdentical } = outcome;
    const problems = problemsOf(outcome, run);
    if (misplaced.has(pair)) problems.push("the page is out of the scans' order");
    const success = isIdentical ? "identical" : "passed";
    const verdict = !figures ? "uncompared" : problems.length > 0 ? "failed" : success;
    const source = scan === undefined ? undefined : run.scans[scan].source;
    return { page, label: outcome.page.label, source, verdict, problems, notes, figures };
  });
}
