// Measures whether writing is as dark, against its own paper, in a result as in the scan.
import { type Reference, writtenPart } from "./changes.js";
import { blur, erode, reducedSize } from "./filters.js";
import type { LayeringArena, PaddedPlane } from "./layering-arena.js";

/** The paper's level is taken anew in each square of this side, in pixels. */
export const WEIGHT_BLOCK = 64;
/** Paper is clear if there is nothing dark within this many pixels. */
const CLEAR_RADIUS = 2;
/** This share of the pixels in and beside the writing, the clearest, gives the level of the paper. */
const PAPER_SHARE = 0.15;

/** Returns two sums for each square of `WEIGHT_BLOCK`, row by row: the darkness of the scan, and that of the result. */
export function weighInk(arena: LayeringArena, reference: Reference, result: PaddedPlane): Float32Array {
  const { scan } = reference;
  return arena.scoped(() => {
    const { width, height } = reducedSize(scan, WEIGHT_BLOCK);
    const sums = arena.block(8 * width * height);
    const clearness = erode(arena, scan, CLEAR_RADIUS);
    arena.kernels.weighInk(
      arena.struct("WeighArguments", {
        scan: scan.header,
        result: result.header,
        clearness: blur(arena, clearness, [1, 1], clearness).header,
        written: writtenPart(arena, reference).header,
        size: WEIGHT_BLOCK,
        paperShare: PAPER_SHARE,
        to: sums.header,
      }),
    );
    return arena.floatsAt(sums.origin, 2 * width * height).slice();
  });
}

/** Returns the darkness of a whole result as a share of the scan's, or 1 if nothing is written. */
export function inkWeightOf(sums: Float32Array): number {
  const totals = [0, 0];
  for (let i = 0; i < sums.length; i++) totals[i % 2] += sums[i];
  return totals[0] > 0 ? totals[1] / totals[0] : 1;
}
