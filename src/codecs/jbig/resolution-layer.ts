import { type Bitmap, createBitmap } from "../../raster/raster.js";
import { QmDecoder } from "./qm-decoder.js";
import type { JbigHeader, Stripe, TemplateMove } from "./stripes.js";

// The contexts that the flags of typical prediction share with pixels, in the bit order used below.
const TYPICAL_THREE_ROW = 0x0e5;
const TYPICAL_TWO_ROW = 0x195;
const TYPICAL_DIFFERENTIAL = 0xc3f;

const DEFAULT_PLACE: TemplateMove = { row: 0, left: 0, up: 0 };
const UNPREDICTED = 2;
/** Where the entries for each spatial phase start in the prediction table. */
const PHASE_STARTS = [0, 256, 768, 2816];
/** Reverses three bits: the prediction table counts pixels from the left, and rows hold them from the right. */
const REVERSED = [0, 4, 2, 6, 1, 5, 3, 7];

/** Decodes one resolution layer of one plane, given the layer below it if there is one. */
export function decodeLayer(header: JbigHeader, layer: number, stripes: Stripe[], lower: Bitmap | undefined): Bitmap {
  const scale = 2 ** (header.doublings - layer);
  const bitmap = createBitmap(Math.ceil(header.width / scale), Math.ceil(header.height / scale));
  const stripeHeight = header.stripeHeight * 2 ** layer;
  let decoder = new LayerDecoder(header, bitmap, lower, 0);
  stripes.forEach((stripe, index) => {
    const end = Math.min((index + 1) * stripeHeight, bitmap.height);
    decoder.decodeStripe(stripe, index * stripeHeight, end);
    if (stripe.resets) decoder = new LayerDecoder(header, bitmap, lower, end);
  });
  return bitmap;
}

/** The state that carries over from stripe to stripe, until a reset. */
class LayerDecoder {
  private readonly contexts = new Uint8Array(4096);
  private place = DEFAULT_PLACE;
  /** The inverse of the standard's LNTP. */
  private isTypical = false;

  /** Rows above `top` count as white. */
  constructor(
    private readonly header: JbigHeader,
    private readonly bitmap: Bitmap,
    private readonly lower: Bitmap | undefined,
    private readonly top: number,
  ) {}

  decodeStripe({ data, moves }: Stripe, start: number, end: number): void {
    const coder = new QmDecoder(data, this.contexts);
    for (let y = start, next = 0; y < end; y++) {
      while (next < moves.length && moves[next].row <= y - start) this.place = moves[next++];
      if (this.lower) this.decodeDifferentialRow(coder, this.lower, y, end);
      else this.decodeLowestRow(coder, y);
    }
  }

  /** Decodes a row of the lowest resolution layer (T.82 6.5 and 6.7.1). */
  private decodeLowestRow(coder: QmDecoder, y: number): void {
    const { bitmap, top } = this;
    const { width, stride, data } = bitmap;
    const { twoRowTemplate, typicalLowest } = this.header;
    if (typicalLowest && !coder.decode(twoRowTemplate ? TYPICAL_TWO_ROW : TYPICAL_THREE_ROW)) {
      this.isTypical = !this.isTypical;
    }
    if (this.isTypical) {
      if (y > top) data.copyWithin(y * stride, (y - 1) * stride, y * stride);
      return;
    }
    const isMoved = this.isMoved();
    const adaptiveBit = twoRowTemplate ? 4 : 2;
    for (let column = 0, x = 0, recent = 0; column < stride; column++) {
      const above = around(bitmap, y - 1, column, top);
      const twoAbove = around(bitmap, y - 2, column, top);
      // `bit` is the place of x in those two.
      for (let bit = 15; bit >= 8 && x < width; bit--, x++) {
        let context = twoRowTemplate
          ? (((above >> (bit - 2)) & 0x3f) << 4) | (recent & 15)
          : (((twoAbove >> (bit - 1)) & 7) << 7) | (((above >> (bit - 2)) & 0x1f) << 2) | (recent & 3);
        if (isMoved) context = (context & ~(1 << adaptiveBit)) | (this.adaptivePixel(x, y) << adaptiveBit);
        const pixel = coder.decode(context);
        recent = ((recent << 1) | pixel) & 15;
        if (pixel) data[y * stride + column] |= 1 << (bit - 8);
      }
    }
  }

  /** Decodes a row of a differential layer (6.4, 6.6 and 6.7.2). `end` is the row after the stripe. */
  private decodeDifferentialRow(coder: QmDecoder, lower: Bitmap, y: number, end: number): void {
    const { bitmap, top } = this;
    const { width, stride, data } = bitmap;
    const { prediction, typicalDifferential } = this.header;
    if (typicalDifferential && (y & 1) === 0) this.isTypical = !coder.decode(TYPICAL_DIFFERENTIAL);
    const { isTypical } = this;
    const isMoved = this.isMoved();
    const lowY = y >> 1;
    // A stripe never looks into the next one, and repeats its last row instead.
    const lowNextY = 2 * lowY + 2 < end ? lowY + 1 : lowY;
    for (let column = 0, recent = 0; column < stride; column++) {
      const lowAbove = around(lower, lowY - 1, column >> 1, top >> 1);
      const lowHere = around(lower, lowY, column >> 1, 0);
      const lowBelow = around(lower, lowNextY, column >> 1, 0);
      if (isTypical && (lowAbove | lowHere | lowBelow) === 0) {
        recent = 0;
        continue;
      }
      const above = around(bitmap, y - 1, column, top);
      const twoAbove = around(bitmap, y - 2, column, top);
      for (let bit = 15, x = column * 8; bit >= 8 && x < width; bit--, x++) {
        // Each of these has three pixels, centred on the column of x's parent.
        const lowShift = 14 - ((x >> 1) & 7);
        const parentAbove = (lowAbove >> lowShift) & 7;
        const parent = (lowHere >> lowShift) & 7;
        const parentBelow = (lowBelow >> lowShift) & 7;
        const phase = ((y & 1) << 1) | (x & 1);
        let pixel = UNPREDICTED;
        if (isTypical && parentAbove === parent && parentBelow === parent && parent % 7 === 0) pixel = parent & 1;
        else if (prediction) {
          const parents = (REVERSED[parentAbove] & 3) | ((REVERSED[parent] & 3) << 2);
          const edge = bit - (~x & 1);
          const neighbours = decodedNeighbours(phase, above >> edge, twoAbove >> edge, recent);
          const entry = PHASE_STARTS[phase] + ((neighbours << 4) | parents);
          pixel = (prediction[entry >> 2] >> ((~entry & 3) << 1)) & 3;
        }
        if (pixel >= UNPREDICTED) {
          const side = ~x & 1;
          const parents = (((parentBelow >> side) & 3) << 2) | ((parent >> side) & 3);
          const adaptive = isMoved ? this.adaptivePixel(x, y) : (above >> (bit + 1)) & 1;
          const up = (((twoAbove >> bit) & 1) << 3) | (adaptive << 2) | ((above >> (bit - 1)) & 3);
          pixel = coder.decode((phase << 10) | (parents << 6) | (up << 2) | recent);
        }
        recent = ((recent << 1) | pixel) & 3;
        if (pixel) data[y * stride + column] |= 1 << (bit - 8);
      }
    }
  }

  private isMoved(): boolean {
    return this.place.left !== 0 || this.place.up !== 0;
  }

  private adaptivePixel(x: number, y: number): number {
    const { width, stride, data } = this.bitmap;
    const column = x - this.place.left;
    const row = y - this.place.up;
    if (column < 0 || column >= width || row < this.top) return 0;
    return (data[row * stride + (column >> 3)] >> (~column & 7)) & 1;
  }
}

/** A byte of a row between its two neighbours, as 24 bits. */
function around({ stride, data }: Bitmap, y: number, column: number, top: number): number {
  if (y < top) return 0;
  const at = y * stride + column;
  return (column > 0 ? data[at - 1] << 16 : 0) | (data[at] << 8) | (column + 1 < stride ? data[at + 1] : 0);
}

/**
 * Pixels 4 to 11 of deterministic prediction, from the low bit: those already known of the 3 × 3 block that ends with
 * the four children of a parent. `above` and `twoAbove` end at the block's right edge, and `recent` just before the
 * pixel.
 */
function decodedNeighbours(phase: number, above: number, twoAbove: number, recent: number): number {
  const left = phase & 1 ? REVERSED[recent] >> 1 : recent & 1;
  const up = REVERSED[above & 7];
  return phase < 2 ? up | (left << 3) : REVERSED[twoAbove & 7] | (up << 3) | (left << 6);
}
