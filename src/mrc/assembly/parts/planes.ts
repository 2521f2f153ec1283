import { MemoryBlock, PADDING, PaddedPlane } from "./structs";

/** Repeats the outermost pixels across the padding. */
export function extend(plane: PaddedPlane): void {
  for (let y = 0; y < plane.height; y++) {
    const row = plane.row(y);
    v128.store(row - PADDING, v128.load8_splat(row));
    v128.store(row + plane.width, v128.load8_splat(row + plane.width - 1));
  }
  for (let y = 1; y <= PADDING; y++) {
    memory.copy(plane.row(-y) - PADDING, plane.row(0) - PADDING, plane.stride);
    memory.copy(plane.row(plane.height - 1 + y) - PADDING, plane.row(plane.height - 1) - PADDING, plane.stride);
  }
}

/** Sets a box to `value`. It may reach into the padding. */
export function fill(plane: PaddedPlane, left: i32, top: i32, width: i32, height: i32, value: i32): void {
  assert(left >= 0 && width >= 0 && left + width <= plane.stride);
  for (let y = top; y < top + height; y++) memory.fill(plane.row(y) + left, <u8>value, width);
}

/** Copies all of `from` into `to`, with its top left pixel at `left` and `top`. */
export function paste(from: PaddedPlane, to: PaddedPlane, left: i32, top: i32): void {
  assert(left >= 0 && top >= 0 && left + from.width <= to.width && top + from.height <= to.height);
  for (let y = 0; y < from.height; y++) memory.copy(to.row(top + y) + left, from.row(y), from.width);
  extend(to);
}

/** Copies `rows` rows of grey into a plane, from row `top` on. */
export function loadGrey(grey: MemoryBlock, top: i32, rows: i32, to: PaddedPlane): void {
  assert(top >= 0 && top + rows <= to.height);
  const from = grey.take(to.width * rows);
  for (let y = 0; y < rows; y++) memory.copy(to.row(top + y), from + y * to.width, to.width);
}

/** Splits `rows` rows of interleaved RGB into three planes, from row `top` on. */
export function splitChannels(
  rgb: MemoryBlock,
  top: i32,
  rows: i32,
  red: PaddedPlane,
  green: PaddedPlane,
  blue: PaddedPlane,
): void {
  assert(green.matches(red) && blue.matches(red) && top >= 0 && top + rows <= red.height);
  const width = red.width;
  const from = rgb.take(3 * width * rows);
  for (let y = 0; y < rows; y++) {
    const offset = red.row(top + y) - red.origin;
    for (let x = 0; x < width; x += 16) {
      const at = from + 3 * (y * width + x);
      const a = v128.load(at);
      const b = v128.load(at, 16);
      const c = v128.load(at, 32);
      const reds = i8x16.shuffle(a, b, 0, 3, 6, 9, 12, 15, 18, 21, 24, 27, 30, 0, 0, 0, 0, 0);
      const greens = i8x16.shuffle(a, b, 1, 4, 7, 10, 13, 16, 19, 22, 25, 28, 31, 0, 0, 0, 0, 0);
      const blues = i8x16.shuffle(a, b, 2, 5, 8, 11, 14, 17, 20, 23, 26, 29, 0, 0, 0, 0, 0, 0);
      const to = offset + x;
      v128.store(red.origin + to, i8x16.shuffle(reds, c, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 17, 20, 23, 26, 29));
      v128.store(green.origin + to, i8x16.shuffle(greens, c, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 18, 21, 24, 27, 30));
      v128.store(blue.origin + to, i8x16.shuffle(blues, c, 0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 16, 19, 22, 25, 28, 31));
    }
  }
}

/** Replaces each value by 255 less itself, in the padding too. */
export function invert(plane: PaddedPlane): void {
  const end = plane.row(plane.height + PADDING) - PADDING;
  for (let at = plane.row(-PADDING) - PADDING; at < end; at += 16) v128.store(at, v128.not(v128.load(at)));
}

/** Copies the pixels of `from` where `mask` is set. */
export function select(mask: PaddedPlane, from: PaddedPlane, to: PaddedPlane): void {
  assert(from.matches(mask) && to.matches(mask));
  const size = mask.row(mask.height) - mask.origin;
  for (let i: usize = 0; i < size; i += 16) {
    const chosen = v128.bitselect(v128.load(from.origin + i), v128.load(to.origin + i), v128.load(mask.origin + i));
    v128.store(to.origin + i, chosen);
  }
}

/** Sets each pixel of `to` to the maximum of itself and that of `from`. For masks this is their union. */
export function maximum(from: PaddedPlane, to: PaddedPlane): void {
  assert(to.matches(from));
  const size = to.row(to.height) - to.origin;
  for (let i: usize = 0; i < size; i += 16) {
    v128.store(to.origin + i, i8x16.max_u(v128.load(from.origin + i), v128.load(to.origin + i)));
  }
}

/** Writes a mask as a bitmap: high bit first, rows padded with zeros to a byte. */
export function pack(mask: PaddedPlane, bitmap: MemoryBlock): void {
  const stride = (mask.width + 7) >> 3;
  let to = bitmap.take(stride * mask.height);
  for (let y = 0; y < mask.height; y++, to += stride) {
    const row = mask.row(y);
    for (let x = 0; x < mask.width; x += 16) {
      const pixels = v128.load(row + x);
      const reversed = i8x16.shuffle(pixels, pixels, 7, 6, 5, 4, 3, 2, 1, 0, 15, 14, 13, 12, 11, 10, 9, 8);
      store<u16>(to + (x >> 3), i8x16.bitmask(reversed));
    }
    store<u8>(to + stride - 1, <i32>load<u8>(to + stride - 1) & (0xff << (-mask.width & 7)));
  }
}

/** Sets each bit of `to` that is set in `from`. */
export function uniteBits(from: MemoryBlock, to: MemoryBlock): void {
  const out = to.take(from.bytes);
  for (let i: usize = 0; i < from.bytes; i += 16) {
    v128.store(out + i, v128.or(v128.load(out + i), v128.load(from.origin + i)));
  }
}

export function difference(first: v128, second: v128): v128 {
  return v128.or(i8x16.sub_sat_u(first, second), i8x16.sub_sat_u(second, first));
}

/** Multiplies each byte by `factor` / 128, rounding down and saturating. */
export function scale(values: v128, factor: v128): v128 {
  const low = i16x8.shr_u(i16x8.extmul_low_i8x16_u(values, factor), 7);
  return i8x16.narrow_i16x8_u(low, i16x8.shr_u(i16x8.extmul_high_i8x16_u(values, factor), 7));
}

export function sumOfLanes(sums: v128): i32 {
  const low = i32x4.extract_lane(sums, 0) + i32x4.extract_lane(sums, 1);
  return low + i32x4.extract_lane(sums, 2) + i32x4.extract_lane(sums, 3);
}

/** Clears the pixels of `to` where `mask` is set, padding included. */
export function clearWhere(mask: PaddedPlane, to: PaddedPlane): void {
  assert(to.matches(mask));
  const offset = mask.origin - to.origin;
  const end = to.row(to.height + PADDING) - PADDING;
  for (let at = to.row(-PADDING) - PADDING; at < end; at += 16) {
    v128.store(at, v128.andnot(v128.load(at), v128.load(at + offset)));
  }
}

/** Sums each block of `size` × `size` pixels into a 32-bit integer. `size` is a multiple of 16. */
export function sumBlocks(plane: PaddedPlane, size: i32, totals: MemoryBlock): void {
  assert(size > 0 && size % 16 === 0);
  let to = totals.take(4 * ((plane.width + size - 1) / size) * ((plane.height + size - 1) / size));
  const lanes = i8x16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
  for (let top = 0; top < plane.height; top += size) {
    const bottom = min(top + size, plane.height);
    for (let left = 0; left < plane.width; left += size, to += 4) {
      let sums = i32x4.splat(0);
      for (let x = left; x < min(left + size, plane.width); x += 16) {
        const inside = i8x16.lt_u(lanes, i8x16.splat(<i8>min(plane.width - x, 16)));
        for (let y = top; y < bottom; y++) {
          const pairs = i16x8.extadd_pairwise_i8x16_u(v128.and(v128.load(plane.row(y) + x), inside));
          sums = i32x4.add(sums, i32x4.extadd_pairwise_i16x8_u(pairs));
        }
      }
      store<i32>(to, sumOfLanes(sums));
    }
  }
}

/** Sets the mask `to` where `first` and `second` both reach `level`. */
export function threshold(first: PaddedPlane, second: PaddedPlane, level: i32, to: PaddedPlane): void {
  assert(first.matches(to) && second.matches(to));
  const size = to.row(to.height) - to.origin;
  const levels = i8x16.splat(<i8>level);
  for (let i: usize = 0, one = first.origin, other = second.origin, out = to.origin; i < size; i += 16) {
    v128.store(out + i, i8x16.ge_u(i8x16.min_u(v128.load(one + i), v128.load(other + i)), levels));
  }
  extend(to);
}

/** Lowers each pixel of `to` by that of `from`, but not below 0. */
export function subtract(from: PaddedPlane, to: PaddedPlane): void {
  assert(to.matches(from));
  const size = to.row(to.height) - to.origin;
  for (let i: usize = 0; i < size; i += 16) {
    v128.store(to.origin + i, i8x16.sub_sat_u(v128.load(to.origin + i), v128.load(from.origin + i)));
  }
  extend(to);
}

/** Weighs red, green and blue as 38, 75 and 15 in 128, which is the luma of ITU-R BT.601. */
function lumaOf(red: v128, green: v128, blue: v128): v128 {
  const sum = i16x8.add(i16x8.mul(red, i16x8.splat(38)), i16x8.mul(green, i16x8.splat(75)));
  return i16x8.shr_u(i16x8.add(i16x8.add(sum, i16x8.mul(blue, i16x8.splat(15))), i16x8.splat(64)), 7);
}

/** Writes the luma of three channels. */
export function luma(red: PaddedPlane, green: PaddedPlane, blue: PaddedPlane, to: PaddedPlane): void {
  assert(red.matches(to) && green.matches(to) && blue.matches(to));
  const size = to.row(to.height) - to.origin;
  const reds = red.origin;
  const greens = green.origin;
  const blues = blue.origin;
  for (let i: usize = 0, out = to.origin; i < size; i += 8) {
    const levels = inline.always(
      lumaOf(v128.load8x8_u(reds + i), v128.load8x8_u(greens + i), v128.load8x8_u(blues + i)),
    );
    v128.store64_lane(out + i, i8x16.narrow_i16x8_u(levels, levels), 0);
  }
  extend(to);
}
