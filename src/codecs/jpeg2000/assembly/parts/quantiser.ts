// Loads a code-block and decides its quantised values.
import { BLOCK_CAPACITY, height, paddedSize, stride, width } from "./passes";

/** f32, signed, in quantiser steps. */
export const EXACT = memory.data(4 * BLOCK_CAPACITY, 16);
/** u32: the magnitudes to code. */
export const MAGNITUDES = memory.data(4 * BLOCK_CAPACITY, 16);
/** f32 from 0 to 1: how likely each coefficient is to be significant. */
const PRESENCE = memory.data(4 * BLOCK_CAPACITY, 16);

const TUNE = memory.data(64, 16);
export function tune(i: i32, v: f32): void {
  store<f32>(TUNE + 4 * i, v);
}
function T(i: i32): f32 {
  return load<f32>(TUNE + 4 * i);
}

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

function quantiseExactly(): void {
  for (let i: usize = 0, end = usize(4 * paddedSize()); i < end; i += 16) {
    v128.store(MAGNITUDES + i, i32x4.trunc_sat_f32x4_s(f32x4.abs(v128.load(EXACT + i))));
  }
}

function quantiseByCost(orientation: i32): i32 {
  const end = usize(4 * paddedSize());
  const row = usize(4 * stride);
  const zero = f32x4.splat(0);
  const one = f32x4.splat(1);
  for (let i: usize = 0; i < end; i += 16) {
    const rise = f32x4.mul(f32x4.sub(f32x4.abs(v128.load(EXACT + i)), f32x4.splat(T(0))), f32x4.splat(T(1)));
    v128.store(PRESENCE + i, f32x4.pmin(f32x4.pmax(rise, zero), one));
  }
  const horizontalWeight = f32x4.splat(orientation === 3 ? T(8) : orientation === 1 ? T(6) : T(5));
  const verticalWeight = f32x4.splat(orientation === 3 ? T(8) : orientation === 1 ? T(5) : T(6));
  const diagonalWeight = f32x4.splat(orientation === 3 ? T(9) : T(7));
  const last = row * (height + 1);
  let largest = zero;
  memory.fill(MAGNITUDES, 0, end);
  for (let round = 0; round <= i32(T(10)); round++) {
    largest = zero;
    for (let i = row + 16; i < last; i += 16) {
      const at = PRESENCE + i;
      const sides = f32x4.add(f32x4.mul(pairSum(at, 4), horizontalWeight), f32x4.mul(pairSum(at, row), verticalWeight));
      const corners = f32x4.mul(f32x4.add(pairSum(at, row - 4), pairSum(at, row + 4)), diagonalWeight);
      const crowd = f32x4.add(one, f32x4.add(sides, corners));
      const threshold = f32x4.add(f32x4.splat(T(2)), f32x4.div(f32x4.splat(T(3)), crowd));
      const size = f32x4.abs(v128.load(EXACT + i));
      const over = f32x4.sub(size, threshold);
      const lean = f32x4.add(f32x4.splat(T(4)), f32x4.div(f32x4.splat(T(12)), crowd));
      const rounded = i32x4.trunc_sat_f32x4_s(f32x4.pmax(f32x4.sub(size, lean), one));
      const magnitude = v128.and(rounded, f32x4.gt(over, zero));
      v128.store(MAGNITUDES + i, magnitude);
      largest = i32x4.max_s(largest, magnitude);
      if (round < i32(T(10)))
        v128.store(
          at,
          f32x4.pmin(f32x4.pmax(f32x4.add(f32x4.mul(over, f32x4.splat(T(11))), f32x4.splat(0.5)), zero), one),
        );
    }
  }
  return largestLane(largest);
}

/** Fills EXACT and MAGNITUDES, and returns the number of bit-planes. `step` is 0 for reversible coding. */
export function quantise(source: usize, rowBytes: usize, orientation: i32, step: f32): i32 {
  const largest = loadBlock(source, rowBytes, step === 0, 1 / step);
  if (largest < 1) return 0;
  if (step !== 0) return 32 - clz(quantiseByCost(orientation));
  quantiseExactly();
  return 32 - clz(i32(largest));
}
