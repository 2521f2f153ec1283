import { JpmError } from "../../core/error.js";
import { checkLimit, DEFAULT_LIMITS, LIMITS, type Limits, limitOf } from "../../core/limits.js";
import { type Bitmap, createBitmap } from "../../raster/raster.js";
import { OPERATORS } from "./bitmap.js";
import type { MqDecoder } from "./mq-decoder.js";

/** The fixed cost of handling a bitmap, in pixels. */
const OVERHEAD = 64;

/** The work of setting up a segment's contexts and tables, in pixels. */
export const SEGMENT_COST = 16384;

/** What a bitmap costs in pixels. Even an empty row takes a step, and a narrow one a byte. */
export function costOf(width: number, height: number): number {
  return Math.max(width, 8) * Math.max(height, 1);
}

// `pageWork` bounds what any stream may ask for. Arithmetic coding can ask for that much in a few bytes, or in none, so
// the time that is really spent is bounded too, by the stream's length. It is counted in steps: one step is the
// decoding of one pixel of a generic region, about 5 ns. Runs of white or black are passed over for much less.

/** What a stream of any length may take. */
const FREE_STEPS = 40e6;
/** What each byte adds. */
const STEPS_PER_BYTE = 500;
/** What each byte adds until the page could have been decoded twice, for pages that repeat a few symbols throughout. */
const PAGE_STEPS_PER_BYTE = 2000;

/** What things cost, in steps. `byte` is for eight pixels that are copied or passed over together. */
export const STEPS = { byte: 0.3, row: 2, instance: 12, symbol: 120, segment: 4000 } as const;

/** Counts the steps that a decoder takes. */
export interface StepCounter {
  /** Refuses now if `steps` more will be too many. */
  expect(steps: number): void;
  take(steps: number): void;
}

/** Any operator but OR takes about three times as long. */
export function stepsToDraw(
  { width, height }: { width: number; height: number },
  operator: number = OPERATORS.or,
): number {
  return height * (1 + (width / 8) * STEPS.byte * (operator === OPERATORS.or ? 1 : 3));
}

/** Adds up what one stream asks for, and refuses before a limit is passed. */
export class WorkBudget implements StepCounter {
  private readonly maxWork: number;
  private work = 0;
  private held = 0;
  private readonly counts = { symbols: 0, instances: 0 };
  private stepsLeft: number;
  /** The pixels of regions that may still be decoded without counting. */
  private uncountedPixels: number;

  constructor(
    readonly limits: Partial<Limits> | undefined,
    private readonly streamBytes: number,
    pagePixels: number,
  ) {
    this.maxWork = limitOf("pageWork", limits);
    // A page may be coded once and refined once. Even a blank one has to be drawn.
    this.uncountedPixels = 2 * pagePixels;
    const forPage = pagePixels / 8 + Math.min(2 * pagePixels, PAGE_STEPS_PER_BYTE * streamBytes);
    const raised = Math.max(1, this.maxWork / DEFAULT_LIMITS.pageWork);
    this.stepsLeft = raised * (FREE_STEPS + STEPS_PER_BYTE * streamBytes + forPage);
  }

  expect(steps: number): void {
    if (steps <= this.stepsLeft) return;
    const stream = `a JBIG2 stream of ${this.streamBytes.toLocaleString("en-US")} bytes`;
    const remedy = `if it is sound, allow more with ${LIMITS.pageWork.flag} (limits.pageWork)`;
    throw new JpmError("limit", `${stream} asks for far more work than its length accounts for; ${remedy}`);
  }

  take(steps: number): void {
    this.expect(steps);
    this.stepsLeft -= steps;
  }

  /** The counter for a region that is coded pixel by pixel. The page's own regions are free while their bytes last. */
  counterFor(pixels: number, coder: MqDecoder): StepCounter {
    if (pixels > this.uncountedPixels) return this;
    this.uncountedPixels -= pixels;
    return { expect: (steps) => this.expect(steps), take: (steps) => this.take(coder.isExhausted ? steps : 0) };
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
    this.take(STEPS.symbol);
    return createBitmap(width, height);
  }
}
