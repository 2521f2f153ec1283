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

/** How many pages are fronts, if the files plainly fall into two runs. */
function countFronts(files: FoundFile[]): number | undefined {
  for (const keyOf of RUN_KEYS) {
    const keys = files.map(({ file }, index) => keyOf(file.name, index));
    const changes = keys.flatMap((key, index) => (index > 0 && key !== keys[index - 1] ? [index] : []));
    if (changes.length === 1) return countPages(files.slice(0, changes[0]));
  }
  return undefined;
}

/** The inputs' pages, numbered from 1, in the document's order. */
export function pageOrder(files: FoundFile[], { duplex }: ScanSettings): number[] {
  const count = countPages(files);
  if (!duplex) return pageNumbers(count);
  const fronts = countFronts(files);
  if (count !== 2 * (fronts ?? Math.floor(count / 2))) {
    const found =
      fronts === undefined
        ? `${plural(count, "page")} cannot be halved`
        : `there are ${plural(fronts, "front")} and ${plural(count - fronts, "back")}`;
    throw new JpmError("usage", `--duplex needs as many backs as fronts, but ${found}`);
  }
  return pageNumbers(count / 2).flatMap((front) => [front, count + 1 - front]);
}

/** The most pages of the document that one page of an input can give. */
export function pagesPerScan({ splitSpreads }: ScanSettings): number {
  return splitSpreads ? 2 : 1;
}
