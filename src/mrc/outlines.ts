import type { LayeringArena, PaddedPlane } from "./layering-arena.js";
import type { CutMask } from "./thresholds.js";

/** A pattern is a pixel, in its top bit, and the 12 coded before it that predict it best. */
const CONTEXTS = 1 << 12;
/** A run of flipped pixels is given up when it has lost this many bits. */
const MAX_LOSS_BITS = 8;
/** The bits of a 3 × 3 neighbourhood, in order round its centre, starting on a side. */
const RING = [5, 2, 1, 0, 3, 6, 7, 8];

/**
 * Whether the centre of a neighbourhood can change without joining, splitting or shortening anything:
 * Yokoi's connectivity number is 1, and it is not the tip of a line or of a gap.
 */
function isMovable(neighbourhood: number): boolean {
  const clear = RING.map((bit) => ~(neighbourhood >> bit) & 1);
  const crossings = [0, 2, 4, 6].filter((i) => clear[i] && !(clear[i + 1] && clear[(i + 2) % 8])).length;
  return crossings === 1 && clear.filter(Boolean).length < 7;
}

const MOVABLE = Uint8Array.from({ length: 512 }, (_, neighbourhood) => Number(isMovable(neighbourhood)));

/** Returns what each pattern costs an adaptive coder on this mask, as a squared error at `errorPerBit`. */
function patternCosts(arena: LayeringArena, mask: PaddedPlane, errorPerBit: number): Float32Array {
  const table = arena.put(new Uint32Array(2 * CONTEXTS));
  arena.kernels.countContexts(mask.header, table.header);
  const counts = arena.wordsAt(table.origin, 2 * CONTEXTS);
  return Float32Array.from(
    counts,
    (count, i) => errorPerBit * Math.log2((count + counts[i ^ CONTEXTS] + 1) / (count + 0.5)),
  );
}

/** Settles the pixels of an outline that could as well be ink as paper, in the way that is cheapest to code. */
export function smoothOutlines(arena: LayeringArena, { mask, certainty, peak }: CutMask, errorPerBit: number): void {
  for (const plane of [mask, peak]) arena.clearPadding(plane);
  arena.scoped(() => {
    const costs = arena.put(patternCosts(arena, mask, errorPerBit));
    arena.kernels.smoothOutlines(
      arena.struct("SmoothArguments", {
        mask: mask.header,
        certainty: certainty.header,
        peak: peak.header,
        costs: costs.header,
        movable: arena.put(MOVABLE).header,
        maxLoss: MAX_LOSS_BITS * errorPerBit,
      }),
    );
  });
}
