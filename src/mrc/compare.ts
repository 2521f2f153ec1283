import { JpmError } from "../core/error.js";
import type { Pixels } from "../raster/raster.js";
import {
  type ChangedPlace,
  countWrittenPlaces,
  findChanges,
  gatherChanges,
  type Reference,
  referenceOf,
} from "./changes.js";
import { dilate, halved, lumaOf, quantile, threshold } from "./filters.js";
import { inkWeight } from "./ink-weight.js";
import { type LayeringArena, type PaddedPlane, withLayeringArena } from "./layering-arena.js";
import { areaOf, clipped, enlarged } from "./rectangles.js";

export type { ChangedPlace };

/** How a page differs from the scan that it was made from. */
export interface Comparison {
  /** The peak signal-to-noise ratio over all channels, in decibels. It is `Infinity` if no pixel differs. */
  psnr: number;
  /** The darkness of the writing against its paper, as a share of the scan's. Under 1 it has become lighter. */
  inkWeight: number;
  /** The number of `places`, as a share of the squares of 16 × 16 pixels that hold writing or other detail: 0 to 1. */
  changedShare: number;
  /** Where a stroke, a hole or a dot was lost or gained, the largest change first. */
  places: ChangedPlace[];
}

/** The contrast at this quantile is that of a page's strongest ink. */
const STRONG_QUANTILE = 0.995;
/** Marks with less than this share of that contrast, such as show-through and ruling, are not weighed as ink. */
const MIN_INK_SHARE = 0.4;
/** Ink is weighed with the paper up to this many pixels beyond where its contrast reaches. */
const PAPER_MARGIN = 3;

/** Returns a mask of the ink and the paper beside it. */
function roundInk(arena: LayeringArena, { contrast, floor }: Reference): PaddedPlane {
  const level = Math.max(floor, MIN_INK_SHARE * quantile(arena, contrast, STRONG_QUANTILE));
  return dilate(arena, threshold(arena, [contrast], level), PAPER_MARGIN);
}

/** Finds marks that differ from their paper in hue alone. Scans seldom resolve hue finely, so it looks at half size. */
function changesOfHue(arena: LayeringArena, scan: PaddedPlane, result: PaddedPlane): ChangedPlace[] {
  return arena
    .scoped(() => findChanges(arena, referenceOf(arena, halved(arena, scan)), halved(arena, result), 1))
    .map((place) => ({ ...place, ...clipped(enlarged(place, 2), scan), area: 4 * place.area }));
}

function comparePlanes(arena: LayeringArena, scan: PaddedPlane[], result: PaddedPlane[]): Comparison {
  const channels = Math.max(scan.length, result.length);
  const pairs = Array.from({ length: channels }, (_, c) => [scan[c % scan.length], result[c % result.length]]);
  const error = pairs.reduce((sum, [a, b]) => sum + arena.kernels.squaredError(a.header, b.header), 0);
  const [reference, luma] = [referenceOf(arena, lumaOf(arena, scan)), lumaOf(arena, result)];
  const hues = channels === 3 ? [pairs[0], pairs[2]].flatMap(([a, b]) => changesOfHue(arena, a, b)) : [];
  const places = gatherChanges(findChanges(arena, reference, luma).concat(hues), luma);
  return {
    psnr: 10 * Math.log10((255 ** 2 * channels * areaOf(luma)) / error),
    inkWeight: inkWeight(arena, reference.scan, luma, roundInk(arena, reference)),
    changedShare: places.length / Math.max(countWrittenPlaces(arena, reference), places.length, 1),
    places,
  };
}

/**
 * Compares a rendered page with its scan. Both are grey or RGB, in any mix, and of one size. An outline that is sharper
 * or lies a pixel to one side is no change, and nor is lost grain. A halftone whose dots were smoothed away is one.
 */
export async function compareWithScan(scan: Pixels, result: Pixels): Promise<Comparison> {
  if (scan.width !== result.width || scan.height !== result.height) {
    throw new JpmError(
      "usage",
      `the scan has ${scan.width} × ${scan.height} pixels, but the page has ${result.width} × ${result.height}`,
    );
  }
  if (![scan, result].every(({ channels }) => channels === 1 || channels === 3)) {
    throw new JpmError("usage", "only grey and RGB pictures can be compared");
  }
  return withLayeringArena((arena) => comparePlanes(arena, arena.load(scan), arena.load(result)));
}
