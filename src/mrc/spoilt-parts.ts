// Finds the parts of a page where changes crowd together. A stamp or a screenshot can be ruined while the page's share
// of changes stays small.
import { intersect, type Rectangle } from "../raster/raster.js";
import { type ChangedPlace, PLACE_SIZE, squareOf } from "./changes.js";
import { reducedSize } from "./filters.js";
import { clipped, enlarged, grown, mergeOverlapping, type PixelSize, whole } from "./rectangles.js";

/** A square's neighbourhood reaches this many squares to each side. */
const REACH = 2;
/** A square with a change weighs this much, and one more for each changed pixel. */
const SQUARE_WEIGHT = 2;
/** It weighs no more than this, so that one large change is no crowd. */
const MAX_WEIGHT = 14;
/** A change that is this many times as long as it is wide is a rule or the edge of a leaf, and not writing. */
const MAX_ELONGATION = 8;

export function mayBeWriting({ width, height }: ChangedPlace): boolean {
  return Math.max(width, height) < MAX_ELONGATION * Math.min(width, height);
}

/** Returns boxes round the neighbourhoods whose changes weigh `limit` or more, the heaviest first. */
export function findSpoiltParts(changes: ChangedPlace[], page: PixelSize, limit: number): Rectangle[] {
  const { width: columns, height: rows } = reducedSize(page, PLACE_SIZE);
  const weights = new Map<number, number>();
  for (const change of changes.filter(mayBeWriting)) {
    const square = squareOf(change, columns);
    weights.set(square, Math.min((weights.get(square) ?? SQUARE_WEIGHT) + change.area, MAX_WEIGHT));
  }
  const weigh = ({ x, y, width, height }: Rectangle): number => {
    let sum = 0;
    for (let row = y; row < y + height; row++) {
      for (let column = x; column < x + width; column++) sum += weights.get(row * columns + column) ?? 0;
    }
    return sum;
  };
  const neighbourhoods = [...weights.keys()].flatMap((square) => {
    const centre = { x: square % columns, y: Math.floor(square / columns), width: 1, height: 1 };
    return intersect(grown(centre, REACH), whole({ width: columns, height: rows })) ?? [];
  });
  return mergeOverlapping(neighbourhoods.filter((box) => weigh(box) >= limit))
    .map((box) => ({ box, weight: weigh(box) }))
    .sort((a, b) => b.weight - a.weight)
    .map(({ box }) => clipped(enlarged(box, PLACE_SIZE), page));
}
