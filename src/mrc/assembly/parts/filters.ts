import { extend } from "./planes";
import { MemoryBlock, PADDING, PaddedPlane } from "./structs";

enum Reduction {
  Max,
  Min,
  Mean,
}

/** One average rounds down and the other up, so that repeated blurring does not drift. */
function combine(reduction: Reduction, before: v128, centre: v128, after: v128): v128 {
  if (reduction === Reduction.Max) return i8x16.max_u(i8x16.max_u(before, after), centre);
  if (reduction === Reduction.Min) return i8x16.min_u(i8x16.min_u(before, after), centre);
  return i8x16.avgr_u(v128.not(i8x16.avgr_u(v128.not(before), v128.not(after))), centre);
}

function along(reduction: Reduction, at: usize, spacing: usize): v128 {
  return inline.always(combine(reduction, v128.load(at - spacing), v128.load(at), v128.load(at + spacing)));
}

function apply(reduction: Reduction, from: PaddedPlane, to: PaddedPlane, across: usize, rows: usize): void {
  assert(to.matches(from) && to.origin !== from.origin);
  assert(across <= <usize>PADDING && rows <= <usize>PADDING);
  const down = rows * from.stride;
  const end = from.row(from.height);
  for (let at = from.origin, out = to.origin; at < end; at += 16, out += 16) {
    const above = inline.always(along(reduction, at - down, across));
    v128.store(
      out,
      inline.always(combine(reduction, above, along(reduction, at, across), along(reduction, at + down, across))),
    );
  }
  extend(to);
}

/** Takes the maximum of 3 × 3 pixels that lie `across` columns and `rows` rows apart. */
export function dilate(from: PaddedPlane, to: PaddedPlane, across: usize, rows: usize): void {
  inline.always(apply(Reduction.Max, from, to, across, rows));
}

/** Takes the minimum of the same pixels as `dilate`. */
export function erode(from: PaddedPlane, to: PaddedPlane, across: usize, rows: usize): void {
  inline.always(apply(Reduction.Min, from, to, across, rows));
}

/** Takes the mean of the same pixels as `dilate`, with weights of 1, 2, 1 on each axis. */
export function blur(from: PaddedPlane, to: PaddedPlane, across: usize, rows: usize): void {
  inline.always(apply(Reduction.Mean, from, to, across, rows));
}

/** Each cell of `size` × `size` pixels becomes the greatest mean of 2 × 2 pixels that starts in it. */
export function reduceToPeaks(from: PaddedPlane, to: PaddedPlane, size: i32, rowBuffer: MemoryBlock): void {
  assert(to.reduces(from, size) && size <= PADDING);
  const scratch = rowBuffer.take(to.width * size);
  const stride = from.stride;
  for (let y = 0; y < to.height; y++) {
    for (let x = 0; x < to.width * size; x += 16) {
      let at = from.row(y * size) + x;
      let upper = i8x16.avgr_u(v128.load(at), v128.load(at, 1));
      let peak = i8x16.splat(0);
      for (let row = 0; row < size; row++) {
        at += stride;
        const lower = i8x16.avgr_u(v128.load(at), v128.load(at, 1));
        peak = i8x16.max_u(peak, i8x16.avgr_u(upper, lower));
        upper = lower;
      }
      v128.store(scratch + x, peak);
    }
    for (let at = scratch, end = at + to.width * size; at < end; at += 16) {
      let peak = v128.load(at);
      for (let column = 1; column < size; column++) peak = i8x16.max_u(peak, v128.load(at + column));
      v128.store(at, peak);
    }
    for (let out = to.row(y), end = out + to.width, at = scratch; out < end; out++, at += size) {
      store<u8>(out, load<u8>(at));
    }
  }
  extend(to);
}

/** Spreads values from the row before, and then along the row: to the right if `step` is 1, or to the left if −1. */
function spreadRow(row: usize, previous: usize, limit: usize, width: i32, step: i32): void {
  const lanes = i8x16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
  const lastLane = i8x16.splat(step > 0 ? 15 : 0);
  let carried = i8x16.splat(0);
  for (let x = step > 0 ? 0 : (width - 1) & ~15; x >= 0 && x < width; x += 16 * step) {
    let limits = v128.and(v128.load(limit + x), i8x16.lt_u(lanes, i8x16.splat(<i8>min(width - x, 16))));
    let values = i8x16.min_u(i8x16.max_u(v128.load(row + x), v128.load(previous + x)), limits);
    // Each round doubles how far values have come, and `limits` become the lowest on the way. Lanes outside read as 0.
    for (let reach = 1; reach < 16; reach *= 2) {
      const sources = i8x16.sub(lanes, i8x16.splat(<i8>(reach * step)));
      values = i8x16.max_u(values, i8x16.min_u(i8x16.swizzle(values, sources), limits));
      limits = i8x16.min_u(limits, v128.not(i8x16.swizzle(v128.not(limits), sources)));
    }
    values = i8x16.max_u(values, i8x16.min_u(carried, limits));
    v128.store(row + x, values);
    carried = i8x16.swizzle(values, lastLane);
  }
}

/**
 * Lets the values of `seed` spread to their four neighbours, but never above `limit`: morphological reconstruction.
 * One sweep from each corner follows all but the most winding paths.
 */
export function reconstruct(seed: PaddedPlane, limit: PaddedPlane): void {
  assert(seed.matches(limit));
  const last = seed.height - 1;
  for (let step = 1; step >= -1; step -= 2) {
    for (let y = 0; y <= last; y++) spreadRow(seed.row(y), seed.row(max(y - 1, 0)), limit.row(y), seed.width, step);
    for (let y = last; y >= 0; y--) spreadRow(seed.row(y), seed.row(min(y + 1, last)), limit.row(y), seed.width, -step);
  }
  extend(seed);
}
