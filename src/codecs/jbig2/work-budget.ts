import { checkLimit, type Limits, limitOf } from "../../core/limits.js";
import { type Bitmap, createBitmap } from "../../raster/raster.js";

/** The fixed cost of handling a bitmap, in pixels. */
const OVERHEAD = 64;

/** The work of setting up a segment's contexts and tables, in pixels. */
export const SEGMENT_COST = 16384;

/** What a bitmap costs in pixels. Even an empty row takes a step, and a narrow one a byte. */
export function costOf(width: number, height: number): number {
  return Math.max(width, 8) * Math.max(height, 1);
}

/** Adds up what one stream asks for, and refuses before a limit is passed. */
export class WorkBudget {
  private readonly maxWork: number;
  private work = 0;
  private held = 0;
  private readonly counts = { symbols: 0, instances: 0 };

  constructor(readonly limits: Partial<Limits> | undefined) {
    this.maxWork = limitOf("pageWork", limits);
  }

  /** Refuses now if `pixels` more of work will be too much. */
  foresee(pixels: number): void {
    if (this.work + pixels > this.maxWork) checkLimit("pageWork", this.work + pixels, this.limits);
  }

  spend(pixels: number): void {
    this.foresee(pixels + OVERHEAD);
    this.work += pixels + OVERHEAD;
  }

  /** Accounts for bits that are kept for later segments. Together they may be as large as a layer. */
  hold(bits: number): void {
    this.held += bits;
    checkLimit("layerPixels", this.held, this.limits);
  }

  count(what: "symbols" | "instances", amount: number): void {
    this.counts[what] += amount;
    checkLimit("symbols", this.counts[what], this.limits);
  }

  /** Accounts for decoding a bitmap. */
  admit(width: number, height: number): void {
    checkLimit("layerPixels", costOf(width, height), this.limits);
    this.spend(costOf(width, height));
  }

  bitmap(width: number, height: number): Bitmap {
    this.admit(width, height);
    return createBitmap(width, height);
  }
}
