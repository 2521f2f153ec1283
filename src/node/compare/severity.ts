// Weighs a changed place by how much of a stroke or a gap is really gone, which its area alone does not tell.
import { clipped, grown } from "../../mrc/rectangles.js";
import type { Pixels, Rectangle } from "../../raster/raster.js";

/** A place's contrast is the range of the levels within this many pixels of it. */
const CONTEXT = 8;
/** It counts as at least this many levels, so that a fleck in bare paper weighs less than a letter. */
const MIN_CONTRAST = 96;
/** A change of up to this share of the contrast weighs nothing, and one of `FULL_SHARE` weighs a whole pixel. */
const [FREE_SHARE, FULL_SHARE] = [0.2, 0.6];
/** A line is looked for between pixels up to this far to either side. Broader ones differ outright. */
const MAX_REACH = 3;
/** A change of hue counts as this share of one of lightness, as grain and stains are strongest in single channels. */
const HUE_WEIGHT = 0.5;
/** Ink that has kept this share of its contrast is only lighter, which the ink weight measures. */
const MIN_KEPT_CONTRAST = 0.5;
/** Writing is looked for within this many pixels of a place. */
const SURROUNDINGS = 24;
/** A line of pixels has crossed an edge when it has swung by this share of the contrast, and by this many levels. */
const [EDGE_SHARE, MIN_EDGE] = [0.35, 28];
/** In writing, the rows and the columns near a place each cross at least this many edges on average. */
const WRITTEN_EDGES = 1.5;
/** A place away from writing, such as a fleck or the edge of the sheet, has this share of the weight. */
const BARE_WEIGHT = 0.2;
/** Grain spans this many times the lower quartile of the differences between neighbours, and at most these levels. */
const [GRAIN_SPAN, MAX_GRAIN] = [7, 56];

type Mix = readonly [red: number, green: number, blue: number];

const LUMA: Mix = [0.3, 0.59, 0.11];
const HUES: Mix[] = [
  [HUE_WEIGHT, -HUE_WEIGHT, 0],
  [0, -HUE_WEIGHT, HUE_WEIGHT],
];

/** A mix of the channels in a window. Past the picture's edge it repeats the nearest pixel. */
function levelsIn({ width, height, channels, data }: Pixels, window: Rectangle, [red, green, blue]: Mix): Int16Array {
  const levels = new Int16Array(window.width * window.height);
  const next = channels === 1 ? 0 : 1;
  for (let y = 0, to = 0; y < window.height; y++) {
    const row = Math.max(0, Math.min(height - 1, window.y + y)) * width;
    for (let x = 0; x < window.width; x++) {
      const at = (row + Math.max(0, Math.min(width - 1, window.x + x))) * channels;
      levels[to++] = Math.round(red * data[at] + green * data[at + next] + blue * data[at + 2 * next]);
    }
  }
  return levels;
}

/** By how many levels a pixel stands out from both its sides along `step`: darker if `sign` is 1, lighter if −1. */
function lineDepth(levels: Int16Array, at: number, step: number, sign: number): number {
  let [before, after] = [0, 0];
  for (let reach = 1; reach <= MAX_REACH; reach++) {
    before = Math.max(before, sign * (levels[at - reach * step] - levels[at]));
    after = Math.max(after, sign * (levels[at + reach * step] - levels[at]));
  }
  return Math.min(before, after);
}

/** By how many levels `a` has, at a pixel, a line or a tone that `b` has nowhere within one pixel. */
function excess(a: Int16Array, b: Int16Array, at: number, steps: number[]): number {
  const sign = Math.sign(b[at] - a[at]);
  const difference = sign * (b[at] - a[at]);
  let [ofTone, ofLine] = [difference, 0];
  for (const step of steps) {
    ofTone = Math.min(ofTone, sign * (b[at - step] - a[at]), sign * (b[at + step] - a[at]));
    const depth = lineDepth(a, at, step, sign);
    if (depth <= ofLine) continue;
    const kept = Math.max(
      lineDepth(b, at - step, step, sign),
      lineDepth(b, at, step, sign),
      lineDepth(b, at + step, step, sign),
    );
    // A line that is merely fainter is still there, so what is kept of it counts twice.
    ofLine = Math.max(ofLine, depth - 2 * kept);
  }
  return Math.max(ofTone, Math.min(ofLine, difference));
}

function extentOf(levels: Int16Array): { least: number; range: number } {
  let [least, most] = [levels[0], levels[0]];
  for (let i = 1; i < levels.length; i++) {
    least = Math.min(least, levels[i]);
    most = Math.max(most, levels[i]);
  }
  return { least, range: most - least };
}

/** The levels that grain spans, from the lower quartile of the differences between a pixel and the one below it. */
function grainOf(levels: Int16Array, width: number): number {
  const counts = new Uint32Array(256);
  for (let i = width; i < levels.length; i++) counts[Math.abs(levels[i] - levels[i - width])]++;
  let quartile = 0;
  for (let seen = counts[0]; 4 * seen < levels.length - width; seen += counts[quartile]) quartile++;
  return GRAIN_SPAN * quartile;
}

/** How many pixels' worth of full-strength ink or paper has been lost or gained in `box`. */
function changeIn(scan: Pixels, page: Pixels, box: Rectangle, mix: Mix, grain: number): number {
  const window = grown(box, CONTEXT);
  const steps = [1, window.width - 1, window.width, window.width + 1];
  const [a, drawn] = [levelsIn(scan, window, mix), levelsIn(page, window, mix)];
  const [before, after] = [extentOf(a), extentOf(drawn)];
  const contrast = Math.max(MIN_CONTRAST, before.range, after.range);
  const free = Math.max(FREE_SHARE * contrast, grain);
  function changeTo(b: Int16Array): number {
    let sum = 0;
    for (let y = CONTEXT; y < CONTEXT + box.height; y++) {
      for (let at = y * window.width + CONTEXT, end = at + box.width; at < end; at++) {
        if (Math.abs(a[at] - b[at]) <= free) continue;
        const levels = Math.max(excess(a, b, at, steps), excess(b, a, at, steps), free) - free;
        sum += Math.min(1, levels / ((FULL_SHARE - FREE_SHARE) * contrast));
      }
    }
    return sum;
  }
  const change = changeTo(drawn);
  if (change === 0 || after.range >= before.range || after.range <= MIN_KEPT_CONTRAST * before.range) return change;
  const restored = drawn.map((level) => before.least + ((level - after.least) * before.range) / after.range);
  return Math.min(change, changeTo(restored));
}

/** The mean number of edges that `count` lines cross. Each is the mean of 2 × 2 pixels, which evens out the grain. */
function edgesCrossed(levels: Int16Array, swing: number, [count, apart]: number[], [length, step]: number[]): number {
  let edges = 0;
  for (let line = 0; line < count - 1; line++) {
    let [least, most, direction] = [Infinity, -Infinity, 0];
    for (let i = 0, at = line * apart; i < length - 1; i++, at += step) {
      const level = (levels[at] + levels[at + step] + levels[at + apart] + levels[at + apart + step]) / 4;
      least = Math.min(least, level);
      most = Math.max(most, level);
      const turn = level - least >= swing ? 1 : most - level >= swing ? -1 : 0;
      if (turn === 0) continue;
      if (turn !== direction) edges++;
      direction = turn;
      least = most = level;
    }
  }
  return edges / count;
}

/** From 0 to 1, how much a place's surroundings look like writing: edges that run both across and down. */
function writtenness(levels: Int16Array, window: Rectangle, grain: number): number {
  const swing = Math.max(MIN_EDGE, grain, EDGE_SHARE * extentOf(levels).range);
  const [rows, columns] = [
    [window.height, window.width],
    [window.width, 1],
  ];
  const edges = Math.min(edgesCrossed(levels, swing, rows, columns), edgesCrossed(levels, swing, columns, rows));
  return Math.min(1, edges / WRITTEN_EDGES) ** 2;
}

/** A place's `severity`, to one decimal. */
export function severityOf(scan: Pixels, page: Pixels, place: Rectangle): number {
  const box = clipped(grown(place, 1), scan);
  const surroundings = grown(box, SURROUNDINGS);
  const levels = levelsIn(scan, surroundings, LUMA);
  const grain = Math.min(MAX_GRAIN, grainOf(levels, surroundings.width));
  const mixes = scan.channels + page.channels > 2 ? [LUMA, ...HUES] : [LUMA];
  const change = Math.max(...mixes.map((mix) => changeIn(scan, page, box, mix, grain)));
  const weight = BARE_WEIGHT + (1 - BARE_WEIGHT) * writtenness(levels, surroundings, grain);
  return Math.round(10 * change * weight) / 10;
}
