// The inner loops of JPEG 2000 decoding. Rows are as parts/lifting.ts describes them.
import { liftAlong } from "./parts/lifting";

export { decodeSegment, startBlock, storeBlock, undoRegionShift } from "./parts/block-decoder";
export { stateTable } from "./parts/contexts";
export { liftRow } from "./parts/lifting";

export function heapBase(): usize {
  return __heap_base;
}

/** Makes a row of `count` samples from its two subbands, which it leaves untouched. `scratch` is count + 16 long. */
export function synthesiseRow(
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
export function packBytes(source: usize, rowBytes: usize, components: i32, target: usize, count: i32): void {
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
