// The context model of JPEG-LS (T.87 annex A), which the encoder and the decoder keep in step.

/** The preset parameters of C.2.4.1.1. 0 stands for the default. */
export interface Presets {
  largest: number;
  thresholds: number[];
  reset: number;
}

/** J of A.7.1.1: the size of a run's next piece, in bits. */
export const RUN_BITS: readonly number[] = [
  0, 0, 0, 0, 1, 1, 1, 1, 2, 2, 2, 2, 3, 3, 3, 3, 4, 4, 5, 5, 6, 6, 7, 7, 8, 9, 10, 11, 12, 13, 14, 15,
];

/** The two contexts of samples that end a run follow the regular ones. */
const RUN_CONTEXT = 365;
const CONTEXTS = RUN_CONTEXT + 2;

function bitLength(value: number): number {
  return 32 - Math.clz32(value);
}

function thresholdsFor(largest: number, near: number, stated: number[]): number[] {
  let least = near + 1;
  return [3, 7, 21].map((basic, index) => {
    const [floor, slack] = [index + 2, (2 * index + 3) * near];
    const scaled =
      largest >= 128
        ? ((Math.min(largest, 4095) + 128) >> 8) * (basic - floor) + floor + slack
        : Math.max(floor, Math.floor(basic / Math.floor(256 / (largest + 1))) + slack);
    least = stated[index] || (scaled > largest || scaled < least ? least : scaled);
    return least;
  });
}

export class ContextModel {
  readonly largest: number;
  /** The most that a sample may be off by. */
  readonly near: number;
  /** How many different errors there are, and the bits that they need. */
  readonly range: number;
  readonly errorBits: number;
  /** The longest code. */
  readonly limit: number;
  private readonly reset: number;
  /** The quantised gradient, from −4 to 4, of each difference, starting at the most negative. */
  private readonly regions: Int8Array;
  /** A, B, C and N of the standard. The run contexts keep Nn in `biases`. */
  private readonly magnitudes = new Int32Array(CONTEXTS);
  private readonly biases = new Int32Array(CONTEXTS);
  private readonly corrections = new Int32Array(CONTEXTS);
  private readonly counts = new Int32Array(CONTEXTS).fill(1);

  constructor(depth: number, near = 0, presets?: Presets) {
    const largest = presets?.largest || 2 ** depth - 1;
    const bits = Math.max(2, bitLength(largest));
    this.largest = largest;
    this.near = near;
    this.range = Math.floor((largest + 2 * near) / (2 * near + 1)) + 1;
    this.errorBits = bitLength(this.range - 1);
    this.limit = 2 * (bits + Math.max(8, bits));
    this.reset = presets?.reset || 64;
    this.magnitudes.fill(Math.max(2, (this.range + 32) >> 6));
    this.regions = new Int8Array(2 * largest + 1);
    for (const [index, from] of [near + 1, ...thresholdsFor(largest, near, presets?.thresholds ?? [])].entries()) {
      this.regions.fill(index + 1, largest + from).fill(-index - 1, 0, Math.max(0, largest - from + 1));
    }
  }

  /** The signed context of the sample at `at`, whose component's samples are `step` apart. 0 starts a run. */
  context(above: Int32Array, row: Int32Array, at: number, step: number): number {
    const { regions, largest } = this;
    const b = above[at];
    const c = above[at - step];
    return (
      81 * regions[largest + above[at + step] - b] +
      9 * regions[largest + b - c] +
      regions[largest + c - row[at - step]]
    );
  }

  /** Predicts a sample (A.4) from the samples to the left, above, and above to the left. */
  predict(context: number, a: number, b: number, c: number): number {
    const median = Math.max(Math.min(a, b), Math.min(Math.max(a, b), a + b - c));
    const corrected = context < 0 ? median - this.corrections[-context] : median + this.corrections[context];
    return Math.min(Math.max(corrected, 0), this.largest);
  }

  /** A.4.4 and A.4.5: the error to code for a difference from the prediction. */
  quantise(difference: number): number {
    const { near, range } = this;
    const error = near === 0 ? difference : ((difference + (difference < 0 ? -near : near)) / (2 * near + 1)) | 0;
    const wrapped = error + (range & (error >> 31));
    return wrapped - (range & ((range - 1 - 2 * wrapped) >> 31));
  }

  /** The sample that a decoder makes of a prediction and an error. */
  restore(prediction: number, error: number): number {
    const { near, largest, range } = this;
    const step = 2 * near + 1;
    let value = prediction + error * step;
    if (value < -near) value += range * step;
    else if (value > largest + near) value -= range * step;
    return Math.min(Math.max(value, 0), largest);
  }

  private golombFor(context: number, magnitude: number): number {
    const count = this.counts[context];
    const k = Math.max(0, Math.clz32(count) - Math.clz32(magnitude));
    return count << k < magnitude ? k + 1 : k;
  }

  /** The Golomb parameter of an unsigned context. */
  golomb(context: number): number {
    return this.golombFor(context, this.magnitudes[context]);
  }

  /** −1 where A.5.2 codes the error's complement, else 0. */
  complement(context: number, k: number): number {
    return k === 0 && this.near === 0 && 2 * this.biases[context] <= -this.counts[context] ? -1 : 0;
  }

  private count(context: number, magnitude: number, bias: number): void {
    const halving = this.counts[context] >= this.reset ? 1 : 0;
    this.magnitudes[context] = (this.magnitudes[context] + magnitude) >> halving;
    this.biases[context] = (this.biases[context] + bias) >> halving;
    this.counts[context] = (this.counts[context] >> halving) + 1;
  }

  /** Updates a context and its bias correction (A.6). */
  update(context: number, error: number): void {
    this.count(context, Math.abs(error), error * (2 * this.near + 1));
    const count = this.counts[context];
    const bias = this.biases[context];
    if (bias <= -count) {
      this.biases[context] = Math.max(bias + count, 1 - count);
      this.corrections[context] = Math.max(this.corrections[context] - 1, -128);
    } else if (bias > 0) {
      this.biases[context] = Math.min(bias - count, 0);
      this.corrections[context] = Math.min(this.corrections[context] + 1, 127);
    }
  }

  /**
   * The Golomb parameter of a sample that ends a run (A.7.2). `type` is 1 if the samples to its left and above it
   * match.
   */
  runGolomb(type: number): number {
    const context = RUN_CONTEXT + type;
    return this.golombFor(context, this.magnitudes[context] + type * (this.counts[context] >> 1));
  }

  /** Whether a negative error there gets the shorter code of its pair. */
  favoursNegative(type: number, k: number): boolean {
    return k > 0 || 2 * this.biases[RUN_CONTEXT + type] >= this.counts[RUN_CONTEXT + type];
  }

  updateRun(type: number, error: number, code: number): void {
    this.count(RUN_CONTEXT + type, (code + 1 - type) >> 1, error < 0 ? 1 : 0);
  }
}

/**
 * The current row and the one above it, of one component or of several interleaved, with a pixel to spare at each end.
 */
export class RowPair {
  above: Int32Array;
  row: Int32Array;
  /** The index into `RUN_BITS`. */
  runIndex = 0;

  constructor(
    width: number,
    readonly step: number,
  ) {
    this.above = new Int32Array((width + 2) * step);
    this.row = new Int32Array((width + 2) * step);
  }

  /** Moves down a row, and fills the spare pixels as A.2.1 says. */
  advance(): void {
    const { above: row, row: above, step } = this;
    for (let i = 0; i < step; i++) {
      row[i] = above[step + i];
      above[above.length - 1 - i] = above[above.length - 1 - i - step];
    }
    this.above = above;
    this.row = row;
  }
}
