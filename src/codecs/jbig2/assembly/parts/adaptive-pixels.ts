// Chooses the four adaptive pixels of the generic template from a sample of the pixels on outlines.
import { lowBits, PaddedBitmap, STEP } from "./padded-bitmap";

/** A sample is a patch of 8 rows of 16 pixels. The coded pixel is in column 8 of the last row. */
const PATCH_BYTES: i32 = 16;
const CODED: i32 = 7 * 16 + 8;
/** Only the pixels of the rows above are candidates. A pixel of the same row would slow every decoder. */
const CANDIDATES: i32 = 7 * 16;
/** The pixel above the coded one. The template has it already, so choosing it leaves an adaptive pixel idle. */
const IDLE: i32 = CODED - 16;
const MAX_SAMPLES: i32 = 1 << 15;
/** About how many pixels of outline come with each black run. */
const SAMPLES_PER_RUN: i32 = 6;
/** What the MQ coder spends on learning a context, in bits. */
const LEARNING_BITS: f32 = 5;
/** The bits that splitting a sample's context seems to save by chance alone. */
const CHANCE_BITS: f32 = 1.1;

const patches = heap.alloc(PATCH_BYTES * MAX_SAMPLES);
/** For each value of the coded pixel and each candidate, how many samples of one context have that candidate black. */
const tallies = heap.alloc(2 * 2 * CANDIDATES);
const gains = new StaticArray<f32>(CANDIDATES);
/** The table of n log₂ n, from which entropies are summed. */
const weights = new StaticArray<f32>(MAX_SAMPLES + 1);
for (let n = 1; n <= MAX_SAMPLES; n++) weights[n] = <f32>n * Mathf.log2(<f32>n);

function entropy(white: i32, black: i32): f32 {
  return unchecked(weights[white + black] - weights[white] - weights[black]);
}

function pixelOf(sample: i32, place: i32): i32 {
  return (load<u8>(patches + PATCH_BYTES * sample + (place >> 3)) >> <u8>(place & 7)) & 1;
}

function tally(sample: i32): void {
  const bits = i16x8(1, 2, 4, 8, 16, 32, 64, 128);
  const counts = tallies + 2 * CANDIDATES * pixelOf(sample, CODED);
  for (let i = 0; i < CANDIDATES / 8; i++) {
    const black = i16x8.eq(v128.and(i16x8.splat(load<u8>(patches + PATCH_BYTES * sample + i)), bits), bits);
    v128.store(counts + 16 * i, i16x8.sub(v128.load(counts + 16 * i), black));
  }
}

/** Gathers samples from bitmaps that have a margin of 8. Only one may be in use at a time. */
export class AdaptiveChooser {
  private count: i32 = 0;
  private readonly spacing: i32;
  private wait: i32 = 0;
  /** For each context its first sample, and for each sample the next of its context, all counted from 1. */
  private readonly firsts: StaticArray<u16> = new StaticArray<u16>(1 << 15);
  private readonly nexts: StaticArray<u16> = new StaticArray<u16>(MAX_SAMPLES + 1);

  /** `runs` is how many black runs there are in all. */
  constructor(runs: i32) {
    this.spacing = 1 + runs / (MAX_SAMPLES / SAMPLES_PER_RUN);
  }

  add(bitmap: PaddedBitmap): void {
    for (let y = 0; y < bitmap.height; y++) this.addRow(bitmap, y);
  }

  private addRow(bitmap: PaddedBitmap, y: i32): void {
    for (let x = 0; x < bitmap.width; x += STEP) {
      const own = bitmap.window(x - 1, y);
      const above = bitmap.window(x - 1, y - 1);
      const pixel = own >> 1;
      let edges =
        ((pixel ^ own) | (pixel ^ above) | (pixel ^ (above >> 1)) | (pixel ^ (above >> 2))) &
        lowBits(min(STEP, bitmap.width - x));
      while (this.wait < <i32>popcnt(edges) && this.count < MAX_SAMPLES) {
        for (; this.wait > 0; this.wait--) edges &= edges - 1;
        const patch = patches + PATCH_BYTES * this.count++;
        for (let row = 0; row < 8; row++)
          store<u16>(patch + 2 * row, bitmap.window(x + <i32>ctz(edges) - 8, y - 7 + row));
        // The steps are uneven, so that the samples do not fall into step with a halftone screen.
        this.wait = 1 + <i32>(((<u32>this.count * 0x9e3779b1) >> 16) % <u32>(2 * this.spacing - 1));
      }
      this.wait = max(0, this.wait - <i32>popcnt(edges));
    }
  }

  /** Returns x and y of each adaptive pixel. Each is the one that adds most to those before it. */
  choose(): StaticArray<i32> {
    const places = new StaticArray<i32>(4).fill(IDLE);
    for (let i = 0; i < 4; i++) {
      this.sortByContext(places);
      gains.fill(0);
      for (let context = 0; context < 1 << (12 + i); context++) {
        if (unchecked(this.firsts[context]) !== 0) this.weigh(unchecked(this.firsts[context]));
      }
      for (let place = 0; place < CANDIDATES; place++) if (gains[place] > gains[places[i]]) places[i] = place;
      if (places[i] === IDLE) break;
    }
    const offsets = new StaticArray<i32>(8);
    for (let i = 0; i < 4; i++) {
      offsets[2 * i] = (places[i] & 15) - 8;
      offsets[2 * i + 1] = (places[i] >> 4) - 7;
    }
    return offsets;
  }

  private sortByContext(places: StaticArray<i32>): void {
    this.firsts.fill(0);
    for (let sample = 0; sample < this.count; sample++) {
      const patch = patches + PATCH_BYTES * sample;
      let context = (<i32>load<u16>(patch, 14) >> 4) & 15;
      context |= ((<i32>load<u16>(patch, 12) >> 6) & 31) << 4;
      context |= ((<i32>load<u16>(patch, 10) >> 7) & 7) << 9;
      for (let i = 0; i < 3 && unchecked(places[i]) !== IDLE; i++)
        context |= pixelOf(sample, unchecked(places[i])) << (12 + i);
      this.nexts[sample + 1] = this.firsts[context];
      this.firsts[context] = <u16>(sample + 1);
    }
  }

  /** Adds what each candidate would save by splitting one context. */
  private weigh(first: i32): void {
    memory.fill(tallies, 0, 2 * 2 * CANDIDATES);
    let total = 0;
    let black = 0;
    for (let next = first; next !== 0; next = unchecked(this.nexts[next]), total++) {
      black += pixelOf(next - 1, CODED);
      tally(next - 1);
    }
    if (total < 2) return;
    const white = total - black;
    const chance: f32 = white > 0 && black > 0 ? CHANCE_BITS : 0;
    const before = entropy(white, black) - chance - LEARNING_BITS / <f32>this.spacing;
    for (let place = 0; place < CANDIDATES; place++) {
      const whiteThere = <i32>load<u16>(tallies + 2 * place);
      const blackThere = <i32>load<u16>(tallies + 2 * (CANDIDATES + place));
      if (whiteThere + blackThere === 0 || whiteThere + blackThere === total) continue;
      gains[place] += before - entropy(whiteThere, blackThere) - entropy(white - whiteThere, black - blackThere);
    }
  }
}
