// Finds the gutter of an open book: a straight shadow near the middle, from head to foot, with no print beside it.
import type { Box } from "../../htx/geometry.js";
import { centreOf } from "./blobs.js";
import { percentile } from "./grey.js";
import { MAX_SKEW_DEGREES } from "./skew.js";
import { isWithin, levelAt, MIN_LETTERS, type Survey } from "./survey.js";

/** The width of an open book over its height. */
const MIN_ASPECT = 1.02;
const MAX_ASPECT = 3.2;
/** The gutter is looked for this far from the middle, as a share of the book's width. */
const MAX_OFFSET = 0.14;
/** The book is looked at in this many bands from head to foot. */
const BANDS = 48;
/** A shadow is compared with the paper up to this far on each side, and no print may be this near, as shares of the width. */
const SHADOW_REACH = 0.05;
const CLEAR_REACH = 0.008;
/** Print has more than this many edges a pixel from top to bottom. */
const PRINT_EDGES = 0.025;
/** A shadow lacks at least this share of the light on both sides of it, and a deeper one than this counts no more. */
const MIN_DEPTH = 0.035;
const FULL_DEPTH = 0.3;
/** The share of the bands that must show it. Of this many bands at the head, and at the foot, one must too. */
const MIN_BAND_SHARE = 0.75;
const END_BANDS = 3;
/** A gutter strays from a straight line by up to this many pixels. */
const SLACK = 4;
/** A page with no text belongs to the book only if its paper is within this factor of the other page's. */
const SAME_PAPER = 1.12;

/** Where the gutter's line meets the top and the bottom of the survey. */
export interface Gutter {
  top: number;
  bottom: number;
}

export function gutterAt({ top, bottom }: Gutter, y: number, { height }: Survey): number {
  return top + ((bottom - top) * y) / height;
}

/** For each column of some rows, the depth of the shadow there, or 0 where there is print. */
function shadowsOf(survey: Survey, first: number, end: number, bookWidth: number): Float32Array {
  const { width, grey, darkness, threshold } = survey;
  const [light, edges, depths] = [0, 1, 2].map(() => new Float32Array(width));
  for (let y = Math.max(1, first); y < end; y++) {
    for (let x = 0, at = y * width; x < width; x++, at++) {
      light[x] += grey.data[at];
      if (darkness.data[at] >= threshold && darkness.data[at - width] < threshold) edges[x] += 2;
    }
  }
  const [reach, clear] = [SHADOW_REACH, CLEAR_REACH].map((share) => Math.ceil(share * bookWidth));
  for (let x = reach; x < width - reach; x++) {
    let [left, right, print] = [1, 1, 0];
    for (let step = 1; step <= reach; step++) {
      left = Math.max(left, light[x - step]);
      right = Math.max(right, light[x + step]);
    }
    for (let near = x - clear; near <= x + clear; near++) print += edges[near];
    if (print > PRINT_EDGES * (2 * clear + 1) * (end - first)) continue;
    depths[x] = Math.min(FULL_DEPTH, Math.max(0, 1 - light[x] / Math.min(left, right)));
  }
  return depths;
}

/** The line along which the shadows are deepest. `places` are the bands' middles, as shares of the survey's height. */
function deepestLine(bands: Float32Array[], places: number[], [left, , right]: Box, height: number): Gutter {
  const maxLean = Math.floor(height * Math.tan((MAX_SKEW_DEGREES * Math.PI) / 180));
  const [first, last] = [0.5 - MAX_OFFSET, 0.5 + MAX_OFFSET].map((share) => Math.round(left + share * (right - left)));
  let best = { score: -1, top: 0, bottom: 0 };
  for (let lean = -maxLean + (maxLean % SLACK); lean <= maxLean; lean += SLACK) {
    const scores = new Float32Array(last - first + 1);
    bands.forEach((depths, band) => {
      const start = first + Math.round(lean * (places[band] - 0.5));
      const end = Math.min(scores.length, depths.length - start);
      for (let i = Math.max(0, -start); i < end; i++) scores[i] += depths[start + i];
    });
    // Where the shadow is wide and many lines are as good, the middle one of the most upright is taken.
    const most = Math.max(...scores);
    const middle = first + (scores.indexOf(most) + scores.lastIndexOf(most) + 1) / 2;
    const score = most * (1 - (0.05 * Math.abs(lean)) / height);
    if (score > best.score) best = { score, top: middle - lean / 2, bottom: middle + lean / 2 };
  }
  return best;
}

/** Whether there is text on both sides, or on one side with like paper on the other. A cover on a table has neither. */
function hasTwoPages(survey: Survey, gutter: Gutter, [left, top, right, bottom]: Box): boolean {
  const { letters, paper } = survey;
  const onLeft = letters.map(centreOf).filter(([x, y]) => x < gutterAt(gutter, y, survey)).length;
  const withText = [onLeft, letters.length - onLeft].filter((count) => count >= MIN_LETTERS).length;
  const [one, other] = [0.3, 0.7].map((across) => {
    const downs = [0.2, 0.35, 0.5, 0.65, 0.8].map((share) => top + share * (bottom - top));
    return percentile(
      downs.map((y) => levelAt(paper, [left + across * (right - left), y])),
      0.5,
    );
  });
  return withText === 2 || (withText === 1 && isWithin(SAME_PAPER, one, other));
}

/** Finds the gutter of the book that takes up `book` in an upright survey, or `undefined` if that is not clearly open. */
export function findGutter(survey: Survey, book: Box): Gutter | undefined {
  const [left, top, right, bottom] = book;
  const aspect = (right - left) / (bottom - top);
  if (aspect < MIN_ASPECT || aspect > MAX_ASPECT || survey.letters.length < MIN_LETTERS) return undefined;
  const rowOf = (band: number): number => Math.floor(top + ((bottom - top) * band) / BANDS);
  const places = Array.from({ length: BANDS }, (_, band) => rowOf(band + 0.5) / survey.height);
  const bands = places.map((_, band) => shadowsOf(survey, rowOf(band), rowOf(band + 1), right - left));
  const gutter = deepestLine(bands, places, book, survey.height);
  const shows = bands.map((depths, band) => {
    const x = Math.round(gutterAt(gutter, rowOf(band + 0.5), survey));
    return depths.subarray(Math.max(0, x - SLACK), x + SLACK + 1).some((depth) => depth >= MIN_DEPTH);
  });
  const isWhole =
    shows.filter(Boolean).length >= MIN_BAND_SHARE * BANDS &&
    [shows.slice(0, END_BANDS), shows.slice(-END_BANDS)].every((end) => end.includes(true));
  return isWhole && hasTwoPages(survey, gutter, book) ? { top: gutter.top, bottom: gutter.bottom } : undefined;
}
