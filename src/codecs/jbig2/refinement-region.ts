import type { Bitmap } from "../../raster/raster.js";
import type { BitReader } from "./bit-reader.js";
import { eightPixels, pixelAt } from "./bitmap.js";
import { type Offset, readOffsets } from "./generic-region.js";
import { HALF, type MqDecoder, QE } from "./mq-decoder.js";
import { STEPS, type StepCounter } from "./work-budget.js";

// A context (T.88 Figures 12 and 13) is three columns of four bits, the rightmost lowest, and then the pixel to the
// left. From its low bit, a column holds the reference's rows below, level and above, and our own row above.
const TEMPLATE_BITS = [0x1fff, 0x1afb];
const REFERENCE_BITS = 0x777;
const ADAPTIVE_BITS = [11, 10];
/** The context of the flag that says a row is typical (Figure 14). */
const TYPICAL = 0x020;

/** What a pixel costs in `decodeAnyRow`. */
const ANY_ROW_STEPS = 4;

/** Puts each of eight pixels in a column of its own. */
const COLUMNS = Int32Array.from({ length: 256 }, (_, byte) => Number.parseInt(byte.toString(2), 16));

/** Reads the adaptive pixels that the template has. */
export function readRefinementPixels(reader: BitReader, template: number): Offset[] {
  return readOffsets(reader, template === 0 ? 2 : 0);
}

/** The generic refinement region decoding procedure (6.3.5), for all bitmaps that share their statistics. */
export class RefinementDecoder {
  readonly contexts: Uint8Array = new Uint8Array(1 << 13);
  /** The two adaptive pixels, unless both are at their nominal place. */
  private readonly moved: Offset[] | undefined;
  private readonly fixedBits: number;
  /** The reference's part of the columns of this row, eight to an entry. The first entry ends with column 0. */
  private columns = new Int32Array(0);

  constructor(
    template: number,
    adaptive: Offset[],
    private readonly counter: StepCounter,
  ) {
    this.moved = adaptive.some(({ x, y }) => x !== -1 || y !== -1) ? adaptive : undefined;
    this.fixedBits = TEMPLATE_BITS[template] & ~(this.moved ? (1 << ADAPTIVE_BITS[0]) | (1 << ADAPTIVE_BITS[1]) : 0);
  }

  /** Fills a white bitmap, on which the reference's top left corner lies at `at`. */
  decode(coder: MqDecoder, bitmap: Bitmap, reference: Bitmap, at: Offset, typicalRows = false): void {
    const entries = bitmap.stride + 1;
    this.counter.expect(bitmap.width * ANY_ROW_STEPS);
    if (this.columns.length < entries) this.columns = new Int32Array(entries);
    for (let y = -2, typical = 0; y < bitmap.height; y++) {
      this.counter.take(2 * STEPS.row + 2 * entries);
      this.advance(reference, -7 - at.x, y + 1 - at.y, entries);
      if (y < 0) continue;
      if (typicalRows) typical ^= coder.bit(this.contexts, TYPICAL);
      if (typical || this.moved) this.decodeAnyRow(coder, bitmap, y, typical === 1, reference, at);
      else this.decodePlainRow(coder, bitmap, y);
    }
  }

  /** Moves the columns down, so that row `y` of the reference is their lowest. */
  private advance({ data, stride, width, height }: Bitmap, x: number, y: number, entries: number): void {
    const { columns } = this;
    const inside = y >= 0 && y < height && x < width && x > -8 * entries;
    for (let i = 0; i < entries; i++) {
      const pixels = inside ? eightPixels(data, y * stride, stride, x + 8 * i) : 0;
      columns[i] = ((columns[i] << 1) & 0x66666666) | COLUMNS[pixels];
    }
  }

  /** The eight columns that end with column `8 × i`. */
  private columnsAt({ data, stride }: Bitmap, y: number, i: number): number {
    return y === 0
      ? this.columns[i]
      : this.columns[i] | (COLUMNS[eightPixels(data, (y - 1) * stride, stride, 8 * i - 7)] << 3);
  }

  private decodePlainRow(coder: MqDecoder, bitmap: Bitmap, y: number): void {
    const { width, stride, data } = bitmap;
    const { contexts, fixedBits } = this;
    let { interval, code } = coder;
    let context = this.columnsAt(bitmap, y, 0) & 0xff;
    let pixel = 0;
    let decodedBytes = 0;
    for (let i = 0; i < stride; i++) {
      const columns = this.columnsAt(bitmap, y, i + 1);
      const end = i + 1 < stride ? 0 : 8 * stride - width;
      if ((columns | pixel | (context & 0xff)) === 0 && (contexts[0] & 1) === 0) {
        // Likely white pixels in a white context are one subtraction, if they need no renormalisation.
        const span = (8 - end) * QE[contexts[0]];
        if (code >= span && interval - span >= HALF) {
          code -= span;
          interval -= span;
          continue;
        }
      }
      decodedBytes++;
      let byte = 0;
      for (let k = 7; k >= end; k--) {
        context = (pixel << 12) | ((context << 4) & 0xff0) | ((columns >> (4 * k)) & 15);
        const state = contexts[context & fixedBits];
        const qe = QE[state];
        pixel = state & 1;
        if (code >= qe && interval - qe >= HALF) {
          code -= qe;
          interval -= qe;
        } else {
          coder.interval = interval;
          coder.code = code;
          pixel = coder.bit(contexts, context & fixedBits);
          interval = coder.interval;
          code = coder.code;
        }
        byte |= pixel << k;
      }
      data[y * stride + i] = byte;
    }
    coder.interval = interval;
    coder.code = code;
    this.counter.take(8 * decodedBytes);
  }

  private decodeAnyRow(
    coder: MqDecoder,
    bitmap: Bitmap,
    y: number,
    typical: boolean,
    reference: Bitmap,
    at: Offset,
  ): void {
    const { moved } = this;
    this.counter.take(bitmap.width * ANY_ROW_STEPS);
    let columns = this.columnsAt(bitmap, y, 0);
    let context = columns & 0xff;
    for (let x = 0, pixel = 0; x < bitmap.width; x++) {
      if ((x & 7) === 0) columns = this.columnsAt(bitmap, y, (x >> 3) + 1);
      context = (pixel << 12) | ((context << 4) & 0xff0) | ((columns >> (4 * (~x & 7))) & 15);
      const around = context & REFERENCE_BITS;
      if (typical && (around === 0 || around === REFERENCE_BITS)) pixel = around & 1;
      else {
        let full = context & this.fixedBits;
        if (moved) {
          full |= pixelAt(bitmap, x + moved[0].x, y + moved[0].y) << ADAPTIVE_BITS[0];
          full |= pixelAt(reference, x - at.x + moved[1].x, y - at.y + moved[1].y) << ADAPTIVE_BITS[1];
        }
        pixel = coder.bit(this.contexts, full);
      }
      bitmap.data[y * bitmap.stride + (x >> 3)] |= pixel << (~x & 7);
    }
  }
}
