import { parseNumbers } from "../attributes.js";
import { boundsOf } from "../geometry.js";
import { ESTIMATED_CLASS, type Shape, type TextElement } from "../model.js";

/** A traced outline has a corner at every pixel, which would outweigh the text many times over. */
const MAX_EXACT_CORNERS = 16;
const TOLERANCE_PIXELS = 2;

/** Drops each corner that lies close to the line from the last corner kept to a later one. */
function simplify(coords: number[]): number[] {
  const box = boundsOf(coords);
  const kept = coords.slice(0, 2);
  const isClose = (from: number, to: number, at: number): boolean => {
    const [dx, dy] = [coords[to] - coords[from], coords[to + 1] - coords[from + 1]];
    const [x, y] = [coords[at] - coords[from], coords[at + 1] - coords[from + 1]];
    const along = Math.min(1, Math.max(0, (x * dx + y * dy) / (dx * dx + dy * dy || 1)));
    return Math.hypot(x - along * dx, y - along * dy) <= TOLERANCE_PIXELS;
  };
  let from = 0;
  for (let at = 2; at < coords.length; at += 2) {
    // The corners that give the bounds stay; the cap on a stretch keeps the work linear.
    const edge = [0, 1, 2, 3].find((side) => coords[at + (side % 2)] === box[side]);
    let keep = edge !== undefined || at + 2 === coords.length || at - from > 128;
    if (edge !== undefined)
      for (const side of [0, 1, 2, 3]) if (coords[at + (side % 2)] === box[side]) box[side] = Number.NaN;
    for (let between = from + 2; between <= at && !keep; between += 2) keep = !isClose(from, at + 2, between);
    if (!keep) continue;
    kept.push(coords[at], coords[at + 1]);
    from = at;
  }
  return kept;
}

/** The shape of a list of x, y pairs. An upright rectangle becomes one, as does a word's traced outline. */
export function shapeOfPoints(points: string | undefined, isWord = false): Shape | undefined {
  const coords = parseNumbers(points?.replace(/[();]/g, " ") ?? "");
  if (!coords || coords.length < 4 || coords.length % 2 !== 0) return undefined;
  const box = boundsOf(coords);
  const isRectangle =
    coords.length !== 6 && coords.every((value, i) => value === box[i % 2] || value === box[2 + (i % 2)]);
  const isTraced = coords.length > 2 * MAX_EXACT_CORNERS;
  if (isRectangle || (isWord && isTraced)) return { coords: box };
  const polygon = isTraced ? simplify(coords) : coords;
  return polygon.length >= 6 ? { shape: "poly", coords: polygon } : { coords: box };
}

/** What becomes of a box that our own export marks as a guess. A word's stays marked, and any other is dropped. */
export function asEstimated(shape: Shape | undefined, isWord: boolean): Shape & Pick<TextElement, "class"> {
  return isWord ? { ...shape, class: ESTIMATED_CLASS } : {};
}

/** A number as OCR files write it, with a decimal point or comma. */
export function numberOf(text: string | undefined): number | undefined {
  const number = text?.trim() ? Number(text.replace(",", ".")) : Number.NaN;
  return Number.isFinite(number) ? number : undefined;
}

/** A whole percentage from a confidence between 0 and `scale`. Further digits would cost bytes and say nothing. */
export function confidence(value: number | undefined, scale: 1 | 100): number | undefined {
  if (value === undefined || !(value >= 0 && value <= 100)) return undefined;
  return Math.round(scale === 1 && value <= 1 ? value * 100 : value);
}
