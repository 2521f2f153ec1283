import { difference, extend, Plane, sumOfLanes } from "./planes";

/** 1 for each pixel that is lighter or darker by `depth` than all eight that lie `reach` away, and 0 elsewhere. */
export function findDots(from: Plane, to: Plane, reach: usize, depth: i32): void {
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

/** The difference of differences across a square of `reach`, for eight pixels. It is 0 on level and upright strokes. */
function twist(at: usize, reach: usize, down: usize): v128 {
  const falling = i16x8.add(v128.load8x8_u(at), v128.load8x8_u(at + down + reach));
  return i16x8.sub(falling, i16x8.add(v128.load8x8_u(at + reach), v128.load8x8_u(at + down)));
}

/** The sum of products of the twists in two squares of 16 × 16 pixels. */
function correlate(first: usize, second: usize, stride: usize, reach: usize): f32 {
  let sums = i32x4.splat(0);
  for (let half = 0; half < 32; half++) {
    const i = <usize>(half >> 1) * stride + 8 * (half & 1);
    const products = i32x4.dot_i16x8_s(
      twist(first + i, reach, reach * stride),
      twist(second + i, reach, reach * stride),
    );
    sums = i32x4.add(sums, products);
  }
  return <f32>sumOfLanes(sums);
}

/**
 * The mean squared correlation of the fine detail in a square of 16 × 16 pixels with that of 12 squares 6 to 11 pixels
 * to its left and up. It is near 0 unless the detail repeats.
 */
export function periodicity(plane: Plane, x: i32, y: i32, reach: usize): f32 {
  const stride = plane.stride;
  const at = plane.row(y) + x;
  const energy = correlate(at, at, stride, reach);
  let total: f32 = 0;
  for (let i = 0; i < 12; i++) {
    const other = at - (i & 1 ? i * stride + 6 + (i >> 1) : (6 + (i >> 1)) * stride + i);
    const product = correlate(at, other, stride, reach);
    total += (product * product) / (energy * correlate(other, other, stride, reach) + 1);
  }
  return total / 12;
}

/** Sets more of the mask `to`, where the pixels `offset` bytes before and after differ by `least` to `most`. */
export function findSlopes(from: Plane, to: Plane, offset: usize, least: i32, most: i32): void {
  const end = from.row(from.height);
  for (let at = from.origin, out = to.origin; at < end; at += 16, out += 16) {
    const slope = difference(v128.load(at - offset), v128.load(at + offset));
    const found = v128.and(i8x16.ge_u(slope, i8x16.splat(<i8>least)), i8x16.le_u(slope, i8x16.splat(<i8>most)));
    v128.store(out, v128.or(found, v128.load(out)));
  }
  extend(to);
}

/** Sets the mask `to` where `first` and `second` both reach `level`. */
export function bothReach(first: Plane, second: Plane, level: i32, to: Plane): void {
  const size = to.row(to.height) - to.origin;
  for (let i: usize = 0; i < size; i += 16) {
    const lesser = i8x16.min_u(v128.load(first.origin + i), v128.load(second.origin + i));
    v128.store(to.origin + i, i8x16.ge_u(lesser, i8x16.splat(<i8>level)));
  }
  extend(to);
}
