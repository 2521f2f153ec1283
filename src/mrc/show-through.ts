import { reducedSize } from "./filters.js";
import type { Mark } from "./marks.js";
import type { Scale } from "./scale.js";
import type { Size } from "./workspace.js";

/** The side of the squares in which marks are neighbours, at 300 dpi. */
const NEIGHBOURHOOD = 64;
/** A mark is faint if its step is under this share of its neighbours'. */
const FAINT = 0.55;
/** It is soft if its step is under this share of its contrast. */
const SOFT = 0.66;
/** It is smudged if this share of its contrast goes on outside it. */
const SMUDGED = 0.15;
/** Paper lets no greater step through. Red ink, and black ink in a shadow, are above it or have a dark surround. */
const STRONGEST_STEP = 50;
/** Nor does it let a line through that is this thin. */
const HAIRLINE = 1.7;
/** A speck whose step is under this share of the contrast round it is a crumb beside a letter. */
const CRUMB = 0.5;

/**
 * Returns a test for print from the other side of the leaf, which lies among much stronger marks and is blurred by the
 * paper. Pale inks are faint too, but sharp; and pencil in a margin has nothing stronger near it.
 */
export function showThroughTest(marks: Mark[], page: Size, grain: number, scale: Scale): (mark: Mark) => boolean {
  const side = scale(NEIGHBOURHOOD);
  const { width, height } = reducedSize(page, side);
  const stride = width + 2;
  const squareOf = (mark: Mark): number =>
    (Math.floor((mark.y + mark.height / 2) / side) + 1) * stride + Math.floor((mark.x + mark.width / 2) / side) + 1;
  const around = [-1, 0, 1].flatMap((row) => [row * stride - 1, row * stride, row * stride + 1]);
  const strongest = new Float32Array(stride * (height + 2));
  for (const mark of marks) {
    if (mark.outline < side / 2 || Math.min(mark.width, mark.height) > 4 * side) continue;
    const square = squareOf(mark);
    for (const offset of around) strongest[square + offset] = Math.max(strongest[square + offset], mark.step);
  }
  return (mark) => {
    const { area, outline, step, contrast, surround } = mark;
    if (step >= FAINT * strongest[squareOf(mark)]) return false;
    if (area < scale(5) ** 2 && step < CRUMB * contrast) return true;
    const isHairline = (2 * area) / outline < HAIRLINE * scale(1);
    if (isHairline || step > STRONGEST_STEP || surround > STRONGEST_STEP / 2) return false;
    return step < SOFT * contrast || surround - grain > SMUDGED * contrast;
  };
}
