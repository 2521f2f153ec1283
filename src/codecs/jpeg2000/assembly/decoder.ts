// The inner loops of JPEG 2000 decoding. Rows are as parts/lifting.ts describes them.
import { Band, bandAt, Level } from "./parts/bands";
import { liftAlong } from "./parts/lifting";

export { bandBytes, levelBytes, setLevel, setStrip } from "./parts/bands";
export { decodeSegment, startBlock, storeBlock, undoRegionShift } from "./parts/block-decoder";
export { stateTable } from "./parts/contexts";

export function heapBase(): usize {
  return __heap_base;
}

/** Makes a row of `count` samples from its two subbands, which it leaves untouched. `scratch` is count + 16 long. */
function synthesiseRow(
  reversible: bool,
  target: usize,
  low: usize,
  high: usize,
  count: i32,
  startsOdd: bool,
  scratch: usize,
): void {
  const half = usize(4 * ((count + 1) >> 1));
  const lowCopy = scratch;
  const highCopy = scratch + half + 32;
  memory.copy(lowCopy, low, half);
  memory.copy(highCopy, high, half);
  liftAlong(reversible, true, lowCopy, highCopy, count, startsOdd);
  const first = startsOdd ? highCopy : lowCopy;
  const second = startsOdd ? lowCopy : highCopy;
  for (let i: usize = 0; i < half; i += 16) {
    const a = v128.load(first + i);
    const b = v128.load(second + i);
    v128.store(target + 2 * i, i32x4.shuffle(a, b, 0, 4, 1, 5));
    v128.store(target + 2 * i, i32x4.shuffle(a, b, 2, 6, 3, 7), 16);
  }
}

/** Has a band's level give its rows from `first` on, without `skipped` samples. `scratch` is 16 longer than a row. */
export function setWindow(band: Band, first: i32, skipped: i32, startsOdd: bool, scratch: usize): void {
  const level = changetype<Level>(band.level);
  level.given = first;
  level.skipped = 4 * skipped;
  level.startsOdd = startsOdd;
  level.scratch = scratch;
}

function fillRow(level: Level, y: i32): void {
  const row = level.row(y);
  const low = nextRow(level.band(y, 0));
  synthesiseRow(level.reversible, row, low, nextRow(level.band(y, 1)), level.width, level.startsOdd, level.scratch);
  // A lone sample at an odd place was doubled (F.3.7). For the 9/7 the quantiser's step sees to that.
  const doublings = i32(level.width === 1 && level.startsOdd) + i32(level.top === 1 && level.bottom === 2);
  if (!level.reversible || doublings === 0) return;
  for (let at = row, end = row + 4 * level.width; at < end; at += 4) store<i32>(at, load<i32>(at) / (1 << doublings));
}

/** Gives a band's next row. It stays until the next call, and must not be changed. */
export function nextRow(band: Band): usize {
  if (!band.level) {
    if (band.rowsLeft === 0) band.endStrip();
    band.rowsLeft--;
    band.row += band.rowBytes;
    return band.row - band.rowBytes;
  }
  const level = changetype<Level>(band.level);
  for (; level.filled <= level.given + level.delay; level.filled++) {
    if (level.filled < level.bottom) fillRow(level, level.filled);
    level.lift(level.filled, true);
  }
  return level.row(level.given++) + level.skipped;
}

/** The inverse component transforms (G.2 and G.3). The results are three rows, `rowBytes` apart. */
export function toRgb(
  reversible: bool,
  y: usize,
  cb: usize,
  cr: usize,
  target: usize,
  rowBytes: usize,
  count: i32,
): void {
  const end = usize(4 * count);
  const red = target;
  const green = red + rowBytes;
  const blue = green + rowBytes;
  if (reversible) {
    for (let i: usize = 0; i < end; i += 16) {
      const u = v128.load(cb + i);
      const v = v128.load(cr + i);
      const g = i32x4.sub(v128.load(y + i), i32x4.shr_s(i32x4.add(u, v), 2));
      v128.store(red + i, i32x4.add(g, v));
      v128.store(green + i, g);
      v128.store(blue + i, i32x4.add(g, u));
    }
    return;
  }
  const redFromV = v128.load32_splat(memory.data<f32>([1.402]));
  const greenFromU = v128.load32_splat(memory.data<f32>([0.34413]));
  const greenFromV = v128.load32_splat(memory.data<f32>([0.71414]));
  const blueFromU = v128.load32_splat(memory.data<f32>([1.772]));
  for (let i: usize = 0; i < end; i += 16) {
    const luma = v128.load(y + i);
    const u = v128.load(cb + i);
    const v = v128.load(cr + i);
    v128.store(red + i, f32x4.add(luma, f32x4.mul(v, redFromV)));
    v128.store(green + i, f32x4.sub(f32x4.sub(luma, f32x4.mul(u, greenFromU)), f32x4.mul(v, greenFromV)));
    v128.store(blue + i, f32x4.add(luma, f32x4.mul(u, blueFromU)));
  }
}

/** Rounds a row, shifts it up by half its range and clamps it, giving i32. */
export function toSamples(reversible: bool, source: usize, target: usize, count: i32, depth: i32): void {
  const end = usize(4 * count);
  const middle = 1 << (depth - 1);
  if (reversible) {
    const shift = i32x4.splat(middle);
    const largest = i32x4.splat(2 * middle - 1);
    for (let i: usize = 0; i < end; i += 16) {
      v128.store(
        target + i,
        i32x4.min_s(i32x4.max_s(i32x4.add(v128.load(source + i), shift), i32x4.splat(0)), largest),
      );
    }
    return;
  }
  // Adding 1.5 × 2²³ leaves the rounded value in the float's low bits, which is quicker than a conversion.
  const bias: f32 = 0xc00000;
  const shift = f32x4.splat(bias + f32(middle));
  const least = f32x4.splat(bias);
  const largest = f32x4.splat(bias + f32(middle) * 2 - 1);
  for (let i: usize = 0; i < end; i += 16) {
    const biased = i32x4.min_s(i32x4.max_s(f32x4.add(v128.load(source + i), shift), least), largest);
    v128.store(target + i, i32x4.sub(biased, least));
  }
}

/** Interleaves one or three rows of 8-bit samples, which lie `rowBytes` apart. */
function packBytes(source: usize, rowBytes: usize, components: i32, target: usize, count: i32): void {
  const end = source + 4 * count;
  if (components === 1) {
    for (let from = source, to = target; from < end; from += 32, to += 8) {
      const words = i16x8.narrow_i32x4_s(v128.load(from), v128.load(from, 16));
      v128.store(to, i8x16.narrow_i16x8_u(words, words));
    }
    return;
  }
  for (let from = source, to = target; from < end; from += 16, to += 12) {
    const redGreen = i16x8.narrow_i32x4_s(v128.load(from), v128.load(from + rowBytes));
    const blue = v128.load(from + 2 * rowBytes);
    const bytes = i8x16.narrow_i16x8_u(redGreen, i16x8.narrow_i32x4_s(blue, blue));
    v128.store(to, i8x16.swizzle(bytes, i8x16(0, 4, 8, 1, 5, 9, 2, 6, 10, 3, 7, 11, 0, 0, 0, 0)));
  }
}

/**
 * Writes the next `rows` rows of one or three `bands`, which are alike and no deeper than a byte, interleaved to
 * `target`. `scratch` has a row for each, `rowBytes` apart.
 */
export function paintRows(
  reversible: bool,
  transformsColour: bool,
  bands: usize,
  components: i32,
  depth: i32,
  width: i32,
  rows: i32,
  scratch: usize,
  rowBytes: usize,
  target: usize,
): void {
  for (let y = 0; y < rows; y++) {
    if (transformsColour) {
      const luma = nextRow(bandAt(bands, 0));
      toRgb(reversible, luma, nextRow(bandAt(bands, 1)), nextRow(bandAt(bands, 2)), scratch, rowBytes, width);
    }
    for (let i = 0; i < components; i++) {
      const own = scratch + i * rowBytes;
      toSamples(reversible, transformsColour ? own : nextRow(bandAt(bands, i)), own, width, depth);
    }
    packBytes(scratch, rowBytes, components, target + y * width * components, width);
  }
}
