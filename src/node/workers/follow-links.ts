// Keeps links such as `?page=12` on their pages while scans are reordered, split and left out.
import type { Limits } from "../../core/limits.js";
import type { CodedPage } from "../../document/model/coded-page.js";
import { relink } from "../../document/transform/links.js";

/** The pages that one page of the inputs gave. */
export interface ScanPages {
  /** Its number among the inputs' pages. */
  number: number;
  pages: (CodedPage | null)[];
  /** Its links count this many of the inputs' pages, after this many others: those of its own PDF, or all. */
  scope: { before: number; count: number };
}

/**
 * Gives the pages with their links renumbered. What becomes of a scan is known only once it is coded, so a page with
 * a link forward waits, with those after it, until its target has come.
 */
export async function* followLinks(
  scans: AsyncIterable<ScanPages>,
  limits: Partial<Limits> | undefined,
): AsyncGenerator<CodedPage | null> {
  const newNumbers = new Map<number, number | undefined>();
  const waiting: (ScanPages & { targets: number[] })[] = [];
  let written = 0;
  for await (const scan of scans) {
    const kept = scan.pages.filter((page) => page !== null);
    newNumbers.set(scan.number, kept.length > 0 ? written + 1 : undefined);
    written += kept.length;
    const targets: number[] = [];
    const noteTarget = (number: number): number => {
      if (number >= 1 && number <= scan.scope.count) targets.push(scan.scope.before + number);
      return number;
    };
    for (const page of kept) await relink(page, noteTarget, limits);
    waiting.push({ ...scan, targets });
    while (waiting[0]?.targets.every((target) => newNumbers.has(target))) {
      const [{ pages, scope, targets }] = waiting.splice(0, 1);
      const renumber = (number: number): number | undefined =>
        targets.includes(scope.before + number) ? newNumbers.get(scope.before + number) : number;
      for (const page of pages) yield page && targets.length > 0 ? relink(page, renumber, limits) : page;
    }
  }
}
