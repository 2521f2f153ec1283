import { extend } from "./planes";
import { MemoryBlock, PaddedPlane } from "./structs";
import { firstTap, tapWeight } from "./taps";

/** The bytes for four columns: their first source column, 16 offsets from it, and 16 weights. */
export const COLUMN_TAP_BYTES: i32 = 52;

function writeColumnTaps(taps: usize, width: i32, filter: i32, step: f64): void {
  for (let x = 0; x < ((width + 3) & ~3); x++) {
    const group = taps + COLUMN_TAP_BYTES * (x >> 2);
    const start = firstTap(x & ~3, step);
    store<i32>(group, start);
    for (let tap = 0; tap < 4; tap++) {
      // The kernel multiplies pairs of lanes, and then adds the two halves of the vector.
      const lane = 8 * (tap >> 1) + 2 * (x & 3) + (tap & 1);
      store<u8>(group + lane, firstTap(x, step) - start + tap, 4);
      store<i16>(group + 2 * lane, tapWeight(filter, x, step, tap), 20);
    }
  }
}

/** Changes the width of a plane, so that a new pixel is `step` old ones wide. `scratch` receives the taps. */
export function resampleAcross(from: PaddedPlane, to: PaddedPlane, filter: i32, step: f64, scratch: MemoryBlock): void {
  assert(to.height === from.height);
  const taps = scratch.take(COLUMN_TAP_BYTES * ((to.width + 3) >> 2));
  writeColumnTaps(taps, to.width, filter, step);
  for (let y = 0; y < to.height; y++) {
    const row = from.row(y);
    for (let out = to.row(y), end = out + to.width, tap = taps; out < end; out += 4, tap += COLUMN_TAP_BYTES) {
      const pixels = i8x16.swizzle(v128.load(row + load<i32>(tap)), v128.load(tap, 4));
      const low = i32x4.dot_i16x8_s(i16x8.extend_low_i8x16_u(pixels), v128.load(tap, 20));
      const high = i32x4.dot_i16x8_s(i16x8.extend_high_i8x16_u(pixels), v128.load(tap, 36));
      const sums = i32x4.shr_s(i32x4.add(i32x4.add(low, high), i32x4.splat(32)), 6);
      const halves = i16x8.narrow_i32x4_s(sums, sums);
      v128.store32_lane(out, i8x16.narrow_i16x8_u(halves, halves), 0);
    }
  }
  extend(to);
}

/** Changes the height of a plane, so that a new pixel is `step` old ones high. */
export function resampleDown(from: PaddedPlane, to: PaddedPlane, filter: i32, step: f64): void {
  assert(to.width === from.width);
  const stride = from.stride;
  for (let y = 0; y < to.height; y++) {
    const first = i16x8.splat(tapWeight(filter, y, step, 0));
    const second = i16x8.splat(tapWeight(filter, y, step, 1));
    const third = i16x8.splat(tapWeight(filter, y, step, 2));
    const fourth = i16x8.splat(tapWeight(filter, y, step, 3));
    for (let at = from.row(firstTap(y, step)), out = to.row(y), end = out + to.width; out < end; at += 8, out += 8) {
      const upper = i16x8.add(i16x8.mul(v128.load8x8_u(at), first), i16x8.mul(v128.load8x8_u(at + stride), second));
      const lower = i16x8.add(
        i16x8.mul(v128.load8x8_u(at + 2 * stride), third),
        i16x8.mul(v128.load8x8_u(at + 3 * stride), fourth),
      );
      const levels = i16x8.shr_s(i16x8.add(i16x8.add(upper, lower), i16x8.splat(32)), 6);
      v128.store64_lane(out, i8x16.narrow_i16x8_u(levels, levels), 0);
    }
  }
  extend(to);
}

function mix(under: v128, over: v128, opacity: v128): v128 {
  const weight = i16x8.add(i16x8.shl(opacity, 7), i16x8.shr_u(opacity, 1));
  return i16x8.add(under, i16x8.q15mulr_sat_s(i16x8.sub(over, under), weight));
}

/** Draws `over` on `under` through the opacities of `coverage`. `to` may be any of them. */
export function blend(under: PaddedPlane, over: PaddedPlane, coverage: PaddedPlane, to: PaddedPlane): void {
  assert(under.matches(to) && over.matches(to) && coverage.matches(to));
  const size = to.row(to.height) - to.origin;
  const lower = under.origin;
  const upper = over.origin;
  const opacities = coverage.origin;
  for (let i: usize = 0, out = to.origin; i < size; i += 8) {
    const levels = inline.always(
      mix(v128.load8x8_u(lower + i), v128.load8x8_u(upper + i), v128.load8x8_u(opacities + i)),
    );
    v128.store64_lane(out + i, i8x16.narrow_i16x8_u(levels, levels), 0);
  }
  extend(to);
}
