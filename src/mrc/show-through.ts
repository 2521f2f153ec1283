import { type ConnectedComponent, strokeWidth } from "./connected-components.js";
import { reducedSize } from "./filters.js";
import type { PixelSize } from "./rectangles.js";
import type { LengthScale } from "./settings.js";

/** Components are neighbours within squares of this side, in pixels at 300 dpi. */
const NEIGHBOURHOOD = 64;
/** A component with a shorter outline, in sides of a square, is too small to be compared with. */
const MIN_NEIGHBOUR_OUTLINE = 0.5;
/** A component that is wider and higher than this many squares is too large to be compared with. */
const MAX_NEIGHBOUR_SIZE = 4;
/** A component is faint if its step is under this share of its neighbours'. */
const FAINT_SHARE = 0.55;
/** A component is soft if its step is under this share of its contrast. */
const SOFT_SHARE = 0.66;
/** A component is smudged if this share of its contrast goes on outside it. */
const SMUDGED_SHARE = 0.15;
/** Paper lets through no step of more levels than this. Red ink is above it. */
const MAX_STEP = 50;
/** A component whose surround is above this level is taken for ink in a shadow. */
const MAX_SURROUND = 25;
/** Paper lets through no line that is thinner than this, in pixels at 300 dpi. */
const MIN_STROKE_WIDTH = 1.7;
/** A speck has less area than a square of this side, in pixels at 300 dpi. */
const MAX_SPECK_SIDE = 5;
/** A faint speck whose step is under this share of the contrast round it is debris beside a letter. */
const SPECK_SHARE = 0.5;

/**
 * Returns a test for print from the other side of the leaf, which lies among much stronger components and is blurred by
 * the paper. Pale inks are faint too, but sharp; and pencil in a margin has nothing stronger near it.
 */
export function showThroughTest(
  components: ConnectedComponent[],
  page: PixelSize,
  grain: number,
  scale: LengthScale,
): (component: ConnectedComponent) => boolean {
  const side = scale(NEIGHBOURHOOD);
  const { width, height } = reducedSize(page, side);
  const stride = width + 2;
  const squareOf = (component: ConnectedComponent): number =>
    (Math.floor((component.y + component.height / 2) / side) + 1) * stride +
    Math.floor((component.x + component.width / 2) / side) +
    1;
  const around = [-1, 0, 1].flatMap((row) => [row * stride - 1, row * stride, row * stride + 1]);
  const strongest = new Float32Array(stride * (height + 2));
  for (const component of components) {
    if (
      component.outline < MIN_NEIGHBOUR_OUTLINE * side ||
      Math.min(component.width, component.height) > MAX_NEIGHBOUR_SIZE * side
    )
      continue;
    const square = squareOf(component);
    for (const offset of around) strongest[square + offset] = Math.max(strongest[square + offset], component.step);
  }
  return (component) => {
    const { area, step, contrast, surround } = component;
    if (step >= FAINT_SHARE * strongest[squareOf(component)]) return false;
    if (area < scale(MAX_SPECK_SIDE) ** 2 && step < SPECK_SHARE * contrast) return true;
    const isHairline = strokeWidth(component) < MIN_STROKE_WIDTH * scale(1);
    if (isHairline || step > MAX_STEP || surround > MAX_SURROUND) return false;
    return step < SOFT_SHARE * contrast || surround - grain > SMUDGED_SHARE * contrast;
  };
}
