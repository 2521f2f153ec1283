// What a comparison finds, and the thresholds by which it is judged.
import { JpmError } from "../../core/error.js";
import { plural } from "../../core/plural.js";
import type { ChangedPlace } from "../../mrc/compare.js";

/** A page fails if it is past any of these. */
export interface CompareThresholds {
  /** The most changed places, as a percentage of the page's written squares of 16 × 16 pixels. Default 2. */
  maxChanged: number;
  /** The highest `severity` of any one place. Default 3. */
  maxSeverity: number;
  /** The most by which the writing may be lighter or darker, in percent. Default 5. */
  maxInkError: number;
  /** The lowest PSNR, in decibels. Default 22. */
  minPsnr: number;
  /** Only an identical page passes. Default false. */
  exact: boolean;
}

export const DEFAULT_THRESHOLDS: CompareThresholds = {
  maxChanged: 2,
  maxSeverity: 3,
  maxInkError: 5,
  minPsnr: 22,
  exact: false,
};

/** A changed place, with how much it matters. */
export interface RatedPlace extends ChangedPlace {
  /** How many pixels' worth of full-strength ink was lost or gained. Away from writing it counts a fifth. */
  severity: number;
}

/** How a page differs from its scan. */
export interface PageFigures {
  /** The width at which the upright page was compared, which is its scan's. */
  width: number;
  /** The height at which it was compared. */
  height: number;
  /** In decibels. If no pixel differs at 8 bits it is `Infinity`, which JSON writes as `null`. */
  psnr: number;
  /** The darkness of the writing against its paper, as a share of the scan's. Under 1 it has become lighter. */
  inkWeight: number;
  /** The changed places, as a share of the squares of 16 × 16 pixels that hold writing: 0 to 1. */
  changedShare: number;
  /** How many places have changed. */
  placeCount: number;
  /** The 20 worst of them, the worst first, in the upright page's pixels. */
  places: RatedPlace[];
}

/** What was found for one page of the document. */
export interface PageComparison {
  /** Its number in the document, from 1. */
  page: number;
  /** What readers call it, such as `iv`. */
  label?: string;
  /** The scan that it was held against, if it has one. */
  source?: string;
  /** `identical` keeps every sample, and `passed` is within the thresholds. `uncompared` has no figures, and fails too. */
  verdict: "identical" | "passed" | "failed" | "uncompared";
  /** Why it fails, in words for a person. */
  problems: string[];
  /** What else a person should know, such as that the scan was cropped or the page has been rotated. */
  notes: string[];
  /** Absent if it could not be compared. */
  figures?: PageFigures;
}

/** A scan that was compared with no page. */
export interface UnmatchedScan {
  /** The input's name, and the page and side in it. */
  source: string;
  /** Why, in words for a person. */
  reason: string;
}

/** The result of `compareJpm`. */
export interface DocumentComparison {
  /** Whether every page that was asked for is identical or within the thresholds, and the scans and pages tally. */
  passed: boolean;
  /** The verdict in one line for a person, which also says what was not compared. */
  summary: string;
  /** The document's path or URL, if it has one. */
  document?: string;
  /** How many pages the document has, including any that were not asked for. */
  pageCount: number;
  /** How many pages the scans give, after spreads are split and blank pages left out. */
  scanCount: number;
  /** The thresholds that were applied. */
  thresholds: CompareThresholds;
  /** The pages that were asked for, in the document's order. */
  pages: PageComparison[];
  /** The scans that cannot be read, or that no page shows. Any of them fails the document. */
  unmatched: UnmatchedScan[];
  /** The scans that `dropBlank` leaves out. They are compared with nothing, and do not fail the document. */
  blank: string[];
  /** What was assumed or passed over, such as a file among the scans that is no scan. */
  warnings: string[];
}

export function thresholdsOf(given: Partial<CompareThresholds>): CompareThresholds {
  const thresholds = { ...DEFAULT_THRESHOLDS, exact: given.exact ?? false };
  if (typeof thresholds.exact !== "boolean") throw new JpmError("usage", "exact must be true or false");
  for (const name of ["maxChanged", "maxSeverity", "maxInkError", "minPsnr"] as const) {
    const value = given[name] ?? thresholds[name];
    if (!(Number.isFinite(value) && value >= 0)) throw new JpmError("usage", `${name} must be a number from 0`);
    thresholds[name] = value;
  }
  return thresholds;
}

/** The figures as people read them. A share that is not 0 never shows as 0. */
export function formatFigures({ psnr, inkWeight, changedShare, placeCount, places }: PageFigures): {
  [name in "psnr" | "ink" | "changed" | "count" | "worst"]: string;
} {
  return {
    psnr: psnr === Infinity ? "∞" : psnr.toFixed(1),
    ink: inkWeight.toFixed(3),
    changed: `${(placeCount > 0 ? Math.max(0.01, 100 * changedShare) : 0).toFixed(2)}%`,
    count: String(placeCount),
    worst: (places[0]?.severity ?? 0).toFixed(1),
  };
}

/** The thresholds that a page is past, unless it is identical. A figure that is not a number is past any. */
export function thresholdsPast(figures: PageFigures, thresholds: CompareThresholds): string[] {
  const { maxChanged, maxSeverity, maxInkError, minPsnr, exact } = thresholds;
  const { psnr, changed, worst } = formatFigures(figures);
  const inkError = 100 * (figures.inkWeight - 1);
  const inkChange = `${Math.abs(inkError).toFixed(1)}% ${inkError < 0 ? "lighter" : "darker"}`;
  const checks: [isMet: boolean, problem: string][] = [
    [!exact, "it is not identical to its scan (--exact)"],
    [100 * figures.changedShare <= maxChanged, `${changed} of the writing has changed (--max-changed ${maxChanged})`],
    [Number(worst) <= maxSeverity, `the worst place has a severity of ${worst} (--max-severity ${maxSeverity})`],
    [Math.abs(inkError) <= maxInkError, `the ink is ${inkChange} (--max-ink-error ${maxInkError})`],
    [figures.psnr >= minPsnr, `the PSNR is ${psnr} dB (--min-psnr ${minPsnr})`],
  ];
  return checks.flatMap(([isMet, problem]) => (isMet ? [] : problem));
}

export function hasPassed({ verdict }: PageComparison): boolean {
  return verdict === "identical" || verdict === "passed";
}

/** Adds the verdict on the whole. `hasTallied` says that there are as many scans as there should be. */
export function withVerdict(
  found: Omit<DocumentComparison, "passed" | "summary">,
  { hasTallied, isCropped }: { hasTallied: boolean; isCropped: boolean },
): DocumentComparison {
  const { pages, pageCount, scanCount, unmatched, blank, warnings } = found;
  const passed = hasTallied && pages.length > 0 && pages.every(hasPassed) && unmatched.length === 0;
  const tally = (verdict: PageComparison["verdict"]): number => pages.filter((page) => page.verdict === verdict).length;
  const counts: [count: number, noun: string, words: string][] = [
    [tally("failed"), "page", " failed"],
    [tally("uncompared"), "page", " not compared"],
    [unmatched.length, "scan", " not matched"],
    [tally("passed"), "page", " within the thresholds"],
    [tally("identical"), "page", " identical"],
    [pageCount - pages.length, "page", " not asked for"],
    [blank.length, "blank scan", " left out and not compared"],
    [warnings.length, "warning", ""],
  ];
  const parts = counts.flatMap(([count, noun, words]) => (count > 0 ? plural(count, noun) + words : []));
  const miscount = hasTallied ? "" : `the document has ${plural(pageCount, "page")} and the scans give ${scanCount}; `;
  const uncropped = isCropped ? "; whatever --crop cut away was not compared" : "";
  const outcome = !passed ? "Failed" : pages.length < pageCount ? "Passed in part" : "Passed";
  return { passed, summary: `${outcome}: ${miscount}${parts.join(", ")}${uncropped}`, ...found };
}
