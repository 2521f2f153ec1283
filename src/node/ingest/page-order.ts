// The order in which the inputs' pages go into the document.
import { basename, dirname } from "node:path";
import { JpmError } from "../../core/error.js";
import { plural } from "../../core/plural.js";
import { pageNumbers } from "../../document/model/outline.js";
import { countPages, type FoundFile } from "./find-scans.js";
import type { ScanSettings } from "./scan-options.js";

/** What may tell the files of one run from those of the other: being two files, their folders, or their names. */
const RUN_KEYS: ((name: string, index: number) => string)[] = [
  (_name, index) => String(index),
  (name) => dirname(name),
  (name) => `${dirname(name)}/${basename(name).replace(/\d+|\.[^.]*$/g, "")}`,
];

const FRONTS = /(?<![a-z])(front|recto|odd)s?(?![a-z])/i;
const BACKS = /(?<![a-z])(back|verso|even)s?(?![a-z])/i;

/** How many pages the first run has, if the files plainly fall into two. */
function countFirstRun(files: FoundFile[]): number | undefined {
  for (const keyOf of RUN_KEYS) {
    const keys = files.map(({ file }, index) => keyOf(file.name, index));
    const changes = keys.flatMap((key, index) => (index > 0 && key !== keys[index - 1] ? [index] : []));
    if (changes.length === 1) return countPages(files.slice(0, changes[0]));
  }
  return undefined;
}

/** In a folder, or from a shell's pattern, `back` comes before `front`. */
function startsWithBacks(files: FoundFile[]): boolean {
  const [first, last] = [files[0].file.name, files[files.length - 1].file.name];
  return BACKS.test(first) && !BACKS.test(last) && FRONTS.test(last) && !FRONTS.test(first);
}

/** The inputs' pages, numbered from 1, in the document's order. */
export function pageOrder(files: FoundFile[], { duplex }: ScanSettings): number[] {
  const count = countPages(files);
  if (!duplex) return pageNumbers(count);
  const [firstRun, isSwapped] = [countFirstRun(files), startsWithBacks(files)];
  const fronts = firstRun && isSwapped ? count - firstRun : firstRun;
  if (count !== 2 * (fronts ?? Math.floor(count / 2))) {
    const found =
      fronts === undefined
        ? `${plural(count, "page")} cannot be halved`
        : `there are ${plural(fronts, "front")} and ${plural(count - fronts, "back")}`;
    throw new JpmError("usage", `--duplex needs as many backs as fronts, but ${found}`);
  }
  const half = count / 2;
  return pageNumbers(half).flatMap((sheet) =>
    isSwapped ? [half + sheet, half + 1 - sheet] : [sheet, count + 1 - sheet],
  );
}

/** The most pages of the document that one page of an input can give. */
export function pagesPerScan({ splitSpreads }: ScanSettings): number {
  return splitSpreads ? 2 : 1;
}
