// Finds the strokes, holes and dots that one of two pictures has and the other lacks.
import type { Rectangle } from "../raster/raster.js";
import { findComponents } from "./connected-components.js";
import { halved, localRange, quantile, reducedSize, sumBlocks, threshold } from "./filters.js";
import type { LayeringArena, PaddedPlane } from "./layering-arena.js";
import { clipped, enlarged, union } from "./rectangles.js";

/** A place, about the size of a letter or smaller, where a result differs in shape from its scan. */
export interface ChangedPlace extends Rectangle {
  /** `lost` where the result is lighter, as at a missing stroke, and `gained` where it is darker, as at a filled hole. */
  kind: "lost" | "gained";
  /** How many of the scan's pixels changed. */
  area: number;
}

/** What is known of one channel of a scan, for any number of comparisons with it. */
export interface Reference {
  scan: PaddedPlane;
  /** The range of its levels near each pixel. */
  contrast: PaddedPlane;
  /** A line or a dot of no more levels than this is grain. */
  floor: number;
}

/** Changes are gathered, and writing is counted, in squares of this side in pixels. */
export const PLACE_SIZE = 16;
/** The contrast at a pixel is the range of the levels within this many pixels. */
const CONTRAST_RADIUS = 4;
/** A line or a gap belongs to a letter's shape if it has this share of the contrast round it. */
const MIN_CHANGE_SHARE = 0.25;
/** Much of any page is bare, so the contrast at this quantile measures its grain. */
const GRAIN_QUANTILE = 0.1;
/** A change has more levels than this on any paper. */
const MIN_FLOOR = 20;
/** Grain raises that floor by its own range, up to this many levels. */
const MAX_FLOOR = 40;
/** Lines of up to 3 pixels are found at full size, and each of this many halvings finds lines twice as wide. */
const HALVINGS = 2;
/** A change covers at least this many pixels at the size where it is found. */
const MIN_AREA = 2;

export function referenceOf(arena: LayeringArena, scan: PaddedPlane): Reference {
  const contrast = localRange(arena, scan, CONTRAST_RADIUS);
  return { scan, contrast, floor: Math.min(MIN_FLOOR + quantile(arena, contrast, GRAIN_QUANTILE), MAX_FLOOR) };
}

/** Returns a mask of the pixels in and beside the marks on a scan. */
export function writtenPart(arena: LayeringArena, { contrast, floor }: Reference): PaddedPlane {
  return threshold(arena, [contrast], floor);
}

/** Counts the squares of `PLACE_SIZE` that are at least a quarter written. */
export function countWrittenPlaces(arena: LayeringArena, reference: Reference): number {
  const sums = arena.scoped(() => sumBlocks(arena, writtenPart(arena, reference), PLACE_SIZE));
  return sums.reduce((count, sum) => count + Number(4 * sum >= 255 * PLACE_SIZE ** 2), 0);
}

function changesAtOneSize(arena: LayeringArena, reference: Reference, result: PaddedPlane): ChangedPlace[] {
  const { scan, contrast, floor } = reference;
  return arena.scoped(() => {
    const changed = arena.plane(scan);
    arena.kernels.findChanges(
      arena.struct("ChangeArguments", {
        scan: scan.header,
        result: result.header,
        contrast: contrast.header,
        to: changed.header,
        share: 128 * MIN_CHANGE_SHARE,
        floor,
      }),
    );
    return findComponents(arena, changed, { distance: contrast, peak: contrast, reach: 1 })
      .filter(({ area }) => area >= MIN_AREA)
      .map(({ x, y, width, height, area, seed }) => {
        const kind = arena.bytes[result.origin + seed] > arena.bytes[scan.origin + seed] ? "lost" : "gained";
        return { x, y, width, height, kind, area };
      });
  });
}

/** Lists the changes in one channel. One change may be listed at several sizes. */
export function findChanges(
  arena: LayeringArena,
  reference: Reference,
  result: PaddedPlane,
  halvings: number = HALVINGS,
): ChangedPlace[] {
  const fine = changesAtOneSize(arena, reference, result);
  if (halvings === 0) return fine;
  const coarse = arena.scoped(() => {
    const scan = halved(arena, reference.scan);
    const contrast = localRange(arena, scan, CONTRAST_RADIUS);
    return findChanges(arena, { ...reference, scan, contrast }, halved(arena, result), halvings - 1);
  });
  return fine.concat(
    coarse.map((place) => ({ ...place, ...clipped(enlarged(place, 2), result), area: 4 * place.area })),
  );
}

/** Returns the number of the square of `PLACE_SIZE` that holds a box's centre, on a page with this many in a row. */
export function squareOf({ x, y, width, height }: Rectangle, columns: number): number {
  return Math.floor((y + height / 2) / PLACE_SIZE) * columns + Math.floor((x + width / 2) / PLACE_SIZE);
}

/** Joins the changes whose centres share a square of `PLACE_SIZE`, and puts the largest first. */
export function gatherChanges(changes: ChangedPlace[], page: PaddedPlane): ChangedPlace[] {
  const columns = reducedSize(page, PLACE_SIZE).width;
  const places = new Map<number, ChangedPlace>();
  const largestFirst = (a: ChangedPlace, b: ChangedPlace): number => b.area - a.area;
  for (const change of [...changes].sort(largestFirst)) {
    const square = squareOf(change, columns);
    const known = places.get(square);
    const box = known ? union(known, change) : change;
    const area = Math.min((known?.area ?? 0) + change.area, box.width * box.height);
    places.set(square, { ...box, kind: (known ?? change).kind, area });
  }
  return [...places.values()].sort(largestFirst);
}
