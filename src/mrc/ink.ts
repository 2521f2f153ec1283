import { blur, dilate, erode, quantile } from "./filters.js";
import { cellSize, distanceFromGround } from "./ground.js";
import { type Evidence, eraseMarks, findMarks, type Mark } from "./marks.js";
import type { Scale } from "./scale.js";
import { showThroughTest } from "./show-through.js";
import type { Plane, Workspace } from "./workspace.js";

export interface Ink extends Evidence {
  mask: Plane;
  marks: Mark[];
  /** How far each pixel is from the threshold. */
  margin: Plane;
}

/** How far the threshold lies from the paper towards the strongest ink nearby. */
const LEVEL = 0.44;
/** At 300 dpi: how near that ink is, and half the width of the broadest stroke that can stand on a tint. */
const PEAK_RADIUS = 4;
const BASE_RADIUS = 13;
/** On spotless paper: the level that a pixel of ink has to pass, and the step that a mark has to. */
const FLOOR = 7;
const FAINTEST_STEP = 11;
const ROUGHEST_GRAIN = 16;
/** Starting a mark costs as many bits as this much outline. */
const STARTING_COST = 24;
/** The least step of a mark, as a share of its contrast. Contrast beyond `STRONG` asks for no more. */
const SHARPNESS = 0.5;
const STRONG = 60;

/**
 * A mask pays for an outline and gains a sharp edge. A stain has no such edge, and a speck of the paper's grain too
 * little of it, so they are left to the paper layer, where they stay as soft as they are.
 */
function isWorthMasking({ outline, step, contrast }: Mark, grain: number): boolean {
  const isSharp = step > SHARPNESS * Math.min(contrast, STRONG + 2 * grain);
  return isSharp && step ** 2 * outline > (FAINTEST_STEP + 2 * grain) ** 2 * (outline + STARTING_COST);
}

/** Finds what was written or printed on a scan, and puts it in the two planes that it is given. */
export function findInk(space: Workspace, channels: Plane[], scale: Scale, mask: Plane, margin: Plane): Ink {
  const distance = distanceFromGround(space, channels, cellSize(scale));
  // Much of any page is ground, so the lower quartile measures the paper's grain and the scanner's noise.
  const grain = Math.min(quantile(space, distance, 0.25), ROUGHEST_GRAIN);
  const peak = dilate(space, distance, scale(PEAK_RADIUS));
  blur(space, peak, [scale(1)], peak);
  const base = blur(space, distance, [1], margin);
  dilate(space, erode(space, base, scale(BASE_RADIUS), base), scale(BASE_RADIUS), base);
  const evidence = { distance, peak, reach: scale(1) };
  const keepWorthwhile = (plane: Plane): Mark[] =>
    eraseMarks(space, plane, findMarks(space, plane, evidence), (mark) => !isWorthMasking(mark, grain));

  const marks = space.scoped(() => {
    const details = space.plane(distance);
    const planes = [distance, peak, base, mask, details].map((plane) => plane.header);
    space.kernels.threshold(...planes, 128 * LEVEL, FLOOR + 2 * grain, scale(2, 2));
    const plain = keepWorthwhile(mask);
    // Letters in a shadow or a stain were erased with it, and get a second chance by themselves.
    space.kernels.clearWhere(mask.header, details.header);
    const rescued = keepWorthwhile(details);
    space.kernels.raise(details.header, mask.header);
    return plain.concat(rescued);
  });
  const showsThrough = showThroughTest(marks, mask, grain, scale);
  return { ...evidence, mask, margin, marks: eraseMarks(space, mask, marks, showsThrough) };
}
