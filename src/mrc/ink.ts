import { cellSize, distanceFromBackground } from "./background.js";
import {
  type ConnectedComponent,
  type ContrastPlanes,
  eraseComponents,
  findComponents,
} from "./connected-components.js";
import { type FadedLetters, findFadedLetters } from "./faded-letters.js";
import { copy, quantile } from "./filters.js";
import type { LayeringArena, PaddedPlane } from "./layering-arena.js";
import type { LengthScale } from "./settings.js";
import { showThroughTest } from "./show-through.js";
import { type CutMask, cutInk, type InkLevels, peakOf } from "./thresholds.js";

export interface Ink extends ContrastPlanes, InkLevels, CutMask {
  components: ConnectedComponent[];
  /** The scale at which it was looked for. */
  scale: LengthScale;
  /** A mask of all that stands out from the paper, whether it is taken for ink or not. */
  marks: PaddedPlane;
  /** Faded letters, which are not in `mask` or among the components. */
  faded?: FadedLetters;
}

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

/** Finds what was written or printed on a scan. */
export function findInk(arena: LayeringArena, channels: PaddedPlane[], scale: LengthScale): Ink {
  const [mask, certainty, marks] = [0, 1, 2].map(() => arena.plane(channels[0]));
  const distance = distanceFromBackground(arena, channels, cellSize(scale));
  const grain = Math.min(quantile(arena, distance, GRAIN_QUANTILE), MAX_GRAIN);
  const floor = MIN_INK_LEVEL + GRAIN_FACTOR * grain;
  const planes = { distance, peak: peakOf(arena, distance, scale), floor, reach: scale(1) };
  const [components, weak] = arena.scoped(() => {
    const details = cutInk(arena, planes, scale, { mask, certainty });
    copy(arena, details, marks);
    const isWeak = (component: ConnectedComponent): boolean => !isWorthMasking(component, grain);
    const found = findComponents(arena, mask, planes);
    const plain = eraseComponents(arena, mask, found, isWeak);
    // Letters in a shadow or a stain were erased with it, and get a second chance by themselves.
    arena.kernels.clearWhere(mask.header, details.header);
    const rescued = eraseComponents(arena, details, findComponents(arena, details, planes), isWeak);
    arena.kernels.maximum(details.header, mask.header);
    return [plain.concat(rescued), found.filter(isWeak)];
  });
  const showsThrough = showThroughTest(components, mask, grain, scale);
  const ink = { ...planes, mask, certainty, components: eraseComponents(arena, mask, components, showsThrough) };
  const faded = findFadedLetters(arena, ink, weak.concat(components.filter(showsThrough)), scale);
  return { ...ink, scale, marks, faded };
}
