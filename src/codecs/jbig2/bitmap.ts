import { type Bitmap, clearPadding } from "../../raster/raster.js";

/** How a bitmap is combined with what lies under it, as segment headers number the ways. */
export const OPERATORS = { or: 0, and: 1, xor: 2, xnor: 3, replace: 4 } as const;

/** Pixels outside the bitmap are 0. */
export function pixelAt({ width, height, stride, data }: Bitmap, x: number, y: number): number {
  if (x < 0 || y < 0 || x >= width || y >= height) return 0;
  return (data[y * stride + (x >> 3)] >> (~x & 7)) & 1;
}

/** The eight pixels from `x` on, of the row that starts at byte `row`. Those beyond its `stride` are 0. */
export function eightPixels(data: Uint8Array, row: number, stride: number, x: number): number {
  const at = x >> 3;
  const high = at >= 0 && at < stride ? data[row + at] : 0;
  const low = at >= -1 && at + 1 < stride ? data[row + at + 1] : 0;
  return (((high << 8) | low) >> (8 - (x & 7))) & 0xff;
}

export function fillBlack(bitmap: Bitmap): void {
  bitmap.data.fill(0xff);
  clearPadding(bitmap);
}

function combine(under: number, over: number, operator: number): number {
  if (operator === OPERATORS.and) return under & over;
  if (operator === OPERATORS.xor) return under ^ over;
  return operator === OPERATORS.xnor ? ~(under ^ over) : over;
}

/** Draws `source` with its top left corner at `x`, `y`, clipped to the target. */
export function draw(target: Bitmap, source: Bitmap, x: number, y: number, operator: number): void {
  const left = Math.max(x, 0);
  const right = Math.min(x + source.width, target.width);
  const bottom = Math.min(y + source.height, target.height);
  if (left >= right || bottom <= 0) return;
  const first = left >> 3;
  const last = (right - 1) >> 3;
  const firstMask = 0xff >> (left & 7);
  const lastMask = (0xff80 >> ((right - 1) & 7)) & 0xff;
  const skipped = (first * 8 - x) >> 3;
  const shift = 8 - ((first * 8 - x) & 7);
  const { data, stride } = source;
  const out = target.data;
  const adding = operator === OPERATORS.or;
  for (let row = Math.max(y, 0); row < bottom; row++) {
    const end = (row - y + 1) * stride;
    let from = end - stride + skipped;
    let pixels = skipped < 0 ? 0 : data[from];
    let mask = firstMask;
    for (let i = first, to = row * target.stride + first; i <= last; i++, to++) {
      pixels = ((pixels & 0xff) << 8) | (++from < end ? data[from] : 0);
      if (i === last) mask &= lastMask;
      if (!adding) out[to] ^= (out[to] ^ combine(out[to], pixels >> shift, operator)) & mask;
      else if (pixels !== 0) out[to] |= (pixels >> shift) & mask;
      mask = 0xff;
    }
  }
}

/** Adds the ink of a bitmap of the same size. */
export function orInto({ data: out }: Bitmap, { data }: Bitmap): void {
  const words = data.length >> 2;
  const [to, from] = [out, data].map(({ buffer, byteOffset }) => new Int32Array(buffer, byteOffset, words));
  for (let i = 0; i < words; i++) to[i] |= from[i];
  for (let i = 4 * words; i < data.length; i++) out[i] |= data[i];
}

/** Makes `target` a copy of the part of `source` whose top left corner is at `x`, `y`. */
export function copyPart(target: Bitmap, source: Bitmap, x: number, y: number): Bitmap {
  draw(target, source, 0 - x, 0 - y, OPERATORS.or);
  return target;
}
