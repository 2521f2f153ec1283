import { type Bounds, heightOf, widthOf } from "./bounds.js";
import { type Address, type LiftingKernel, rowBytesFor, type WaveletArena } from "./wavelet-arena.js";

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

/** The vertical half of one level of the wavelet transform, done as the rows pass, so that only six are held. */
export class ColumnLifter {
  /** Row y is finished after `advance(y + delay)`. It must be left unchanged, for later rows depend on it. */
  readonly delay: number;
  private readonly kernel: LiftingKernel;
  private readonly bounds: Bounds;
  private readonly reversible: boolean;
  private readonly undo: boolean;
  private readonly ring: Address;
  private readonly rowBytes: number;

  constructor(
    arena: WaveletArena<LiftingKernel>,
    bounds: Bounds,
    reversible: boolean,
    direction: "analysis" | "synthesis",
  ) {
    this.delay = liftingSteps(reversible);
    this.kernel = arena.kernel;
    this.bounds = bounds;
    this.reversible = reversible;
    this.undo = direction === "synthesis";
    this.ring = arena.allocateRows(widthOf(bounds), this.delay + 2);
    this.rowBytes = rowBytesFor(widthOf(bounds));
  }

  row(y: number): Address {
    return this.ring + ((y - this.bounds.y0) % (this.delay + 2)) * this.rowBytes;
  }

  /** Call it once row y is filled, and after the last row for `delay` more. */
  advance(y: number): void {
    const { delay, undo, bounds } = this;
    if (y % 2 !== Number(undo) || heightOf(bounds) < 2) return;
    for (let i = 0, target = y - 1; i < delay && target >= bounds.y0; i++, target--) {
      if (target >= bounds.y1) continue;
      const above = this.row(target > bounds.y0 ? target - 1 : target + 1);
      const below = this.row(target + 1 < bounds.y1 ? target + 1 : target - 1);
      const step = undo ? delay - 1 - i : i;
      this.kernel.liftRow(this.reversible, step, undo, this.row(target), above, below, widthOf(bounds));
    }
  }
}
