import { lowBits, MARGIN, PaddedBitmap, WINDOW, zeroed } from "./padded-bitmap";

/** The largest width and height of a glyph. */
export const MAX_GLYPH_SIDE: i32 = 400;

/** How far a glyph may stick out of a prototype to be compared with it. */
export const OVERHANG: i32 = 8;
/** The margin of a prototype's bitmap: the overhang, and the reach of the refinement template beyond it. */
export const PROTOTYPE_MARGIN: i32 = OVERHANG + 3;
/** The most pixels on a side of a prototype and its members, laid over one another. */
export const FRAME: i32 = MAX_GLYPH_SIDE + 2 * OVERHANG;

/** This is greater than any real distance. */
export const FAR: i32 = 1 << 20;
export const SIGNATURE_BYTES: i32 = 32;

/** Holds the one shape that is being coded, with white all round. */
export const scratch = new PaddedBitmap(FRAME, FRAME, MARGIN);

const columns = new StaticArray<i32>(16);

/** A small bitmap, with the measures by which it is matched. */
export class Shape {
  readonly width: i32;
  readonly height: i32;
  area: i32 = 0;
  /** The length of the outline, in sides of pixels. */
  outline: i32 = 0;
  /** How many steps the outline takes; its information lies in them. */
  corners: i32 = 0;
  centreX: f32 = 0;
  centreY: f32 = 0;
  /** The address of a 16 × 16 sample of its pixels, spread round the centre. */
  signature: usize = 0;

  constructor(readonly bitmap: PaddedBitmap) {
    this.width = bitmap.width;
    this.height = bitmap.height;
    this.measure();
    this.signature = this.sampleSignature();
  }

  private sampleSignature(): usize {
    const bitmap = this.bitmap;
    const signature = zeroed(SIGNATURE_BYTES);
    const stepX = <f32>bitmap.width / 16;
    const stepY = <f32>bitmap.height / 16;
    for (let i = 0; i < 16; i++) columns[i] = <i32>nearest(this.centreX + (<f32>i - 7.5) * stepX);
    for (let j = 0; j < 16; j++) {
      const y = <i32>nearest(this.centreY + (<f32>j - 7.5) * stepY);
      if (y < 0 || y >= bitmap.height) continue;
      let row: u64 = 0;
      for (let i = 0; i < 16; i++) {
        const x = unchecked(columns[i]);
        if (<u32>x < <u32>bitmap.width) row |= (bitmap.window(x, y) & 1) << i;
      }
      store<u16>(signature + 2 * j, row);
    }
    return signature;
  }

  private measure(): void {
    const bitmap = this.bitmap;
    let area = 0;
    let outline = 0;
    let corners = 0;
    let sumX = 0;
    let sumY = 0;
    for (let x = 0; x <= bitmap.width; x += WINDOW - 1) {
      // Each window starts a pixel early, to see the edge on its left.
      const from = max(x - 1, 0);
      const mask = lowBits(min(WINDOW, bitmap.width - from));
      const counted = lowBits(WINDOW - 1);
      let above: u64 = 0;
      for (let y = 0; y <= bitmap.height; y++) {
        const wide = y < bitmap.height ? (bitmap.window(from, y) & mask) << (from - x + 1) : 0;
        const row = (wide >> 1) & counted;
        const change = wide ^ above;
        const count = <i32>popcnt(row);
        area += count;
        sumY += count * y;
        sumX += count * x + sumOfPlaces(row);
        outline += <i32>(popcnt((wide ^ (wide >> 1)) & counted) + popcnt((change >> 1) & counted));
        corners += <i32>popcnt((change ^ (change >> 1)) & counted);
        above = wide;
      }
    }
    this.area = area;
    this.outline = outline;
    this.corners = corners;
    this.centreX = <f32>sumX / <f32>max(area, 1);
    this.centreY = <f32>sumY / <f32>max(area, 1);
  }
}

/** A quick, rough measure of how unlike two signatures are, from 0 to 256. */
export function signatureDistance(a: usize, b: usize): i32 {
  const first = popcnt(load<u64>(a) ^ load<u64>(b)) + popcnt(load<u64>(a, 8) ^ load<u64>(b, 8));
  return <i32>(first + popcnt(load<u64>(a, 16) ^ load<u64>(b, 16)) + popcnt(load<u64>(a, 24) ^ load<u64>(b, 24)));
}

/** The sum of the places of the set bits. */
function sumOfPlaces(bits: u64): i32 {
  let sum: u64 = popcnt(bits & twice(0xaaaaaaaa));
  sum += popcnt(bits & twice(0xcccccccc)) << 1;
  sum += popcnt(bits & twice(0xf0f0f0f0)) << 2;
  sum += popcnt(bits & twice(0xff00ff00)) << 3;
  sum += popcnt(bits & twice(0xffff0000)) << 4;
  return <i32>(sum + (popcnt(bits >> 32) << 5));
}

function twice(half: u64): u64 {
  return (half << 32) | half;
}

/**
 * How many pixels differ when the glyph's corner lies at `left`, `top` of the prototype.
 * Once that is known to reach `limit`, it may return any number from `limit` up.
 */
export function distance(glyph: Shape, prototype: Shape, left: i32, top: i32, limit: i32): i32 {
  const right = left + glyph.width - prototype.width;
  const bottom = top + glyph.height - prototype.height;
  if (max(max(-left, -top), max(right, bottom)) > OVERHANG) return limit;
  const ownStride = glyph.bitmap.stride;
  const otherStride = prototype.bitmap.stride;
  const shift = <u64>(left & 7);
  // A pixel that only the glyph has implies one that only the prototype has, beyond the difference in area.
  let differing = prototype.area - glyph.area;
  for (let x = 0; x < glyph.width; x += WINDOW) {
    const mask = lowBits(min(WINDOW, glyph.width - x));
    let own = glyph.bitmap.at(x, 0);
    let other = prototype.bitmap.at(left + x, top);
    for (let rows = glyph.height; rows > 0 && differing < limit; rows--) {
      differing += 2 * <i32>popcnt(load<u64>(own) & mask & ~(load<u64>(other) >> shift));
      own += ownStride;
      other += otherStride;
    }
  }
  return differing;
}
