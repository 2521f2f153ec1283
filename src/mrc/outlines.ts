import type { Ink } from "./ink.js";
import type { Plane, Workspace } from "./workspace.js";

/** A pattern is a pixel, in its top bit, and the 12 coded before it that predict it best. */
const CONTEXTS = 1 << 12;
const PASSES = 2;
/** Bits that a run may be behind by, before it is given up. */
const PATIENCE = 8;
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

/** What each pattern costs an adaptive coder on this mask, at `errorPerBit`. */
function patternCosts(space: Workspace, mask: Plane, errorPerBit: number): Float32Array {
  const at = space.put(new Uint32Array(2 * CONTEXTS));
  space.kernels.countContexts(mask.header, at);
  const counts = space.words(at, 2 * CONTEXTS);
  return Float32Array.from(
    counts,
    (count, i) => errorPerBit * Math.log2((count + counts[i ^ CONTEXTS] + 1) / (count + 0.5)),
  );
}

/** Settles the pixels of an outline that could as well be ink as paper, in the way that is cheapest to code. */
export function smoothOutlines(space: Workspace, { mask, margin, peak }: Ink, errorPerBit: number): void {
  for (const plane of [mask, peak]) space.clearMargins(plane);
  for (let pass = 0; pass < PASSES; pass++) {
    space.scoped(() => {
      const costs = space.put(patternCosts(space, mask, errorPerBit));
      space.kernels.smoothOutlines(
        mask.header,
        margin.header,
        peak.header,
        costs,
        space.put(MOVABLE),
        PATIENCE * errorPerBit,
      );
    });
  }
}
