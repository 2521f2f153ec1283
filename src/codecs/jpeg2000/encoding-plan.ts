import type { Samples } from "../../raster/raster.js";
import type { ComponentCoding, Quantisation } from "./parameters.js";
import { gainBits } from "./subbands.js";

/** How to code every component of a picture. */
export interface EncodingPlan {
  coding: ComponentCoding;
  quantisation: Quantisation;
  transformsColour: boolean;
}

/** Steps are in 8-bit grey levels. The coarsest is the most that a derived quantiser can state. */
export const FINEST_STEP = 1 / 64;
export const COARSEST_STEP = 512;

/** Even the smallest picture gets this many levels, which keeps its mean colour to a 64th of the step. */
const LOSSY_LEVELS = 6;
const MAX_LOSSLESS_LEVELS = 5;

function planFor(
  { components }: Samples,
  levels: number,
  reversible: boolean,
  quantisation: Quantisation,
): EncodingPlan {
  return {
    coding: { levels, blockWidth: 64, blockHeight: 64, blockStyle: 0, reversible, precinctSizes: new Uint8Array(0) },
    quantisation,
    transformsColour: components >= 3,
  };
}

export function losslessPlan(samples: Samples): EncodingPlan {
  const { width, height, depth } = samples;
  const levelsToEight = Math.max(0, Math.floor(Math.log2(Math.max(width, height) / 8)));
  // A wavelet only spreads the edges of a one-bit picture, which the block coder's contexts model well as they are.
  const levels = depth === 1 ? 0 : Math.min(levelsToEight, MAX_LOSSLESS_LEVELS);
  const orientations = [0, ...Array.from({ length: levels }, () => [1, 2, 3]).flat()];
  const steps = orientations.map((orientation) => ({ exponent: depth + gainBits(orientation), mantissa: 0 }));
  return planFor(samples, levels, true, { guardBits: 2, isDerived: false, steps });
}

/**
 * A derived quantiser halves the step at each level. That is within 9% of the 9/7's synthesis gain in every subband,
 * which costs less than stating a step for each would.
 */
export function lossyPlan(samples: Samples, step: number): EncodingPlan {
  const shareOfRange = step / 256 / 2 ** LOSSY_LEVELS;
  const exponent = -Math.floor(Math.log2(shareOfRange));
  const mantissa = Math.floor(Math.max(0, shareOfRange * 2 ** exponent - 1) * 2048);
  return planFor(samples, LOSSY_LEVELS, false, { guardBits: 1, isDerived: true, steps: [{ exponent, mantissa }] });
}
