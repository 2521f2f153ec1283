// Tells an empty page from one with the least mark on it. Ink has sharp edges; stains and show-through have soft ones.
import type { Box } from "../../htx/geometry.js";
import { type Blob, type Blobs, centreOf, findBlobs, longSide, shortSide } from "./blobs.js";
import type { Grey } from "./grey.js";
import type { Region } from "./skew.js";
import { maskOf, type Sheet, touchesBorder } from "./surround.js";
import { CELL, hasLetterShape, levelAt, type Survey } from "./survey.js";

/** A page with this many letters, whose outline is this far above the grain, needs no closer look. */
const PLAIN_LETTERS = 200;
const PLAIN_DARKNESS = 70;
/** Marks are looked for from this darkness above the grain. */
const MARK_DARKNESS = 18;
/** A smaller mark is dust. This is 1.2 mm on A4, and a figure in 6 point is larger. */
const MIN_MARK_SIDE = 7;
/** A mark is ink if its darkness rises by this much across two pixels, or reaches this much. */
const INK_SLOPE = 68;
const INK_DARKNESS = 115;
/** A fainter one, such as pencil, must rise this much, and to its full darkness. */
const PENCIL_SLOPE = 28;
/** A blunt pencil is soft, but darker than show-through, so a rise of this much is enough. */
const BLUNT_SLOPE = 42;
/** Pencil must be this long, or one of this many. So many dark specks side by side are print that has broken up. */
const PENCIL_SIDE = 14;
const PENCIL_MARKS = 6;
/** An area with less than this share of the paper's light is solid ink or a hole. */
export const SOLID_SHARE = 0.55;
/** A solid area this large may be too broad for the survey to take as ink. */
const MIN_SOLID_AREA = 400;
/** A pale area too broad to be taken as ink is printed if this many pixels of its outline are as sharp as pencil. */
const MIN_TINT_OUTLINE = 100;
/** Within this share of the sheet's length from its edge, lines and shadows are taken for the edge itself. */
const EDGE_SHARE = 0.035;
const LINE_ASPECT = 8;
/** What the scan's border cuts may be a figure, and no shadow, if it is less drawn out than this. */
const CUT_FIGURE_ASPECT = 3;
/** A punch hole's diameter, and its greatest distance from the edge, as shares of the sheet's length. */
const MIN_HOLE = 0.013;
const MAX_HOLE = 0.05;
const HOLE_MARGIN = 0.1;

interface Mark extends Blob {
  darkness: number;
  slope: number;
  /** The least distance of its pixels from its centre, over its radius. It is near 1 for a ring. */
  hollowness: number;
}

/** The part of a survey that is to be judged. */
export interface PageArea {
  bounds: Box;
  region: Region;
  sheet: Sheet | undefined;
}

function measure({ blobs, runs }: Blobs, { darkness: { data, width }, grain }: Survey): Map<Blob, Mark> {
  const marks = blobs.map((blob) =>
    longSide(blob) < MIN_MARK_SIDE ? undefined : { ...blob, darkness: 0, slope: 0, hollowness: 1 },
  );
  for (let run = 0; run < runs.length; run += 4) {
    const mark = marks[runs[run + 3]];
    if (!mark) continue;
    const [centreX, centreY] = centreOf(mark);
    const y = runs[run];
    for (let x = runs[run + 1], at = y * width + x; x < runs[run + 2]; x++, at++) {
      const slope = Math.sqrt((data[at + 1] - data[at - 1]) ** 2 + (data[at + width] - data[at - width]) ** 2);
      const distance = Math.sqrt((x + 0.5 - centreX) ** 2 + (y + 0.5 - centreY) ** 2);
      if (slope > mark.slope) mark.slope = slope;
      mark.darkness = Math.max(mark.darkness, data[at] - grain);
      mark.hollowness = Math.min(mark.hollowness, (2 * distance) / longSide(mark));
    }
  }
  return new Map(marks.flatMap((mark, index) => (mark ? [[blobs[index], mark]] : [])));
}

function lengthOf([left, top, right, bottom]: Box): number {
  return Math.max(right - left, bottom - top);
}

/** Whether all of a blob lies within `share` of the sheet's length from one of its edges. */
function isAtEdge(blob: Blob, bounds: Box, share: number): boolean {
  const [left, top, right, bottom] = bounds;
  const depth = Math.min(blob.right - left, blob.bottom - top, right - blob.left, bottom - blob.top);
  return depth <= share * lengthOf(bounds);
}

function hasHoleShape(blob: Blob, bounds: Box): boolean {
  const diameter = longSide(blob) / lengthOf(bounds);
  const isRound = shortSide(blob) >= 0.8 * longSide(blob);
  return isRound && diameter >= MIN_HOLE && diameter <= MAX_HOLE && isAtEdge(blob, bounds, HOLE_MARGIN);
}

/** A disc fills π/4 of its box. */
function isDisc(blob: Blob): boolean {
  return Math.abs(blob.area / (longSide(blob) * shortSide(blob)) - Math.PI / 4) < 0.08;
}

function liesIn(blob: Blob, outer: Blob, slack: number): boolean {
  return (
    Math.min(blob.left - outer.left, blob.top - outer.top, outer.right - blob.right, outer.bottom - blob.bottom) >=
    -slack
  );
}

function isBeside(blob: Blob, surround: Grey): boolean {
  const [left, top] = [blob.left, blob.top].map((edge) => Math.max(0, Math.floor(edge / CELL) - 1));
  const right = Math.min(surround.width, Math.ceil(blob.right / CELL) + 2);
  for (let y = top; y < Math.min(surround.height, blob.bottom / CELL + 2); y++) {
    if (surround.data.subarray(y * surround.width + left, y * surround.width + right).includes(1)) return true;
  }
  return false;
}

/** The blobs that have a run on the sheet, away from its edges. A frame of shadow has none, though its box is the page's. */
function reachingIn({ blobs, runs }: Blobs, { bounds, region, sheet }: PageArea): Set<Blob> {
  const margin = EDGE_SHARE * lengthOf(bounds);
  const found = new Set<Blob>();
  for (let run = 0; run < runs.length; run += 4) {
    const y = runs[run];
    const [left, right] = [Math.max(runs[run + 1], bounds[0] + margin), Math.min(runs[run + 2], bounds[2] - margin)];
    if (left >= right || y < bounds[1] + margin || y >= bounds[3] - margin || !region((left + right) / 2, y)) continue;
    if (!sheet || !isBeside({ left, right, top: y, bottom: y + 1, area: 0 }, sheet.surround))
      found.add(blobs[runs[run + 3]]);
  }
  return found;
}

/** Whether a tint or a pale picture lies on the page, further in than holes and the sheet's own edges. */
function hasTint({ paper: { data, width }, paperLevel, grain }: Survey, { bounds, region }: PageArea): boolean {
  const margin = Math.ceil(HOLE_MARGIN * lengthOf(bounds));
  const step = ((PENCIL_SLOPE + grain / 2) * paperLevel) / 255;
  const [left, top, right, bottom] = bounds.map(Math.floor);
  let outline = 0;
  for (let y = top + margin; y < bottom - margin; y++) {
    for (let x = left + margin, at = y * width + x; x < right - margin; x++, at++) {
      const rise = Math.max(Math.abs(data[at + 1] - data[at - 1]), Math.abs(data[at + width] - data[at - width]));
      if (rise >= step && region(x, y)) outline++;
    }
  }
  return outline >= MIN_TINT_OUTLINE;
}

/** Whether there are rows of specks, each as small as dust, such as a bilevel scan makes of faint writing. */
function hasBrokenPrint(letters: Blob[], { darkness, grain }: Survey, bounds: Box): boolean {
  const isDark = (letter: Blob): boolean => levelAt(darkness, centreOf(letter)) >= grain + INK_DARKNESS;
  return letters.filter((letter) => isDark(letter) && !isAtEdge(letter, bounds, EDGE_SHARE)).length >= PENCIL_MARKS;
}

/** Whether a page bears nothing but grain, dust, stains, punch holes and show-through. */
export async function isBlank(survey: Survey, area: PageArea): Promise<boolean> {
  const { grey, darkness, grain, paperLevel, threshold } = survey;
  const { bounds, region, sheet } = area;
  const letters = survey.letters.filter((letter) => region(...centreOf(letter)));
  const isPlainlyPrinted = letters.length >= PLAIN_LETTERS && threshold >= grain + PLAIN_DARKNESS;
  if (isPlainlyPrinted || survey.isPhotograph || sheet?.hasIslands) return false;
  if (hasBrokenPrint(letters, survey, bounds) || hasTint(survey, area)) return false;

  const solid = await findBlobs(
    maskOf(grey, (level) => level < SOLID_SHARE * paperLevel),
    1,
  );
  const discs = solid.blobs.filter((blob) => hasHoleShape(blob, bounds) && isDisc(blob));
  if ([...reachingIn(solid, area)].some((blob) => blob.area >= MIN_SOLID_AREA && !discs.includes(blob))) return false;

  const found = await findBlobs(darkness, Math.min(255, grain + MARK_DARKNESS));
  const inner = reachingIn(found, area);
  const isOnPage = (blob: Blob): boolean => {
    const isEdge = touchesBorder(blob, grey)
      ? !hasLetterShape(blob) || longSide(blob) > CUT_FIGURE_ASPECT * shortSide(blob)
      : longSide(blob) > LINE_ASPECT * Math.max(shortSide(blob), CELL);
    return inner.has(blob) || (!isEdge && region(...centreOf(blob)) && !(sheet && isBeside(blob, sheet.surround)));
  };
  const marks = [...measure(found, survey)].flatMap(([blob, mark]) => (isOnPage(blob) ? [mark] : []));
  // Against a white lid a hole shows only as a ring of shadow. One ring may be a figure, but holes come in rows.
  const rings = marks.filter((mark) => hasHoleShape(mark, bounds) && mark.hollowness > 0.6);
  const others = marks.filter(
    (mark) => !(rings.length > 1 && rings.includes(mark)) && !discs.some((disc) => liesIn(mark, disc, CELL)),
  );
  if (others.some((mark) => mark.slope >= INK_SLOPE || mark.darkness >= INK_DARKNESS)) return false;
  const pencil = others.filter(
    (mark) => mark.slope >= Math.max(PENCIL_SLOPE + grain / 2, Math.min(BLUNT_SLOPE, mark.darkness)),
  );
  return pencil.length < PENCIL_MARKS && pencil.every((mark) => longSide(mark) < PENCIL_SIDE);
}
