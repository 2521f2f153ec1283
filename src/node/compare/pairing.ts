// Finds the scan of each page that did not match the one in its place, as when a page is missing or has been moved.
import type { Pixels } from "../../raster/raster.js";
import { distanceBetween } from "./likeness.js";
import { ROTATIONS, turned } from "./read-pair.js";

/** The mean squared difference between fingerprints past which a scan is not worth trying. Unrelated ones have 2048. */
const MAX_MEAN_DISTANCE = 512;

/** Gives each of `pages` the likest of `scans`, as indexes. A scan goes to one page at most, the likest. */
export function pairByLooks(pages: Map<number, Pixels>, scans: Map<number, Pixels>): Map<number, number> {
  const candidates = [...scans];
  const claims = new Map<number, { page: number; distance: number }>();
  let next = 0;
  for (const [page, fingerprint] of pages) {
    const views = ROTATIONS.map((rotation) => turned(fingerprint, rotation));
    let [best, least] = [-1, MAX_MEAN_DISTANCE * fingerprint.data.length];
    // The scan after the last one found is the likeliest, and trying it first cuts the other sums short.
    for (let step = 0; step < candidates.length; step++) {
      const index = (next + step) % candidates.length;
      for (const view of views) {
        const distance = distanceBetween(view, candidates[index][1], least);
        if (distance < least) [best, least] = [index, distance];
      }
    }
    if (best < 0) continue;
    next = best + 1;
    const [scan] = candidates[best];
    if (least < (claims.get(scan)?.distance ?? Infinity)) claims.set(scan, { page, distance: least });
  }
  return new Map([...claims].map(([scan, { page }]) => [page, scan]));
}

/** The places in `values` that are outside its longest rising run, and so are the fewest that can be out of order. */
export function outOfOrder(values: number[]): Set<number> {
  const [ends, before]: number[][] = [[], []];
  for (const [index, value] of values.entries()) {
    const length = ends.findLastIndex((end) => values[end] < value) + 1;
    before[index] = ends[length - 1] ?? -1;
    ends[length] = index;
  }
  const misplaced = new Set(values.keys());
  for (let index = ends.at(-1) ?? -1; index >= 0; index = before[index]) misplaced.delete(index);
  return misplaced;
}
