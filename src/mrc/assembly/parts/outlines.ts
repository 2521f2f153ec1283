import { Plane } from "./planes";

// A pattern is a pixel with the 12 before it that predict it best: 3 two rows up, 5 one row up and 4 to its left.
// Rows are read as bits, the leftmost pixel lowest.

/** The pattern of the pixel at bit `x` + 4 of `row`. */
// @ts-expect-error: decorator
@inline function pattern(second: i32, first: i32, row: i32, x: i32): i32 {
  return ((second >> (x + 3)) & 7) | (((first >> (x + 2)) & 31) << 3) | (((row >> x) & 31) << 8);
}

// @ts-expect-error: decorator
@inline function bitsAt(at: usize): i32 {
  return i8x16.bitmask(v128.load(at));
}

/** Adds one to the 32-bit count of each pixel's pattern. The pixel itself is bit 12. Margins must be clear. */
export function countContexts(mask: Plane, counts: usize): void {
  const stride = mask.stride;
  let blank = 0;
  for (let y = 0; y < mask.height; y++) {
    for (let at = mask.row(y) - 4, end = at + mask.width; at < end; at += 8) {
      const second = bitsAt(at - 2 * stride);
      const first = bitsAt(at - stride);
      const row = bitsAt(at);
      if (second | first | row) {
        for (let x = 0; x < 8; x++) {
          const count = counts + 4 * pattern(second, first, row, x);
          store<u32>(count, load<u32>(count) + 1);
        }
      } else {
        blank += 8;
      }
    }
  }
  store<u32>(counts, load<u32>(counts) + blank);
}

/** What is saved on one pattern when its bit number `bit` is turned over. */
// @ts-expect-error: decorator
@inline function saving(costs: usize, index: i32, bit: i32): f32 {
  return load<f32>(costs + 4 * index) - load<f32>(costs + 4 * (index ^ (1 << bit)));
}

/** What is saved by turning a pixel over, on its own pattern and the 12 that it is part of. */
function savingAt(at: usize, stride: usize, costs: usize): f32 {
  const second = bitsAt(at - 6 - 2 * stride);
  const first = bitsAt(at - 6 - stride);
  const row = bitsAt(at - 6);
  const next = bitsAt(at - 6 + stride);
  const last = bitsAt(at - 6 + 2 * stride);
  let total: f32 = 0;
  for (let i = 0; i < 5; i++) total += saving(costs, pattern(second, first, row, 2 + i), 12 - i);
  for (let i = 0; i < 5; i++) total += saving(costs, pattern(first, row, next, i), 7 - i);
  for (let i = 0; i < 3; i++) total += saving(costs, pattern(row, next, last, 1 + i), 2 - i);
  return total;
}

/**
 * Turns over each pixel whose `margin` from the threshold is under a quarter of its `peak`, whose 3 × 3 neighbourhood
 * is allowed by the table `movable`, and whose patterns' `costs` fall by more than the squared error that it adds.
 */
export function smoothOutlines(mask: Plane, margin: Plane, peak: Plane, costs: usize, movable: usize): void {
  const stride = mask.stride;
  for (let y = 0; y < mask.height; y++) {
    for (let x = 0; x < mask.width; x += 16) {
      const start = mask.row(y) + x;
      const i = start - mask.origin;
      const centre = v128.load(start);
      const across = v128.or(v128.xor(centre, v128.load(start - 1)), v128.xor(centre, v128.load(start + 1)));
      const down = v128.or(v128.xor(centre, v128.load(start - stride)), v128.xor(centre, v128.load(start + stride)));
      const doubtful = i8x16.lt_u(v128.load(margin.origin + i), i8x16.shr_u(v128.load(peak.origin + i), 2));
      let candidates = i8x16.bitmask(v128.and(v128.or(across, down), doubtful)) & ((1 << min(mask.width - x, 16)) - 1);
      for (; candidates; candidates &= candidates - 1) {
        const lane = ctz(candidates);
        const at = start + lane;
        const around = (bitsAt(at - 1 - stride) & 7) | ((bitsAt(at - 1) & 7) << 3) | ((bitsAt(at - 1 + stride) & 7) << 6);
        if (!load<u8>(movable + around)) continue;
        const error = 2 * <i32>load<u8>(margin.origin + i + lane) * <i32>load<u8>(peak.origin + i + lane);
        if (savingAt(at, stride, costs) <= <f32>error) continue;
        store<u8>(at, ~load<u8>(at));
        store<u8>(margin.origin + i + lane, 255);
      }
    }
  }
}
