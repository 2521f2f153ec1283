// Loads a code-block and decides its quantised values.
import { BLOCK_CAPACITY, height, paddedSize, stride, width } from "./passes";

/** The unrounded coefficients, as signed f32 in quantiser steps. */
export const EXACT = memory.data(4 * BLOCK_CAPACITY, 16);
/** The magnitudes to code, as u32. */
export const MAGNITUDES = memory.data(4 * BLOCK_CAPACITY, 16);
/** How likely each coefficient is to be significant, as f32 from 0 to 1. */
const PRESENCE = memory.data(4 * BLOCK_CAPACITY, 16);

// Sizes are in quantiser steps. The figures were fitted for the fewest bytes at equal squared error on scanned pages.
/** A coefficient counts as a neighbour from this size, and fully from 0.45 more. */
const PRESENT_FROM: f32 = 0.79;
const PRESENCE_RISE: f32 = 2.2;
/** The size that is worth coding in a crowd, and how much more a coefficient on its own needs. */
const CROWDED_THRESHOLD: f32 = 0.72;
const ISOLATED_EXTRA: f32 = 0.55;
/** Larger magnitudes cost more bits, so sizes are rounded down from a little past each step. */
const ROUNDING_BIAS: f32 = 0.18;
/** For HL, LH and HH: what horizontal, vertical and diagonal neighbours count for. Most lie along an edge. */
const NEIGHBOUR_WEIGHTS = memory.data<f32>([0.6, 2.2, 0.2, 2.2, 0.6, 0.2, 0.7, 0.7, 0.6]);

function largestLane(values: v128): i32 {
  const pairs = i32x4.max_s(values, i32x4.shuffle(values, values, 2, 3, 0, 1));
  return max(i32x4.extract_lane(pairs, 0), i32x4.extract_lane(pairs, 1));
}

/** Copies the block into EXACT, with a border of zeros, and returns its largest magnitude. */
function loadBlock(source: usize, rowBytes: usize, reversible: bool, scale: f32): f32 {
  const scales = f32x4.splat(scale);
  const end = usize(4 * width);
  let largest = f32x4.splat(0);
  memory.fill(EXACT, 0, 4 * paddedSize());
  for (let y = 0, from = source; y < height; y++, from += rowBytes) {
    const to = EXACT + 4 * (stride * (y + 1) + 4);
    for (let i: usize = 0; i < end; i += 16) {
      let values = v128.load(from + i);
      if (i + 16 > end) values = v128.and(values, i32x4.lt_s(i32x4(0, 4, 8, 12), i32x4.splat(i32(end - i))));
      values = reversible ? f32x4.convert_i32x4_s(values) : f32x4.mul(values, scales);
      v128.store(to + i, values);
      largest = f32x4.pmax(largest, f32x4.abs(values));
    }
  }
  return reinterpret<f32>(largestLane(largest));
}

function pairSum(at: usize, distance: usize): v128 {
  return f32x4.add(v128.load(at - distance), v128.load(at + distance));
}

function roundDown(): void {
  for (let i: usize = 0, end = usize(4 * paddedSize()); i < end; i += 16) {
    v128.store(MAGNITUDES + i, i32x4.trunc_sat_f32x4_s(f32x4.abs(v128.load(EXACT + i))));
  }
}

function estimatePresence(): void {
  const from = f32x4.splat(PRESENT_FROM);
  const rise = f32x4.splat(PRESENCE_RISE);
  const one = f32x4.splat(1);
  for (let i: usize = 0, end = usize(4 * paddedSize()); i < end; i += 16) {
    const presence = f32x4.mul(f32x4.sub(f32x4.abs(v128.load(EXACT + i)), from), rise);
    v128.store(PRESENCE + i, f32x4.pmin(f32x4.pmax(presence, f32x4.splat(0)), one));
  }
}

/**
 * A significant coefficient costs a dozen bits on its own and two or three among others, so the dead zone is wide in
 * empty parts and narrow in busy ones. Returns the largest magnitude.
 */
function roundByCost(orientation: i32): i32 {
  estimatePresence();
  const weights = NEIGHBOUR_WEIGHTS + 12 * (orientation - 1);
  const horizontal = v128.load32_splat(weights);
  const vertical = v128.load32_splat(weights, 4);
  const diagonal = v128.load32_splat(weights, 8);
  const one = f32x4.splat(1);
  const row = usize(4 * stride);
  let largest = i32x4.splat(0);
  memory.fill(MAGNITUDES, 0, 4 * paddedSize());
  for (let i = row + 16, end = row * (height + 1); i < end; i += 16) {
    const at = PRESENCE + i;
    const sides = f32x4.add(f32x4.mul(pairSum(at, 4), horizontal), f32x4.mul(pairSum(at, row), vertical));
    const corners = f32x4.mul(f32x4.add(pairSum(at, row - 4), pairSum(at, row + 4)), diagonal);
    const crowd = f32x4.add(one, f32x4.add(sides, corners));
    const threshold = f32x4.add(f32x4.splat(CROWDED_THRESHOLD), f32x4.div(f32x4.splat(ISOLATED_EXTRA), crowd));
    const size = f32x4.abs(v128.load(EXACT + i));
    const rounded = i32x4.trunc_sat_f32x4_s(f32x4.pmax(f32x4.sub(size, f32x4.splat(ROUNDING_BIAS)), one));
    const magnitude = v128.and(rounded, f32x4.gt(size, threshold));
    v128.store(MAGNITUDES + i, magnitude);
    largest = i32x4.max_s(largest, magnitude);
  }
  return largestLane(largest);
}

/** Fills EXACT and MAGNITUDES, and returns the number of bit-planes. `step` is 0 for reversible coding. */
export function quantise(source: usize, rowBytes: usize, orientation: i32, step: f32): i32 {
  const largest = i32(loadBlock(source, rowBytes, step === 0, 1 / step));
  if (largest === 0) return 0;
  if (step !== 0 && orientation !== 0) return 32 - clz(roundByCost(orientation));
  roundDown();
  return 32 - clz(largest);
}
