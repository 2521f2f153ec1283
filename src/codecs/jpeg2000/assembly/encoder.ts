// The inner loops of JPEG 2000 encoding. Rows are as parts/lifting.ts describes them.
import { Band, bandAt, Level } from "./parts/bands";
import { liftAlong } from "./parts/lifting";

export { bandBytes, levelBytes, setLevel, setStrip } from "./parts/bands";
export { blockData, encodeBlock, passTable } from "./parts/block-encoder";
export { stateTable } from "./parts/contexts";

export function heapBase(): usize {
  return __heap_base;
}

/** Takes one component out of a row of interleaved samples, and shifts it down by half its range. */
function loadComponent(reversible: bool, source: usize, components: i32, depth: i32, target: usize, count: i32): void {
  const end = target + 4 * count;
  const middle = i32x4.splat(1 << (depth - 1));
  const sampleBytes = depth > 8 ? 2 : 1;
  const pixelBytes = components * sampleBytes;
  if (pixelBytes > 4) {
    for (let from = source, to = target; to < end; from += pixelBytes, to += 4) {
      const value = (depth > 8 ? i32(load<u16>(from)) : i32(load<u8>(from))) - (1 << (depth - 1));
      store<i32>(to, reversible ? value : reinterpret<i32>(f32(value)));
    }
    return;
  }
  // A swizzle gives 0 for an index of 128 or more.
  const firstLane = i32x4.splat(depth > 8 ? 0x80800100 : 0x80808000);
  const lanes = i32x4.add(firstLane, i32x4.mul(i32x4(0, 0x101, 0x202, 0x303), i32x4.splat(pixelBytes)));
  for (let from = source, to = target; to < end; from += 4 * pixelBytes, to += 16) {
    const values = i32x4.sub(i8x16.swizzle(v128.load(from), lanes), middle);
    v128.store(to, reversible ? values : f32x4.convert_i32x4_s(values));
  }
}

/** The component transforms (G.2 and G.3), in place. */
function fromRgb(reversible: bool, red: usize, green: usize, blue: usize, count: i32): void {
  const end = usize(4 * count);
  if (reversible) {
    for (let i: usize = 0; i < end; i += 16) {
      const g = v128.load(green + i);
      const u = i32x4.sub(v128.load(blue + i), g);
      const v = i32x4.sub(v128.load(red + i), g);
      v128.store(red + i, i32x4.add(g, i32x4.shr_s(i32x4.add(u, v), 2)));
      v128.store(green + i, u);
      v128.store(blue + i, v);
    }
    return;
  }
  const redShare = v128.load32_splat(memory.data<f32>([0.299]));
  const blueShare = v128.load32_splat(memory.data<f32>([0.114]));
  const blueScale = v128.load32_splat(memory.data<f32>([1 / 1.772]));
  const redScale = v128.load32_splat(memory.data<f32>([1 / 1.402]));
  for (let i: usize = 0; i < end; i += 16) {
    const g = v128.load(green + i);
    const r = f32x4.sub(v128.load(red + i), g);
    const b = f32x4.sub(v128.load(blue + i), g);
    const lumaOverGreen = f32x4.add(f32x4.mul(r, redShare), f32x4.mul(b, blueShare));
    v128.store(red + i, f32x4.add(g, lumaOverGreen));
    v128.store(green + i, f32x4.mul(f32x4.sub(b, lumaOverGreen), blueScale));
    v128.store(blue + i, f32x4.mul(f32x4.sub(r, lumaOverGreen), redScale));
  }
}

/** Splits a row of `count` samples, which starts at an even position, into its two subbands. */
function analyseRow(reversible: bool, source: usize, low: usize, high: usize, count: i32): void {
  for (let i: usize = 0, half = usize(4 * ((count + 1) >> 1)); i < half; i += 16) {
    const a = v128.load(source + 2 * i);
    const b = v128.load(source + 2 * i, 16);
    v128.store(low + i, i32x4.shuffle(a, b, 0, 2, 4, 6));
    v128.store(high + i, i32x4.shuffle(a, b, 1, 3, 5, 7));
  }
  liftAlong(reversible, false, low, high, count, false);
}

/** Where to write a band's next row. */
function nextRow(band: Band): usize {
  const level = changetype<Level>(band.level);
  return band.level ? level.row(level.filled) : band.row;
}

function advance(level: Level, y: i32): void {
  level.lift(y, false);
  const finished = y - level.delay;
  if (finished < 0) return;
  const low = level.band(finished, 0);
  const high = level.band(finished, 1);
  analyseRow(level.reversible, level.row(finished), nextRow(low), nextRow(high), level.width);
  push(low);
  push(high);
}

/** Says that the next row has been written. */
function push(band: Band): void {
  if (!band.level) {
    band.row += band.rowBytes;
    if (--band.rowsLeft === 0) band.endStrip();
    return;
  }
  const level = changetype<Level>(band.level);
  advance(level, level.filled++);
  if (level.filled === level.bottom) for (let i = 0; i < level.delay; i++) advance(level, level.bottom + i);
}

/** Passes `rows` rows of interleaved samples to `bands`, which has one band for each component. */
export function analyseRows(
  reversible: bool,
  transformsColour: bool,
  source: usize,
  components: i32,
  depth: i32,
  width: i32,
  rows: i32,
  bands: usize,
): void {
  const sampleBytes = depth > 8 ? 2 : 1;
  for (let y = 0, from = source; y < rows; y++, from += width * components * sampleBytes) {
    for (let i = 0; i < components; i++) {
      loadComponent(reversible, from + i * sampleBytes, components, depth, nextRow(bandAt(bands, i)), width);
    }
    if (transformsColour) {
      fromRgb(reversible, nextRow(bandAt(bands, 0)), nextRow(bandAt(bands, 1)), nextRow(bandAt(bands, 2)), width);
    }
    for (let i = 0; i < components; i++) push(bandAt(bands, i));
  }
}
