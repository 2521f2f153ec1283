import { blur, dilate, erode } from "./filters.js";
import { cellSize, distanceFromGround } from "./ground.js";
import { type Evidence, eraseMarks, findMarks, type Mark } from "./marks.js";
import type { Scale } from "./scale.js";
import type { Plane, Workspace } from "./workspace.js";

export interface Ink extends Evidence {
  mask: Plane;
  marks: Mark[];
  /** How far each pixel is from the threshold. */
  margin: Plane;
}

/** How far the threshold lies from the paper towards the nearest strong ink. */
const LEVEL = 0.44;
/** How much of a ridge's height is added to it. */
const RIDGE_BOOST = 1;
/** No fainter pixel is ink, even on spotless paper. */
const FLOOR = 8;
const FLOOR_GRAINS = 2;
const PEAK_RADIUS = 4;
const BASE_RADIUS = 13;
const FAINTEST_STEP = 15;
const SPECK_SIDES = 24;
const SHARPNESS = 0.5;
const STRONG = 60;

/** Most of a page is ground, so the lower quartile of the distances measures the paper's grain and the scanner's noise. */
function grainOf(space: Workspace, { origin, width, height, stride }: Plane): number {
  const bytes = space.bytes(origin, stride * height);
  const histogram = new Uint32Array(256);
  const skip = Math.ceil(Math.sqrt((width * height) / 1e5));
  let count = 0;
  for (let y = 0; y < height; y += skip) {
    for (let x = 0; x < width; x += skip, count++) histogram[bytes[y * stride + x]]++;
  }
  let level = 0;
  for (let below = histogram[0]; below < count / 4; below += histogram[level]) level++;
  return level;
}

/**
 * A mask pays for an outline and gains a sharp edge. Stains and show-through have no such edge, and a speck of the
 * paper's grain too little of it, so they are left to the background, where they stay as soft as they are.
 */
function isInk({ outline, step, contrast }: Mark, grain: number): boolean {
  const isSharp = step > SHARPNESS * Math.min(contrast, STRONG + 2 * grain);
  return isSharp && step ** 2 * outline > (FAINTEST_STEP + grain) ** 2 * (outline + SPECK_SIDES);
}

const GHOST_STEP = 0.55;
const GHOST_SURROUND = 0.15;
const GHOST_SHARPNESS = 0.88;

/**
 * Show-through is both fainter and softer than the page's own ink, because it is seen through the paper.
 * Pencil and pale inks are faint too, but as sharp as the rest.
 */
function ghostTest(marks: Mark[], grain: number): (mark: Mark) => boolean {
  let [weights, contrasts, steps] = [0, 0, 0];
  for (const { outline, step, contrast } of marks) {
    const weight = outline * step ** 2;
    weights += weight;
    contrasts += weight * contrast;
    steps += weight * step;
  }
  const [usualStep, usualSharpness] = [steps / weights, Math.min(steps / contrasts, 0.76)];
  return ({ step, contrast, surround }) =>
    step < GHOST_STEP * usualStep &&
    (step < GHOST_SHARPNESS * usualSharpness * contrast || surround - grain > GHOST_SURROUND * contrast);
}

/** Finds what was written or printed on a scan. */
export function findInk(space: Workspace, channels: Plane[], scale: Scale): Ink {
  const distance = distanceFromGround(space, channels, cellSize(scale));
  const grain = Math.min(grainOf(space, distance), 16);

  const peak = dilate(space, distance, scale(PEAK_RADIUS, 2));
  blur(space, peak, [scale(1)], peak);
  const margin = blur(space, distance, [1]);
  erode(space, margin, scale(BASE_RADIUS), margin);
  dilate(space, margin, scale(BASE_RADIUS), margin);
  const mask = space.plane(distance);
  const floor = FLOOR + FLOOR_GRAINS * grain;
  const planes = [distance, peak, margin, mask].map((plane) => plane.header);
  space.kernels.threshold(...planes, 128 * LEVEL, 128 * RIDGE_BOOST, floor, scale(2, 2));

  const evidence = { distance, peak, reach: scale(1) };
  const marks = eraseMarks(space, mask, findMarks(space, mask, evidence), (mark) => !isInk(mark, grain));
  const isGhost = ghostTest(marks, grain);
  return { ...evidence, margin, mask, marks: eraseMarks(space, mask, marks, isGhost) };
}
