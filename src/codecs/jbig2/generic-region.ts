import type { Bitmap } from "../../raster/raster.js";
import type { BitReader } from "./bit-reader.js";
import { pixelAt } from "./bitmap.js";
import { HALF, type MqDecoder, QE } from "./mq-decoder.js";
import { STEPS, type StepCounter } from "./work-budget.js";

export interface Offset {
  x: number;
  y: number;
}

/** An adaptive pixel that is not at its nominal place, and the bit of the context that it gives. */
interface MovedPixel extends Offset {
  bit: number;
}

/** T.88 Figures 3 to 6, with the adaptive pixels at their nominal places. A context reads them in raster order. */
interface Template {
  /** How many pixels it takes of this row and of the two above. */
  lengths: [number, number, number];
  /** How far right it reaches in the two rows above. */
  reach: [number, number];
  /** The bits of the context that the adaptive pixels give. */
  adaptive: number[];
  /** The context of the flag that says a row is typical (Figures 8 to 11). */
  typical: number;
}

const TEMPLATES: Template[] = [
  { lengths: [4, 7, 5], reach: [3, 2], adaptive: [4, 10, 11, 15], typical: 0x9b25 },
  { lengths: [3, 6, 4], reach: [3, 2], adaptive: [3], typical: 0x0795 },
  { lengths: [2, 5, 3], reach: [2, 1], adaptive: [2], typical: 0x00e5 },
  { lengths: [4, 6, 0], reach: [2, 0], adaptive: [4], typical: 0x0195 },
  { lengths: [4, 7, 5], reach: [3, 2], adaptive: [1, 13, 9, 14, 12, 5, 2, 3, 11, 4, 15, 10], typical: 0x9b25 },
];

/** Template 0 with twelve adaptive pixels (EXTTEMPLATE). */
export const EXTENDED_TEMPLATE = 4;

export function readOffsets(reader: BitReader, count: number): Offset[] {
  return Array.from({ length: count }, () => ({ x: reader.signed(8), y: reader.signed(8) }));
}

export function readAdaptivePixels(reader: BitReader, template: number): Offset[] {
  return readOffsets(reader, TEMPLATES[template].adaptive.length);
}

function isNominal({ lengths: [own, above], reach }: Template, { x, y, bit }: MovedPixel): boolean {
  if (bit < own) return y === 0 && x === -1 - bit;
  return bit < own + above ? y === -1 && x === reach[0] + own - bit : y === -2 && x === reach[1] + own + above - bit;
}

/** The generic region decoding procedure (6.2.5). One of these serves all bitmaps that share their statistics. */
export class GenericDecoder {
  readonly contexts: Uint8Array;
  private readonly template: Template;
  /** Up to four moved pixels of earlier rows, which are fetched a row at a time. */
  private readonly early: MovedPixel[];
  /** The other moved pixels, which are fetched one at a time. */
  private readonly late: MovedPixel[];
  /** How many rows above its pixel a context reaches. */
  private readonly depth: number;
  private readonly unmovedBits: number;
  /** For each combination of the early pixels, their bits of the context. */
  private readonly earlyBits = new Uint16Array(16);
  /** For each byte of the row, a byte of each early pixel. */
  private earlyRow = new Int32Array(0);

  /** Adaptive pixels that are not given keep their nominal places. */
  constructor(
    template: number,
    adaptive: Offset[],
    private readonly counter: StepCounter,
  ) {
    this.template = TEMPLATES[template];
    const { lengths, adaptive: bits } = this.template;
    this.contexts = new Uint8Array(1 << (lengths[0] + lengths[1] + lengths[2]));
    const moved = bits
      .slice(0, adaptive.length)
      .map((bit, i) => ({ x: adaptive[i].x, y: adaptive[i].y, bit }))
      .filter((pixel) => !isNominal(this.template, pixel));
    this.early = moved.filter(({ y }) => y < 0).slice(0, 4);
    this.late = moved.filter((pixel) => !this.early.includes(pixel));
    this.depth = Math.max(2, ...moved.map(({ y }) => -y));
    this.unmovedBits = moved.reduce((mask, { bit }) => mask & ~(1 << bit), 0xffff);
    this.early.forEach(({ bit }, i) => {
      for (let pixels = 0; pixels < 16; pixels++) this.earlyBits[pixels] |= ((pixels >> i) & 1) << bit;
    });
  }

  /** Fills a white bitmap. Pixels that are set in `skip` are not coded. */
  decode(coder: MqDecoder, bitmap: Bitmap, typicalRows = false, skip?: Bitmap): void {
    const { stride, height, data } = bitmap;
    const { counter } = this;
    // A row is counted when it has been decoded, so there must be room for the longest that it could take.
    counter.expect(8 * stride * this.stepsPerPixel(skip));
    if (stride === 0 && !typicalRows) return;
    if (this.earlyRow.length < stride) this.earlyRow = new Int32Array(stride);
    this.earlyRow.fill(0, 0, stride);
    for (let y = 0, typical = 0, lastInked = -this.depth - 2; y < height; y++) {
      counter.take(STEPS.row + stride * STEPS.byte);
      if (typicalRows) typical ^= coder.bit(this.contexts, this.template.typical);
      if (typical) {
        if (y > 0) data.copyWithin(y * stride, (y - 1) * stride, y * stride);
        lastInked = y;
        continue;
      }
      // One row after the ink has gone out of reach, a last fetch leaves the early pixels white.
      if (this.early.length > 0 && y - lastInked <= this.depth + 1) this.fetchEarly(bitmap, y);
      if (this.decodeRow(coder, bitmap, y, y - lastInked > this.depth, skip)) lastInked = y;
    }
  }

  private stepsPerPixel(skip: Bitmap | undefined): number {
    return 1 + (skip ? 1 : 0) + this.early.length / 4 + 1.5 * this.late.length;
  }

  private fetchEarly({ data, stride }: Bitmap, y: number): void {
    const { early, earlyRow } = this;
    earlyRow.fill(0, 0, stride);
    for (let n = 0; n < early.length; n++) {
      const row = (y + early[n].y) * stride;
      const { x } = early[n];
      if (row < 0) continue;
      for (let from = 0; from < stride; from++) {
        const pixels = data[row + from] << (x & 7);
        if (pixels === 0) continue;
        const i = from - (x >> 3);
        if (i >= 0 && i < stride) earlyRow[i] |= (pixels & 0xff) << (8 * n);
        if (i > 0 && i <= stride) earlyRow[i - 1] |= (pixels >> 8) << (8 * n);
      }
    }
  }

  /** How many bytes from `start` on, but for the last, have only white in reach in the rows above. */
  private whiteAbove({ data, stride }: Bitmap, y: number, start: number): number {
    const { earlyRow } = this;
    const row1 = (y - 1) * stride + 1;
    const row2 = y > 1 ? row1 - stride : row1;
    let i = start;
    while (i + 1 < stride && (data[row1 + i] | data[row2 + i] | earlyRow[i]) === 0) i++;
    return i - start;
  }

  /** The same for black, in a row that has two above it. */
  private blackAbove({ data, stride }: Bitmap, y: number, start: number): number {
    const row1 = (y - 1) * stride + 1;
    let i = start;
    while (i + 1 < stride && (data[row1 + i] & data[row1 - stride + i]) === 0xff) i++;
    return i - start;
  }

  private lateBits(bitmap: Bitmap, x: number, y: number): number {
    let bits = 0;
    for (const pixel of this.late) bits |= pixelAt(bitmap, x + pixel.x, y + pixel.y) << pixel.bit;
    return bits;
  }

  /** Returns whether the row has ink. `clear` says that the rows in reach above have none. */
  private decodeRow(coder: MqDecoder, bitmap: Bitmap, y: number, clear: boolean, skip?: Bitmap): boolean {
    const { width, stride, data } = bitmap;
    const { contexts, earlyRow, earlyBits, unmovedBits } = this;
    const { lengths, reach } = this.template;
    // The bits of the context at which the pixels of the two rows above enter.
    const entry1 = 1 << lengths[0];
    const entry2 = lengths[2] > 0 ? entry1 << lengths[1] : 0;
    const kept = (contexts.length - 1) & ~(entry1 | entry2);
    const shift1 = lengths[0] + reach[0];
    const shift2 = lengths[0] + lengths[1] + reach[1] - 8;
    const careful = skip !== undefined || this.late.length > 0;
    const row = y * stride;
    const has1 = y > 0;
    const has2 = y > 1 && entry2 > 0;
    let next1 = has1 ? data[row - stride] : 0;
    let next2 = has2 ? data[row - 2 * stride] : 0;
    let context = 2 * ((next1 >> (8 - reach[0])) * entry1 + (next2 >> (8 - reach[1])) * entry2);
    let { interval, code } = coder;
    let ink = 0;
    let decodedBytes = 0;
    const black = contexts.length - 1;
    for (let i = 0, whiteEnd = clear ? stride - 1 : 0, blackEnd = 0; i < stride; i++, decodedBytes++) {
      // Late pixels are white too while there is no ink in reach.
      if ((context | next1 | next2) === 0 && (contexts[0] & 1) === 0 && (!careful || (clear && !ink && !skip))) {
        // Likely white pixels in a white context are one subtraction, up to the next renormalisation.
        if (whiteEnd <= i && y > 0) whiteEnd = i + this.whiteAbove(bitmap, y, i);
        const span = 8 * QE[contexts[0]];
        const bytes = Math.min(whiteEnd - i, (Math.min(code, interval - HALF) / span) | 0);
        if (bytes > 0) {
          code -= bytes * span;
          interval -= bytes * span;
          i += bytes;
        }
      } else if (next1 === 0xff && (context & kept) === kept && unmovedBits === 0xffff && !skip && y > 1) {
        if (blackEnd <= i && data[row - 2 * stride + i] === 0xff) blackEnd = i + this.blackAbove(bitmap, y, i);
        const span = 8 * QE[contexts[black]];
        const bytes = Math.min(blackEnd - i, (Math.min(code, interval - HALF) / span) | 0);
        if (bytes > 0 && (contexts[black] & 1) === 1) {
          code -= bytes * span;
          interval -= bytes * span;
          data.fill(0xff, row + i, row + i + bytes);
          ink = 0xff;
          i += bytes;
        }
      }
      const more = i + 1 < stride;
      let above1 = next1 << 8;
      let above2 = next2 << 8;
      next1 = has1 && more ? data[row - stride + i + 1] : 0;
      next2 = has2 && more ? data[row - 2 * stride + i + 1] : 0;
      above1 |= next1;
      above2 |= next2;
      const early = earlyRow[i];
      above1 = (above1 << shift1) >> 8;
      above2 <<= shift2;
      let byte = 0;
      for (let k = 7, end = more ? 0 : 8 * stride - width; k >= end; k--) {
        context = (context & kept) | ((above1 >> k) & entry1) | ((above2 >> k) & entry2);
        let full = context & unmovedBits;
        if (early !== 0) full |= earlyBits[Math.imul((early >> k) & 0x01010101, 0x01020408) >> 24];
        if (careful) {
          data[row + i] = byte;
          full |= this.lateBits(bitmap, 8 * i + 7 - k, y);
          if (skip && (skip.data[row + i] >> k) & 1) {
            context <<= 1;
            continue;
          }
        }
        const state = contexts[full];
        const qe = QE[state];
        let pixel = state & 1;
        if (code >= qe && interval - qe >= HALF) {
          code -= qe;
          interval -= qe;
        } else {
          coder.interval = interval;
          coder.code = code;
          pixel = coder.bit(contexts, full);
          interval = coder.interval;
          code = coder.code;
        }
        byte |= pixel << k;
        context = (context << 1) | pixel;
      }
      data[row + i] = byte;
      ink |= byte;
    }
    coder.interval = interval;
    coder.code = code;
    this.counter.take(8 * decodedBytes * this.stepsPerPixel(skip));
    return ink !== 0;
  }
}
