// The 9/7 wavelet of ISO/IEC 15444-1, F.4.8.2, in place: the cells of level n lie 2ⁿ apart.
import { weightOf } from "./colours";
import { ColourGrid, MemoryBlock } from "./structs";

const ALPHA: f32 = -1.586134342;
const BETA: f32 = -0.052980118;
const GAMMA: f32 = 0.882911075;
const DELTA: f32 = 0.443506852;
/** After lifting on one axis, an even cell is too small by this factor, and an odd cell too large. */
const GAIN: f32 = 1.149604398;

function lift(at: usize, before: usize, after: usize, factor: v128): void {
  v128.store(at, f32x4.add(v128.load(at), f32x4.mul(f32x4.add(v128.load(before), v128.load(after)), factor)));
}

/** Runs one lifting step on the odd or the even cells of a row, which is mirrored at its ends. */
function liftAcross(row: usize, width: i32, spacing: i32, parity: i32, factor: f32): void {
  if (width <= spacing) return;
  const gap = <usize>(16 * spacing);
  const end = row + 16 * width;
  const factors = f32x4.splat(factor);
  if (!parity) lift(row, row + gap, row + gap, factors);
  let at = row + (2 - parity) * gap;
  for (; at + gap < end; at += 2 * gap) lift(at, at - gap, at + gap, factors);
  if (at < end) lift(at, at - gap, at - gap, factors);
}

/** Runs one lifting step on row `y`, if there is such a row. */
function liftDown(grid: ColourGrid, y: i32, spacing: i32, factor: f32): void {
  if (y < 0 || y >= grid.height || grid.height <= spacing) return;
  const row = grid.row(y);
  const above = grid.row(y ? y - spacing : spacing);
  const below = grid.row(y + spacing < grid.height ? y + spacing : y - spacing);
  const factors = f32x4.splat(factor);
  for (let x = 0, end = 16 * grid.width; x < end; x += 16 * spacing) lift(row + x, above + x, below + x, factors);
}

/** Runs four lifting steps on both axes, the first on cells of `parity`. One sweep does all, while rows are cached. */
function liftLevel(
  grid: ColourGrid,
  spacing: i32,
  parity: i32,
  first: f32,
  second: f32,
  third: f32,
  fourth: f32,
): void {
  for (let y = 0; y < grid.height + 5 * spacing; y += spacing) {
    if (y < grid.height) {
      liftAcross(grid.row(y), grid.width, spacing, parity, first);
      liftAcross(grid.row(y), grid.width, spacing, 1 - parity, second);
      liftAcross(grid.row(y), grid.width, spacing, parity, third);
      liftAcross(grid.row(y), grid.width, spacing, 1 - parity, fourth);
    }
    if ((y / spacing) % 2 === parity) continue;
    liftDown(grid, y - spacing, spacing, first);
    liftDown(grid, y - 2 * spacing, spacing, second);
    liftDown(grid, y - 3 * spacing, spacing, third);
    liftDown(grid, y - 4 * spacing, spacing, fourth);
  }
}

function shrinkRow(at: usize, end: usize, gap: usize, limits: v128): void {
  for (; at < end; at += gap) v128.store(at, v128.and(v128.load(at), f32x4.gt(f32x4.abs(v128.load(at)), limits)));
}

/** Drops the details of the finest `levels` that are under the limits, on the scale of an orthonormal transform. */
export function shrinkDetails(grid: ColourGrid, levels: i32, lumaLimit: f32, chromaLimit: f32): void {
  let limits = f32x4(lumaLimit, chromaLimit, chromaLimit, 0);
  const squared = f32x4.splat(GAIN * GAIN);
  for (let spacing = 1; spacing < 1 << levels; spacing *= 2) {
    liftLevel(grid, spacing, 1, ALPHA, BETA, GAMMA, DELTA);
    const gap = <usize>(16 * spacing);
    for (let y = 0; y < grid.height; y += spacing) {
      const row = grid.row(y);
      if (y & spacing) shrinkRow(row, grid.row(y + 1), 2 * gap, limits);
      shrinkRow(row + gap, grid.row(y + 1), 2 * gap, y & spacing ? f32x4.mul(limits, squared) : limits);
    }
    limits = f32x4.div(limits, squared);
  }
  for (let spacing = (1 << levels) >> 1; spacing > 0; spacing >>= 1) {
    liftLevel(grid, spacing, 0, -DELTA, -GAMMA, -BETA, -ALPHA);
  }
}

/** Moves each colour towards the mean in its `sums`: all the way if the cell weighs `enough`, else in proportion. */
export function restore(sums: ColourGrid, colours: ColourGrid, enough: f32): void {
  assert(sums.matches(colours));
  const end = sums.row(sums.height);
  for (let at = sums.origin, out = colours.origin; at < end; at += 16, out += 16) {
    const cell = v128.load(at);
    const colour = v128.load(out);
    const lack = f32x4.sub(cell, f32x4.mul(colour, weightOf(cell)));
    v128.store(out, f32x4.add(colour, f32x4.div(lack, f32x4.pmax(weightOf(cell), f32x4.splat(enough)))));
  }
}

/** Multiplies each cell by a 4 × 4 matrix of floats, which is given column by column. */
export function transform(grid: ColourGrid, columns: MemoryBlock): void {
  const matrix = columns.take(64);
  for (let at = grid.origin, end = grid.row(grid.height); at < end; at += 16) {
    const first = f32x4.mul(v128.load32_splat(at), v128.load(matrix));
    const second = f32x4.mul(v128.load32_splat(at, 4), v128.load(matrix, 16));
    const third = f32x4.mul(v128.load32_splat(at, 8), v128.load(matrix, 32));
    const fourth = f32x4.mul(v128.load32_splat(at, 12), v128.load(matrix, 48));
    v128.store(at, f32x4.add(f32x4.add(first, second), f32x4.add(third, fourth)));
  }
}
