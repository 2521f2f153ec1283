import { ColourGrid, MemoryBlock, PaddedPlane } from "./structs";

/** The weight of a pixel that is wholly on its side of the mask. */
const FULL_WEIGHT: i32 = 8;

function addTo(at: usize, values: v128): void {
  v128.store(at, i16x8.add(v128.load(at), values));
}

/** Adds eight pixels to the columns' sums, which are interleaved like a grid's cells. */
function addColumns(at: usize, red: v128, green: v128, blue: v128, weight: v128): void {
  const first = v128.shuffle<u16>(red, green, 0, 8, 1, 9, 2, 10, 3, 11);
  const second = v128.shuffle<u16>(blue, weight, 0, 8, 1, 9, 2, 10, 3, 11);
  const third = v128.shuffle<u16>(red, green, 4, 12, 5, 13, 6, 14, 7, 15);
  const fourth = v128.shuffle<u16>(blue, weight, 4, 12, 5, 13, 6, 14, 7, 15);
  addTo(at, v128.shuffle<u32>(first, second, 0, 4, 1, 5));
  addTo(at + 16, v128.shuffle<u32>(first, second, 2, 6, 3, 7));
  addTo(at + 32, v128.shuffle<u32>(third, fourth, 0, 4, 1, 5));
  addTo(at + 48, v128.shuffle<u32>(third, fourth, 2, 6, 3, 7));
}

/** The arguments of `accumulate`. */
@unmanaged
class AccumulateArguments {
  red: PaddedPlane;
  green: PaddedPlane;
  blue: PaddedPlane;
  /** The mask of the pixels that count at all. */
  shown: PaddedPlane;
  /** The mask of the pixels that weigh 1. */
  core: PaddedPlane;
  /** The weight, in eighths, of a pixel that is in `shown` but not in `core`. */
  fringeWeight: i32;
  /** The first cell starts at the pixel (`left`, `top`). */
  left: i32;
  top: i32;
  /** The side of a cell in pixels. The sums have 16 bits, so it is at most 32. */
  size: i32;
  to: ColourGrid;
  /** Eight bytes for each byte of a plane's stride. */
  scratch: MemoryBlock;
}

/** Gives each cell the mean weight of its pixels, and their mean weight × colour. */
export function accumulate(args: AccumulateArguments): void {
  const red = args.red;
  const green = args.green;
  const blue = args.blue;
  const shown = args.shown;
  const core = args.core;
  const left = args.left;
  const top = args.top;
  const size = args.size;
  const to = args.to;
  assert(green.matches(red) && blue.matches(red) && shown.matches(red) && core.matches(red));
  assert(size <= 32 && left >= 0 && top >= 0);
  assert(left + (to.width - 1) * size < red.width && top + (to.height - 1) * size < red.height);
  const columns = min(to.width * size, red.width - left);
  const scratch = args.scratch.take(8 * (columns + 8));
  const fringe = i16x8.splat(<i16>args.fringeWeight);
  for (let y = 0; y < to.height; y++) {
    const rows = min(size, red.height - top - y * size);
    memory.fill(scratch, 0, 8 * (columns + 8));
    for (let x = 0; x < columns; x += 8) {
      let reds = i16x8.splat(0);
      let greens = reds;
      let blues = reds;
      let weights = reds;
      for (let row = 0, i = red.row(top + y * size) - red.origin + left + x; row < rows; row++, i += red.stride) {
        const edge = v128.and(v128.load8x8_s(shown.origin + i), fringe);
        const weight = v128.bitselect(i16x8.splat(<i16>FULL_WEIGHT), edge, v128.load8x8_s(core.origin + i));
        reds = i16x8.add(reds, i16x8.mul(v128.load8x8_u(red.origin + i), weight));
        greens = i16x8.add(greens, i16x8.mul(v128.load8x8_u(green.origin + i), weight));
        blues = i16x8.add(blues, i16x8.mul(v128.load8x8_u(blue.origin + i), weight));
        weights = i16x8.add(weights, weight);
      }
      addColumns(scratch + 8 * x, reds, greens, blues, weights);
    }
    for (let x = 0, out = to.row(y); x < columns; x += size, out += 16) {
      const count = min(size, columns - x);
      let sum = i32x4.splat(0);
      for (let i = 0; i < count; i++) sum = i32x4.add(sum, v128.load16x4_u(scratch + 8 * (x + i)));
      v128.store(out, f32x4.div(f32x4.convert_i32x4_s(sum), f32x4.splat(<f32>(FULL_WEIGHT * count * rows))));
    }
  }
}

/** Takes the mean of each 2 × 2 cells. An odd last row or column counts twice. */
export function halve(from: ColourGrid, to: ColourGrid): void {
  assert(to.halves(from));
  for (let y = 0; y < to.height; y++) {
    const upper = from.row(2 * y);
    const lower = from.row(min(2 * y + 1, from.height - 1));
    for (let x = 0, out = to.row(y); x < to.width; x++, out += 16) {
      const left = 32 * x;
      const right = 16 * min(2 * x + 1, from.width - 1);
      const lefts = f32x4.add(v128.load(upper + left), v128.load(lower + left));
      const rights = f32x4.add(v128.load(upper + right), v128.load(lower + right));
      v128.store(out, f32x4.mul(f32x4.add(lefts, rights), f32x4.splat(0.25)));
    }
  }
}

export function weightOf(cell: v128): v128 {
  return v128.shuffle<f32>(cell, cell, 3, 3, 3, 3);
}

/**
 * Returns a cell's mean colour, drawn towards `guess`. The less the cell weighs against `trust`, the further it is
 * drawn.
 */
function blend(sums: v128, guess: v128, trust: f32): v128 {
  const weight = weightOf(sums);
  const pull = f32x4.mul(f32x4.sub(f32x4.splat(1), weight), f32x4.splat(trust));
  return f32x4.div(f32x4.add(sums, f32x4.mul(guess, pull)), f32x4.add(weight, pull));
}

function quarterWay(near: v128, far: v128): v128 {
  return f32x4.add(near, f32x4.mul(f32x4.sub(far, near), f32x4.splat(0.25)));
}

/** Gives each cell a colour from its `sums` and, as a guess, the bilinear enlargement of the half-size `coarse`. */
export function fillFrom(coarse: ColourGrid, sums: ColourGrid, to: ColourGrid, trust: f32): void {
  assert(coarse.halves(to) && sums.matches(to));
  for (let y = 0; y < to.height; y++) {
    const near = coarse.row(y >> 1);
    const far = coarse.row(min(max((y >> 1) + (y & 1 ? 1 : -1), 0), coarse.height - 1));
    const row = sums.row(y);
    const out = to.row(y);
    for (let x = 0; x < to.width; x++) {
      const own = 16 * (x >> 1);
      const other = 16 * min(max((x >> 1) + 2 * (x & 1) - 1, 0), coarse.width - 1);
      const upright = quarterWay(v128.load(near + own), v128.load(far + own));
      const guess = quarterWay(upright, quarterWay(v128.load(near + other), v128.load(far + other)));
      v128.store(out + 16 * x, blend(v128.load(row + 16 * x), guess, trust));
    }
  }
}

/** Runs one Gauss-Seidel sweep, in which each cell's guess is the mean of its four neighbours. */
export function relax(sums: ColourGrid, colours: ColourGrid, trust: f32): void {
  assert(sums.matches(colours));
  for (let y = 0; y < colours.height; y++) {
    const above = colours.row(max(y - 1, 0));
    const below = colours.row(min(y + 1, colours.height - 1));
    const row = colours.row(y);
    const known = sums.row(y);
    const last = 16 * (colours.width - 1);
    // Every other cell is taken first, so that no cell waits for the one before it.
    for (let first = 0; first <= 16; first += 16) {
      for (let x = first; x <= last; x += 32) {
        const across = f32x4.add(v128.load(row + max(x - 16, 0)), v128.load(row + min(x + 16, last)));
        const around = f32x4.add(across, f32x4.add(v128.load(above + x), v128.load(below + x)));
        v128.store(row + x, blend(v128.load(known + x), f32x4.mul(around, f32x4.splat(0.25)), trust));
      }
    }
  }
}

/** Rounds the colours to interleaved bytes, which overwrite the grid from its origin on. */
export function storeColours(colours: ColourGrid, channels: i32): void {
  assert(channels === 1 || channels === 3);
  let to = colours.origin;
  for (let at = colours.origin, end = colours.row(colours.height); at < end; at += 16, to += channels) {
    const whole = i32x4.trunc_sat_f32x4_s(f32x4.nearest(v128.load(at)));
    const halves = i16x8.narrow_i32x4_s(whole, whole);
    v128.store32_lane(to, i8x16.narrow_i16x8_u(halves, halves), 0);
  }
}
