import { difference, extend, sumOfLanes } from "./planes";
import { PADDING, PaddedPlane } from "./structs";

/** How many shifted squares `periodicity` compares, and the shortest shift, in pixels. */
const SHIFTS: i32 = 12;
const MIN_SHIFT: i32 = 6;

/**
 * Writes 1 for each pixel that is lighter or darker by `depth` than all eight that lie `reach` away, and 0 elsewhere.
 */
export function findDots(from: PaddedPlane, to: PaddedPlane, reach: usize, depth: i32): void {
  assert(to.matches(from) && reach > 0 && reach <= <usize>PADDING);
  const down = reach * from.stride;
  const end = from.row(from.height);
  for (let at = from.origin, out = to.origin; at < end; at += 16, out += 16) {
    let high = i8x16.max_u(v128.load(at - reach), v128.load(at + reach));
    let low = i8x16.min_u(v128.load(at - reach), v128.load(at + reach));
    for (let column = at - reach; column <= at + reach; column += reach) {
      const above = v128.load(column - down);
      const below = v128.load(column + down);
      high = i8x16.max_u(high, i8x16.max_u(above, below));
      low = i8x16.min_u(low, i8x16.min_u(above, below));
    }
    const centre = v128.load(at);
    const height = v128.or(i8x16.sub_sat_u(centre, high), i8x16.sub_sat_u(low, centre));
    v128.store(out, i8x16.abs(i8x16.ge_u(height, i8x16.splat(<i8>depth))));
  }
}

/** Returns the mixed second derivative over `reach`, for eight pixels. It is 0 on horizontal and vertical strokes. */
function mixedDerivative(at: usize, reach: usize, down: usize): v128 {
  const falling = i16x8.add(v128.load8x8_u(at), v128.load8x8_u(at + down + reach));
  return i16x8.sub(falling, i16x8.add(v128.load8x8_u(at + reach), v128.load8x8_u(at + down)));
}

/** Sums the products of the mixed derivatives in two squares of 16 × 16 pixels. */
function correlate(first: usize, second: usize, stride: usize, reach: usize): f32 {
  let sums = i32x4.splat(0);
  for (let half = 0; half < 32; half++) {
    const i = <usize>(half >> 1) * stride + 8 * (half & 1);
    const products = i32x4.dot_i16x8_s(
      mixedDerivative(first + i, reach, reach * stride),
      mixedDerivative(second + i, reach, reach * stride),
    );
    sums = i32x4.add(sums, products);
  }
  return <f32>sumOfLanes(sums);
}

/**
 * Returns the mean squared correlation of the fine detail in a square of 16 × 16 pixels with that of squares a few
 * pixels to its left and above it. It is near 0 unless the detail repeats.
 */
export function periodicity(plane: PaddedPlane, x: i32, y: i32, reach: usize): f32 {
  assert(x >= 0 && y >= 0 && x + 16 <= plane.width && y + 16 <= plane.height && reach <= <usize>PADDING);
  const stride = plane.stride;
  const at = plane.row(y) + x;
  const energy = correlate(at, at, stride, reach);
  let total: f32 = 0;
  for (let i = 0; i < SHIFTS; i++) {
    const other = at - (i & 1 ? i * stride + MIN_SHIFT + (i >> 1) : (MIN_SHIFT + (i >> 1)) * stride + i);
    const product = correlate(at, other, stride, reach);
    total += (product * product) / (energy * correlate(other, other, stride, reach) + 1);
  }
  return total / <f32>SHIFTS;
}

/** Adds to the mask `to` where the pixels `offset` bytes before and after differ by `minSlope` to `maxSlope`. */
export function findSlopes(from: PaddedPlane, to: PaddedPlane, offset: usize, minSlope: i32, maxSlope: i32): void {
  assert(to.matches(from) && offset <= <usize>(PADDING * from.stride));
  const end = from.row(from.height);
  for (let at = from.origin, out = to.origin; at < end; at += 16, out += 16) {
    const slope = difference(v128.load(at - offset), v128.load(at + offset));
    const found = v128.and(i8x16.ge_u(slope, i8x16.splat(<i8>minSlope)), i8x16.le_u(slope, i8x16.splat(<i8>maxSlope)));
    v128.store(out, v128.or(found, v128.load(out)));
  }
  extend(to);
}
