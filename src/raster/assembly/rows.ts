// Arithmetic on rows of pixels. Every function may read and write up to 64 bytes past the end of a row.
// A "wide" row holds each sample times 128 as an i16, so that rounding to 8 bits happens once.

/** Adding 2²³ to a small positive float leaves the nearest integer in its low bits. */
const ROUNDER: f32 = 8388608;
/** The same for a float of either sign: 1.5 × 2²³. */
const SIGNED_ROUNDER: f32 = 12582912;
const TAP_BYTES: usize = 20;

export function heapBase(): usize {
  return __heap_base;
}

/** Writes one byte for each bit: `clear` for a 0, and its complement for a 1. */
export function unpackBits(out: usize, bits: usize, byteCount: usize, clear: u8): void {
  const pair = i8x16(0, 0, 0, 0, 0, 0, 0, 0, 1, 1, 1, 1, 1, 1, 1, 1);
  const places = i8x16(-128, 64, 32, 16, 8, 4, 2, 1, -128, 64, 32, 16, 8, 4, 2, 1);
  const flip = i8x16.splat(clear);
  for (let i: usize = 0; i < byteCount; i += 2) {
    const picked = v128.and(i8x16.swizzle(v128.load32_zero(bits + i), pair), places);
    v128.store(out + i * 8, v128.xor(i8x16.eq(picked, places), flip));
  }
}

/** Adds `weight` times each byte to a row of floats. */
export function addWeighted(sums: usize, row: usize, count: usize, weight: f32): void {
  const factor = f32x4.splat(weight);
  for (let i: usize = 0; i < count; i += 8) {
    const values = v128.load8x8_u(row + i);
    const low = f32x4.mul(f32x4.convert_i32x4_s(i32x4.extend_low_i16x8_u(values)), factor);
    const high = f32x4.mul(f32x4.convert_i32x4_s(i32x4.extend_high_i16x8_u(values)), factor);
    const at = sums + i * 4;
    v128.store(at, f32x4.add(v128.load(at), low));
    v128.store(at, f32x4.add(v128.load(at, 16), high), 16);
  }
}

/** Adds `weight` to a float for each bit that is set. Most of a mask is blank, and is passed over a word at a time. */
export function addBits(sums: usize, bits: usize, byteCount: usize, weight: f32): void {
  const amount = f32x4.splat(weight);
  const high = i32x4(128, 64, 32, 16);
  const low = i32x4(8, 4, 2, 1);
  for (const end = bits + byteCount; bits < end; bits += 4, sums += 128) {
    if (load<u32>(bits) === 0) continue;
    for (let i: usize = 0; i < 4; i++) {
      const byte = v128.load8_splat(bits + i);
      const at = sums + i * 32;
      v128.store(at, f32x4.add(v128.load(at), v128.and(i32x4.eq(v128.and(byte, high), high), amount)));
      v128.store(at, f32x4.add(v128.load(at, 16), v128.and(i32x4.eq(v128.and(byte, low), low), amount)), 16);
    }
  }
}

/**
 * Resamples floats to a wide row. Each tap holds the offsets of its first and last float, their weights, and the weight
 * of each float between them.
 */
export function resampleGrey(out: usize, sums: usize, taps: usize, count: usize): void {
  for (const end = out + count * 2; out < end; out += 2, taps += TAP_BYTES) {
    const first = sums + load<u32>(taps);
    const last = sums + load<u32>(taps, 4);
    let sum = load<f32>(first) * load<f32>(taps, 8) + load<f32>(last) * load<f32>(taps, 12);
    for (let at = first + 4; at < last; at += 4) sum += load<f32>(at) * load<f32>(taps, 16);
    // Rounding errors may leave the sum a little outside its range. Integers are clamped more quickly than floats.
    store<u16>(out, min(max(reinterpret<i32>(sum + SIGNED_ROUNDER) - reinterpret<i32>(SIGNED_ROUNDER), 0), 32640));
  }
}

/** As `resampleGrey`, for pixels of three samples. */
export function resampleRgb(out: usize, sums: usize, taps: usize, count: usize): void {
  const rounder = f32x4.splat(ROUNDER);
  const maxValue = f32x4.splat(32640);
  const lowHalves = i8x16(0, 1, 4, 5, 8, 9, 12, 13, 0, 1, 4, 5, 8, 9, 12, 13);
  for (const end = out + count * 6; out < end; out += 6, taps += TAP_BYTES) {
    const first = sums + load<u32>(taps);
    const last = sums + load<u32>(taps, 4);
    let sum = f32x4.add(
      f32x4.mul(v128.load(first), v128.load32_splat(taps, 8)),
      f32x4.mul(v128.load(last), v128.load32_splat(taps, 12)),
    );
    for (let at = first + 12; at < last; at += 12) {
      sum = f32x4.add(sum, f32x4.mul(v128.load(at), v128.load32_splat(taps, 16)));
    }
    v128.store64_lane(out, i8x16.swizzle(f32x4.add(f32x4.pmin(sum, maxValue), rounder), lowHalves), 0);
  }
}

function between(upper: v128, lower: v128, weight: v128): v128 {
  const wide = i16x8.add(upper, i16x8.q15mulr_sat_s(i16x8.sub(lower, upper), weight));
  return i16x8.shr_u(i16x8.add(wide, i16x8.splat(64)), 7);
}

/** Writes the bytes that lie `weight` / 32768 of the way from one wide row to another. */
export function interpolate(out: usize, upper: usize, lower: usize, count: usize, weight: i16): void {
  const share = i16x8.splat(weight);
  for (const end = out + count; out < end; out += 16, upper += 32, lower += 32) {
    const low = between(v128.load(upper), v128.load(lower), share);
    const high = between(v128.load(upper, 16), v128.load(lower, 16), share);
    v128.store(out, i8x16.narrow_i16x8_u(low, high));
  }
}

function steeper(values: v128, gain: v128): v128 {
  const fromMiddle = i16x8.sub(i16x8.shl(values, 1), i16x8.splat(255));
  return i16x8.add(i16x8.shr_s(i16x8.mul(fromMiddle, gain), 3), i16x8.splat(128));
}

/** Multiplies each byte's distance from 127.5 by `quarters` / 4, which is at most 32. */
export function steepen(row: usize, count: usize, quarters: i16): void {
  const gain = i16x8.splat(quarters);
  for (const end = row + count; row < end; row += 16) {
    v128.store(row, i8x16.narrow_i16x8_u(steeper(v128.load8x8_u(row), gain), steeper(v128.load8x8_u(row, 8), gain)));
  }
}

/** Divides sixteen products by 255, to the nearest. */
function over255(low: v128, high: v128): v128 {
  const a = i16x8.add(low, i16x8.splat(128));
  const b = i16x8.add(high, i16x8.splat(128));
  return i8x16.narrow_i16x8_u(
    i16x8.shr_u(i16x8.add(a, i16x8.shr_u(a, 8)), 8),
    i16x8.shr_u(i16x8.add(b, i16x8.shr_u(b, 8)), 8),
  );
}

/** Multiplies one row of opacities by another. */
export function multiply(row: usize, other: usize, count: usize): void {
  for (let i: usize = 0; i < count; i += 16) {
    const a = v128.load(row + i);
    const b = v128.load(other + i);
    v128.store(row + i, over255(i16x8.extmul_low_i8x16_u(a, b), i16x8.extmul_high_i8x16_u(a, b)));
  }
}

/** How many bytes at the start of a row are 0. */
export function leadingZeros(row: usize, count: usize): usize {
  let i: usize = 0;
  while (i + 16 <= count && !v128.any_true(v128.load(row + i))) i += 16;
  while (i < count && load<u8>(row + i) === 0) i++;
  return i;
}

/** How many bytes at the end of a row are 0. */
export function trailingZeros(row: usize, count: usize): usize {
  let i = count;
  while (i >= 16 && !v128.any_true(v128.load(row + i - 16))) i -= 16;
  while (i > 0 && load<u8>(row + i - 1) === 0) i--;
  return count - i;
}

/** Converts grey to RGB, or either of them to opaque RGBA. */
export function spread(out: usize, row: usize, count: usize, from: usize, to: usize): void {
  let order = i8x16(0, 1, 2, -1, 3, 4, 5, -1, 6, 7, 8, -1, 9, 10, 11, -1);
  if (from === 1) order = i8x16(0, 0, 0, -1, 1, 1, 1, -1, 2, 2, 2, -1, 3, 3, 3, -1);
  if (to === 3) order = i8x16(0, 0, 0, 1, 1, 1, 2, 2, 2, 3, 3, 3, -1, -1, -1, -1);
  const alpha = i32x4.splat(to === 4 ? 0xff000000 : 0);
  for (const end = out + count * to; out < end; out += 4 * to, row += 4 * from) {
    v128.store(out, v128.or(i8x16.swizzle(v128.load(row), order), alpha));
  }
}

function blendBytes(page: usize, image: usize, opacity: v128): void {
  const under = v128.load(page);
  const ink = v128.load(image);
  const rest = v128.not(opacity);
  const low = i16x8.add(i16x8.extmul_low_i8x16_u(under, rest), i16x8.extmul_low_i8x16_u(ink, opacity));
  const high = i16x8.add(i16x8.extmul_high_i8x16_u(under, rest), i16x8.extmul_high_i8x16_u(ink, opacity));
  v128.store(page, over255(low, high));
}

/** page = ((255 − mask) × page + mask × image) / 255, for pixels of 1, 3 or 4 bytes. */
export function blend(page: usize, image: usize, mask: usize, count: usize, channels: usize): void {
  for (const end = mask + count; mask < end; mask += 16, page += 16 * channels, image += 16 * channels) {
    const opacity = v128.load(mask);
    if (!v128.any_true(opacity)) continue;
    if (channels === 1) blendBytes(page, image, opacity);
    else if (channels === 3) {
      const first = i8x16(0, 0, 0, 1, 1, 1, 2, 2, 2, 3, 3, 3, 4, 4, 4, 5);
      const second = i8x16(5, 5, 6, 6, 6, 7, 7, 7, 8, 8, 8, 9, 9, 9, 10, 10);
      const third = i8x16(10, 11, 11, 11, 12, 12, 12, 13, 13, 13, 14, 14, 14, 15, 15, 15);
      blendBytes(page, image, i8x16.swizzle(opacity, first));
      blendBytes(page + 16, image + 16, i8x16.swizzle(opacity, second));
      blendBytes(page + 32, image + 32, i8x16.swizzle(opacity, third));
    } else {
      const fourfold = i8x16(0, 0, 0, 0, 1, 1, 1, 1, 2, 2, 2, 2, 3, 3, 3, 3);
      for (let i: usize = 0; i < 16; i += 4) {
        blendBytes(page + i * 4, image + i * 4, i8x16.swizzle(v128.load32_zero(mask + i), fourfold));
      }
    }
  }
}

/** Porter and Duff's "over", onto RGBA with straight alpha. */
export function blendOver(page: usize, image: usize, mask: usize, count: usize): void {
  for (const end = mask + count; mask < end; mask++, page += 4, image += 4) {
    const opacity = <u32>load<u8>(mask);
    if (opacity === 0) continue;
    if (opacity === 255 || load<u8>(page, 3) === 0) {
      store<u32>(page, (load<u32>(image) & 0xffffff) | (opacity << 24));
      continue;
    }
    const inkShare = opacity * 255;
    const pageShare = (255 - opacity) * <u32>load<u8>(page, 3);
    const total = inkShare + pageShare;
    for (let i: usize = 0; i < 3; i++) {
      const sum = inkShare * <u32>load<u8>(image + i) + pageShare * <u32>load<u8>(page + i);
      store<u8>(page + i, (sum + (total >> 1)) / total);
    }
    store<u8>(page, (total + 127) / 255, 3);
  }
}
