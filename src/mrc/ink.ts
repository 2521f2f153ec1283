import { cellSize, distanceFromBackground } from "./background.js";
import {
  type ConnectedComponent,
  type ContrastPlanes,
  eraseComponents,
  findComponents,
} from "./connected-components.js";
import { blur, dilate, opening, quantile } from "./filters.js";
import type { LayeringArena, PaddedPlane } from "./layering-arena.js";
import type { LengthScale } from "./settings.js";
import { showThroughTest } from "./show-through.js";

export interface Ink extends ContrastPlanes {
  mask: PaddedPlane;
  components: ConnectedComponent[];
  /** How far each pixel is from the threshold. */
  certainty: PaddedPlane;
}

/** The threshold lies this share of the way from the paper to the strongest ink nearby. */
const THRESHOLD_SHARE = 0.44;
/** That ink is looked for within this many pixels, at 300 dpi. */
const PEAK_RADIUS = 4;
/** Half the width of the broadest stroke that can stand on a tint, in pixels at 300 dpi. */
const BASE_RADIUS = 13;
/** The flanks of a hairline lie this many pixels from its middle at 300 dpi, and never fewer. */
const RIDGE_RADIUS = 2;
/** On spotless paper, a pixel of ink is more than this many levels from the background. */
const MIN_INK_LEVEL = 7;
/** On spotless paper, the step across a component's outline is more than this many levels. */
const MIN_STEP = 11;
/** Much of any page is background, so this quantile of the distances measures grain and scanner noise. */
const GRAIN_QUANTILE = 0.25;
/** The grain counts for no more than this many levels. */
const MAX_GRAIN = 16;
/** Limits on levels rise by this many times the grain. */
const GRAIN_FACTOR = 2;
/** Starting a component costs as many bits as an outline of this many pixel sides. */
const COMPONENT_COST = 24;
/** A component's step is at least this share of its contrast. */
const MIN_SHARPNESS = 0.5;
/** Contrast beyond this many levels asks for no greater step. */
const MAX_COUNTED_CONTRAST = 60;

/**
 * Masking a component costs the bits of its outline and gains a sharp edge. A stain has no such edge, and a speck of
 * grain too little of it, so they are left to the paper layer, where they stay as soft as they are.
 */
function isWorthMasking({ outline, step, contrast }: ConnectedComponent, grain: number): boolean {
  const isSharp = step > MIN_SHARPNESS * Math.min(contrast, MAX_COUNTED_CONTRAST + GRAIN_FACTOR * grain);
  return isSharp && step ** 2 * outline > (MIN_STEP + GRAIN_FACTOR * grain) ** 2 * (outline + COMPONENT_COST);
}

/** Finds what was written or printed on a scan, and puts it in the two planes that it is given. */
export function findInk(
  arena: LayeringArena,
  channels: PaddedPlane[],
  scale: LengthScale,
  mask: PaddedPlane,
  certainty: PaddedPlane,
): Ink {
  const distance = distanceFromBackground(arena, channels, cellSize(scale));
  const grain = Math.min(quantile(arena, distance, GRAIN_QUANTILE), MAX_GRAIN);
  const peak = dilate(arena, distance, scale(PEAK_RADIUS));
  blur(arena, peak, [scale(1)], peak);
  const base = blur(arena, distance, [1], certainty);
  opening(arena, base, scale(BASE_RADIUS), base);
  const planes = { distance, peak, reach: scale(1) };
  const keepWorthwhile = (plane: PaddedPlane): ConnectedComponent[] =>
    eraseComponents(
      arena,
      plane,
      findComponents(arena, plane, planes),
      (component) => !isWorthMasking(component, grain),
    );

  const components = arena.scoped(() => {
    const details = arena.plane(distance);
    arena.kernels.adaptiveThreshold(
      arena.struct("ThresholdArguments", {
        distance: distance.header,
        peak: peak.header,
        base: base.header,
        mask: mask.header,
        details: details.header,
        level: 128 * THRESHOLD_SHARE,
        floor: MIN_INK_LEVEL + GRAIN_FACTOR * grain,
        reach: scale(RIDGE_RADIUS, RIDGE_RADIUS),
      }),
    );
    const plain = keepWorthwhile(mask);
    // Letters in a shadow or a stain were erased with it, and get a second chance by themselves.
    arena.kernels.clearWhere(mask.header, details.header);
    const rescued = keepWorthwhile(details);
    arena.kernels.maximum(details.header, mask.header);
    return plain.concat(rescued);
  });
  const showsThrough = showThroughTest(components, mask, grain, scale);
  return { ...planes, mask, certainty, components: eraseComponents(arena, mask, components, showsThrough) };
}
