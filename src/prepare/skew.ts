// Finds the angle of a page's lines: the one at which the projection profile of the ink has the steepest edges.
import { type Blob, centreOf } from "./blobs.js";
import { turnBy } from "./frame.js";
import { type ScanArena, withScanArena } from "./scan-arena.js";
import { MIN_LETTERS, type Survey } from "./survey.js";

export const MAX_SKEW_DEGREES = 15;
/** The sweep goes this far, so that a page at the limit still shows a peak. */
const SWEEP_DEGREES = 17;
const SWEEP_STEP_DEGREES = 0.25;
/** The sweep and the search round its peak use about this many edges. */
const SWEEP_EDGES = 12_000;
const SEARCH_EDGES = 40_000;
const MIN_EDGES = 300;
/** Text has about this many pixels of ink for each edge. */
const PIXELS_PER_EDGE = 1.7;
/** The search tries this many angles on each side of the peak, this far apart. */
const SEARCH_STEPS = 8;
const SEARCH_STEP_DEGREES = 0.05;
/** The profile's bins are finer than pixels and then smoothed, or the pixel grid would make a peak at 0°. */
const BINS_PER_PIXEL = 2;
/** The peak must be this many times the median of the sweep, and this many times any score far from it. */
const MIN_PEAK_RATIO = 2;
const MIN_LEAD = 1.15;
const FAR_DEGREES = 1;
/** Lines with this ratio are so clear that columns need not be tried. A few letters, or those in a picture, must reach it. */
const CLEAR_PEAK_RATIO = 5;
/** With this many letters, they alone give the angle, as rules and the edges of a book often run another way. */
const MANY_LETTERS = 150;
/** Ink other than letters must make this many edges of lines, each this share of the strongest. One may be a shadow. */
const MIN_LINE_EDGES = 8;
const LINE_SHARE = 0.3;
/** Letters must make two lines, since one may be a note that was written at a slant. */
const MIN_TEXT_EDGES = 4;

/** Says whether a point of the survey belongs to the page that is measured. */
export type Region = (x: number, y: number) => boolean;

/** Three numbers for each edge of ink: its place along the lines, its place across them, and 1 or -1 for its side. */
type Edges = Float32Array;

/**
 * About `count` edges of some runs, to a fraction of a pixel: above and below them, or to their left and right.
 * The pixels are picked by the golden ratio, so that no pattern in their order shows.
 */
function edgesOf(survey: Survey, chosen: Int32Array, isVertical: boolean, count: number): Edges {
  const { runs, darkness, threshold, width } = survey;
  const { data } = darkness;
  let pixels = 0;
  for (let i = 0; i < chosen.length; i++) pixels += runs[chosen[i] + 2] - runs[chosen[i] + 1];
  const step = Math.max(1, pixels / (PIXELS_PER_EDGE * count));
  const edges = new Float32Array(6 * Math.ceil(pixels / step + 1));
  const across = isVertical ? 1 : width;
  let [length, picked, next, passed] = [0, 0, 0, 0];
  for (let i = 0; i < chosen.length; i++) {
    const y = runs[chosen[i]];
    const start = runs[chosen[i] + 1] - passed;
    passed += runs[chosen[i] + 2] - runs[chosen[i] + 1];
    for (; next < passed; next = Math.floor((++picked + (step > 1 ? (picked * 0.618034) % 1 : 0)) * step)) {
      const x = start + next;
      const inside = data[y * width + x];
      for (let side = -1; side <= 1; side += 2) {
        const outside = data[y * width + x + side * across];
        if (outside >= threshold) continue;
        edges[length++] = isVertical ? -y : x;
        edges[length++] = (isVertical ? x : y) + (side * (inside - threshold)) / (inside - outside);
        edges[length++] = side;
      }
    }
  }
  return edges.subarray(0, length);
}

/** The offsets of the runs of some blobs, but for those on the border, which have no neighbours beyond it. */
function runsOf({ runs, blobs, width, height }: Survey, wanted: Blob[]): Int32Array {
  const set = new Set(wanted);
  const isWanted = Uint8Array.from(blobs, (blob) => Number(set.has(blob)));
  const chosen = new Int32Array(runs.length / 4);
  let length = 0;
  for (let run = 0; run < runs.length; run += 4) {
    const isInside = runs[run] > 0 && runs[run] < height - 1 && runs[run + 1] > 0 && runs[run + 2] < width;
    if (isInside && isWanted[runs[run + 3]]) chosen[length++] = run;
  }
  return chosen.subarray(0, length);
}

interface Projector {
  /** The energy of the smoothed derivative of the projection profile at an angle. */
  scoreAt: (degrees: number) => number;
  /** That derivative, for the angle that was scored last. */
  bins: Float32Array;
}

function projectorOf(arena: ScanArena, { width, height }: Survey, edges: Edges, binsPerPixel: number): Projector {
  // A fifth is spare at each end, for the edges that the slant carries there.
  const length = 4 * Math.ceil(((5 / 3) * (Math.max(width, height) + 32) * binsPerPixel) / 4);
  const [from, bins] = [arena.put(new Uint8Array(edges.buffer, 0, edges.byteLength)), arena.allocate(4 * length)];
  const scoreAt = (degrees: number): number => {
    const [cos, sin] = turnBy(degrees)([binsPerPixel, 0]);
    return arena.kernels.project(bins, length, from, edges.length / 3, sin, cos, length / 5);
  };
  return { scoreAt, bins: new Float32Array(arena.bytes.buffer, bins, length) };
}

function anglesAround(middle: number, steps: number, step: number): number[] {
  return Array.from({ length: 2 * steps + 1 }, (_, index) => middle + (index - steps) * step);
}

interface Sweep {
  isVertical: boolean;
  /** How many strong edges of lines the profile has. */
  lineEdges: number;
  angle: number;
  /** The best score over the median. */
  ratio: number;
  /** The best score over the best that is far from it. */
  lead: number;
}

function sweep(arena: ScanArena, survey: Survey, chosen: Int32Array, isVertical: boolean): Sweep {
  const edges = edgesOf(survey, chosen, isVertical, SWEEP_EDGES);
  if (edges.length < 3 * MIN_EDGES) return { isVertical, lineEdges: 0, angle: 0, ratio: 0, lead: 0 };
  const { scoreAt, bins } = projectorOf(arena, survey, edges, 1);
  const angles = anglesAround(0, SWEEP_DEGREES / SWEEP_STEP_DEGREES, SWEEP_STEP_DEGREES);
  const scores = angles.map(scoreAt);
  const best = Math.max(...scores);
  const angle = angles[scores.indexOf(best)];
  const rival = Math.max(...scores.filter((_, index) => Math.abs(angles[index] - angle) >= FAR_DEGREES));
  scoreAt(angle);
  const strong = LINE_SHARE * bins.reduce((most, value) => Math.max(most, Math.abs(value)), 0);
  const lineEdges = bins.filter((value, i) => Math.abs(value) >= strong && Math.abs(bins[i - 1]) < strong).length;
  const median = scores.sort((a, b) => a - b)[scores.length >> 1];
  return { isVertical, lineEdges, angle, ratio: best / median, lead: best / rival };
}

/** The middle of the peak's top, which is steadier than its highest point where the lines are not quite parallel. */
function search(arena: ScanArena, survey: Survey, chosen: Int32Array, { isVertical, angle }: Sweep): number {
  const edges = edgesOf(survey, chosen, isVertical, SEARCH_EDGES);
  const angles = anglesAround(angle, SEARCH_STEPS, SEARCH_STEP_DEGREES);
  const scores = angles.map(projectorOf(arena, survey, edges, BINS_PER_PIXEL).scoreAt);
  const floor = 0.85 * Math.max(...scores);
  const weights = scores.map((score) => Math.max(0, score - floor));
  return (
    weights.reduce((sum, weight, i) => sum + weight * angles[i], 0) / weights.reduce((sum, weight) => sum + weight)
  );
}

function skewOf(
  arena: ScanArena,
  survey: Survey,
  blobs: Blob[],
  minRatio: number,
  minLineEdges: number,
): number | undefined {
  const chosen = runsOf(survey, blobs);
  const sweeps = [sweep(arena, survey, chosen, false)];
  const hasLines = ({ lineEdges }: Sweep): boolean => lineEdges >= minLineEdges;
  if (sweeps[0].ratio < CLEAR_PEAK_RATIO || !hasLines(sweeps[0])) sweeps.push(sweep(arena, survey, chosen, true));
  const [best] = sweeps.filter(hasLines).sort((a, b) => b.ratio - a.ratio);
  if (!(best?.ratio >= minRatio && best.lead >= MIN_LEAD)) return undefined;
  const angle = search(arena, survey, chosen, best);
  return Math.abs(angle) <= MAX_SKEW_DEGREES + FAR_DEGREES ? angle : undefined;
}

function clearestSkew(arena: ScanArena, survey: Survey, region: Region): number | undefined {
  const [letters, blobs] = [survey.letters, survey.blobs].map((all) => all.filter((blob) => region(...centreOf(blob))));
  const ofLetters = (minRatio: number): number | undefined => skewOf(arena, survey, letters, minRatio, MIN_TEXT_EDGES);
  const ofAllInk = (): number | undefined => skewOf(arena, survey, blobs, MIN_PEAK_RATIO, MIN_LINE_EDGES);
  const hasMany = letters.length >= MANY_LETTERS;
  if (survey.isPhotograph)
    return hasMany ? skewOf(arena, survey, letters, CLEAR_PEAK_RATIO, MIN_LINE_EDGES) : undefined;
  if (hasMany) return ofLetters(MIN_PEAK_RATIO) ?? ofAllInk();
  return ofAllInk() ?? (letters.length >= MIN_LETTERS ? ofLetters(CLEAR_PEAK_RATIO) : undefined);
}

/** The degrees by which the lines or columns of a page are turned clockwise, or `undefined` if that is not clear. */
export function findSkew(survey: Survey, region: Region = () => true): Promise<number | undefined> {
  return withScanArena((arena) => clearestSkew(arena, survey, region));
}
