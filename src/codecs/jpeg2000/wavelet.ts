import { type Bounds, heightOf, widthOf } from "./bounds.js";

/** The 9/7's scaling factor (T.800 table F.4). */
const K = 1.230174104914001;

/** The lifting steps of each wavelet. A sample depends on that many to either side. */
export function liftingSteps(reversible: boolean): number {
  return reversible ? 2 : 4;
}

/**
 * What a 9/7 subband must be multiplied by before the lifting steps are undone. The kernels leave this scaling out,
 * and it goes into the quantiser's step. A lone sample is not filtered, and is doubled if it is odd (F.3.7).
 */
export function synthesisScale(bounds: Bounds, orientation: number): number {
  const along = (length: number, isHigh: number): number => (length > 1 ? K ** (1 - 2 * isHigh) : 0.5 ** isHigh);
  return along(widthOf(bounds), orientation & 1) * along(heightOf(bounds), orientation >> 1);
}
