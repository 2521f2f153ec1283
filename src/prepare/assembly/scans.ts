// The pixel loops of preparing a scan. Every function may read and write up to 64 bytes past the end of a block.
// The next line has the build write this module's TypeScript interface into ../generated.
// @bindings

/** Positions between pixels are rounded to one of this many phases. */
const PHASES = 64;
/** The weights of each phase's four taps add up to 2 to this power. */
const WEIGHT_BITS = 10;
/** Positions are fixed-point numbers with 32 bits of fraction. */
const ONE: f64 = 4294967296;
const WEIGHTS = memory.data(PHASES * 8, 16);

export function heapBase(): usize {
  return __heap_base;
}

/** Converts RGB to luma, with the weights of ITU-R BT.601. */
export function luma(out: usize, rgb: usize, count: usize): void {
  for (let i: usize = 0; i < count; i++, rgb += 3) {
    store<u8>(out + i, (77 * <u32>load<u8>(rgb) + 150 * <u32>load<u8>(rgb, 1) + 29 * <u32>load<u8>(rgb, 2) + 128) >> 8);
  }
}

/** Takes the maximum of each byte and those `spacing` and twice that far after it. */
export function dilate(plane: usize, count: usize, spacing: usize): void {
  for (let at = plane; at < plane + count; at += 16) {
    v128.store(at, i8x16.max_u(i8x16.max_u(v128.load(at), v128.load(at + spacing)), v128.load(at + 2 * spacing)));
  }
}

/** Takes the minimum of the same bytes as `dilate`. */
export function erode(plane: usize, count: usize, spacing: usize): void {
  for (let at = plane; at < plane + count; at += 16) {
    v128.store(at, i8x16.min_u(i8x16.min_u(v128.load(at), v128.load(at + spacing)), v128.load(at + 2 * spacing)));
  }
}

function floatsAt(at: usize): v128 {
  return f32x4.convert_i32x4_s(i32x4.extend_low_i16x8_u(i16x8.extend_low_i8x16_u(v128.load32_zero(at))));
}

/** Writes how far each pixel is below its paper, in 255ths of the paper's level or of `floor` if that is more. */
export function darkness(out: usize, grey: usize, paper: usize, count: usize, floor: f32): void {
  for (let i: usize = 0; i < count; i += 4) {
    const level = floatsAt(paper + i);
    const drop = f32x4.mul(f32x4.sub(level, floatsAt(grey + i)), f32x4.splat(255));
    const share = f32x4.div(drop, f32x4.pmax(level, f32x4.splat(floor)));
    // Adding 2²³ to a small positive float leaves the nearest integer in its low byte.
    const rounded = f32x4.add(share, f32x4.splat(8388608));
    v128.store32_lane(out + i, i8x16.swizzle(rounded, i32x4.splat(0x0c080400)), 0);
  }
}

/** Writes the start and end of each run of bytes from `threshold` up as two i32, and returns how many runs there are. */
export function findRuns(out: usize, row: usize, end: i32, threshold: i32): i32 {
  const limit = i8x16.splat(<i8>threshold);
  let count = 0;
  let carry = 0;
  for (let x = 0; x <= end; x += 16) {
    let bits = i8x16.bitmask(i8x16.ge_u(v128.load(row + x), limit));
    if (end - x < 16) bits &= (1 << (end - x)) - 1;
    for (let changes = (bits ^ ((bits << 1) | carry)) & 0xffff; changes; changes &= changes - 1) {
      store<i32>(out + 4 * count++, x + ctz(changes));
    }
    carry = bits >> 15;
  }
  return count >> 1;
}

/**
 * Projects edges, of three f32 each, along a slant into `length` bins of f32, a multiple of 4, and smooths those.
 * Returns their energy. An edge is shared between the two bins that it falls between.
 */
export function project(bins: usize, length: usize, edges: usize, count: usize, sin: f32, cos: f32, origin: f32): f32 {
  memory.fill(bins, 0, 4 * (length + 4));
  for (let at = edges; at < edges + 12 * count; at += 12) {
    const place = load<f32>(at, 4) * cos - load<f32>(at) * sin + origin;
    const whole = floor(place);
    const share = (place - whole) * load<f32>(at, 8);
    // Adding 2²³ to a small positive whole number leaves it in the float's low bits.
    const bin = bins + 4 * (reinterpret<u32>(whole + 8388608) & 0x7fffff);
    store<f32>(bin, load<f32>(bin) + load<f32>(at, 8) - share);
    store<f32>(bin, load<f32>(bin, 4) + share, 4);
  }
  let energy = f32x4.splat(0);
  for (let at = bins; at < bins + 4 * length; at += 16) {
    const outer = f32x4.add(v128.load(at), v128.load(at, 16));
    const inner = f32x4.mul(f32x4.add(v128.load(at, 4), v128.load(at, 12)), f32x4.splat(3));
    const smooth = f32x4.add(f32x4.add(outer, inner), f32x4.mul(v128.load(at, 8), f32x4.splat(4)));
    v128.store(at, smooth);
    energy = f32x4.add(energy, f32x4.mul(smooth, smooth));
  }
  const firstTwo = f32x4.extract_lane(energy, 0) + f32x4.extract_lane(energy, 1);
  return firstTwo + f32x4.extract_lane(energy, 2) + f32x4.extract_lane(energy, 3);
}

/** Fills in the taps of Keys' cubic with a = -0.75, which loses less sharpness than his -0.5. */
export function makeWeights(): void {
  for (let phase = 0; phase < PHASES; phase++) {
    const t = <f64>phase / PHASES;
    const scale = <f64>(1 << WEIGHT_BITS);
    const first = <i32>nearest(-0.75 * t * (1 - t) * (1 - t) * scale);
    const second = <i32>nearest(((1.25 * t - 2.25) * t * t + 1) * scale);
    const last = <i32>nearest(-0.75 * t * t * (1 - t) * scale);
    const at = WEIGHTS + phase * 8;
    store<i16>(at, first);
    store<i16>(at, second, 2);
    store<i16>(at, <i32>scale - first - second - last, 4);
    store<i16>(at, last, 6);
  }
}

function weightsAt(position: i64): usize {
  return WEIGHTS + 8 * (<usize>(position >> 26) & (PHASES - 1));
}

function cubicGrey(at: usize, stride: usize, across: usize, down: usize): i32 {
  const taps = v128.load64_splat(across);
  const upper = v128.load32_lane(at + stride, v128.load32_zero(at), 1);
  const lower = v128.load32_lane(at + 3 * stride, v128.load32_zero(at + 2 * stride), 1);
  const halves = i16x8.narrow_i32x4_s(
    i32x4.shr_s(i32x4.dot_i16x8_s(i16x8.extend_low_i8x16_u(upper), taps), 4),
    i32x4.shr_s(i32x4.dot_i16x8_s(i16x8.extend_low_i8x16_u(lower), taps), 4),
  );
  const rows = v128.load64_zero(down);
  const sums = i32x4.dot_i16x8_s(halves, i8x16.shuffle(rows, rows, 0, 1, 0, 1, 2, 3, 2, 3, 4, 5, 4, 5, 6, 7, 6, 7));
  const upperSum = i32x4.extract_lane(sums, 0) + i32x4.extract_lane(sums, 1);
  const sum = upperSum + i32x4.extract_lane(sums, 2) + i32x4.extract_lane(sums, 3);
  return min(255, max(0, (sum + (1 << 15)) >> 16));
}

/** Filters four RGB pixels of a row into three lanes, each 64 times a sample. */
function rgbRow(at: usize, firstPair: v128, lastPair: v128): v128 {
  const pixels = v128.load(at);
  const first = i8x16.swizzle(pixels, i8x16(0, -1, 3, -1, 1, -1, 4, -1, 2, -1, 5, -1, -1, -1, -1, -1));
  const last = i8x16.swizzle(pixels, i8x16(6, -1, 9, -1, 7, -1, 10, -1, 8, -1, 11, -1, -1, -1, -1, -1));
  return i32x4.shr_s(i32x4.add(i32x4.dot_i16x8_s(first, firstPair), i32x4.dot_i16x8_s(last, lastPair)), 4);
}

function rgbRows(at: usize, stride: usize, firstPair: v128, lastPair: v128, weights: usize): v128 {
  const upper = v128.and(inline.always(rgbRow(at, firstPair, lastPair)), i32x4.splat(0xffff));
  const lower = i32x4.shl(inline.always(rgbRow(at + stride, firstPair, lastPair)), 16);
  return i32x4.dot_i16x8_s(v128.or(upper, lower), v128.load32_splat(weights));
}

function cubicRgb(at: usize, stride: usize, across: usize, down: usize): i32 {
  const firstPair = v128.load32_splat(across);
  const lastPair = v128.load32_splat(across + 4);
  const upper = inline.always(rgbRows(at, stride, firstPair, lastPair, down));
  const lower = inline.always(rgbRows(at + 2 * stride, stride, firstPair, lastPair, down + 4));
  const sums = i32x4.shr_s(i32x4.add(i32x4.add(upper, lower), i32x4.splat(1 << 15)), 16);
  const narrow = i16x8.narrow_i32x4_s(sums, sums);
  return i32x4.extract_lane(i8x16.narrow_i16x8_u(narrow, narrow), 0);
}

/**
 * Interpolates `count` grey or RGB pixels along a line that starts at (x, y), where pixel centres are whole numbers.
 * In the outermost pixels it takes the nearest, and beyond them `fill`, whose low byte is the first channel.
 */
export function sampleLine(
  out: usize,
  count: i32,
  picture: usize,
  width: i32,
  height: i32,
  channels: i32,
  fill: i32,
  x: f64,
  y: f64,
  stepX: f64,
  stepY: f64,
): void {
  const stride = <usize>(width * channels);
  const dx = <i64>(stepX * ONE);
  const dy = <i64>(stepY * ONE);
  const innerWidth = <u32>max(0, width - 3);
  const innerHeight = <u32>max(0, height - 3);
  let u = <i64>((x + 0.5 / PHASES) * ONE);
  let v = <i64>((y + 0.5 / PHASES) * ONE);
  for (let i = 0; i < count; i++, u += dx, v += dy, out += channels) {
    const left = <u32>(u >> 32) - 1;
    const top = <u32>(v >> 32) - 1;
    let value = fill;
    if (left < innerWidth && top < innerHeight) {
      const at = picture + top * stride + left * channels;
      value =
        channels === 1
          ? inline.always(cubicGrey(at, stride, weightsAt(u), weightsAt(v)))
          : inline.always(cubicRgb(at, stride, weightsAt(u), weightsAt(v)));
    } else {
      const column = <u32>((u + 0x80000000) >> 32);
      const row = <u32>((v + 0x80000000) >> 32);
      if (column < <u32>width && row < <u32>height) value = load<i32>(picture + row * stride + column * channels);
    }
    store<i32>(out, value);
  }
}

/** As `sampleLine`, for `count` bytes of a bitmap. It takes the nearest pixel, which keeps the weight of hairlines. */
export function sampleBits(
  out: usize,
  count: i32,
  bitmap: usize,
  width: i32,
  height: i32,
  x: f64,
  y: f64,
  stepX: f64,
  stepY: f64,
): void {
  const stride = <usize>((width + 7) >> 3);
  const dx = <i64>(stepX * ONE);
  const dy = <i64>(stepY * ONE);
  let u = <i64>((x + 0.5) * ONE);
  let v = <i64>((y + 0.5) * ONE);
  for (let i = 0; i < count; i++, u += 8 * dx, v += 8 * dy) {
    const left = <i32>(u >> 32);
    const top = <i32>(min(v, v + 7 * dy) >> 32);
    const bottom = <i32>(max(v, v + 7 * dy) >> 32);
    if (left >= 0 && left + 8 <= width && top >= 0 && bottom < height) {
      // Most bytes come from a patch of one colour, or from eight pixels in a row.
      let any: u32 = 0;
      let all: u32 = 255;
      for (let row = top; row <= bottom; row++) {
        const bits = (bswap<u32>(load<u32>(bitmap + row * stride + (left >> 3))) << (left & 7)) >> 24;
        any |= bits;
        all &= bits;
      }
      if (any === 0 || all === 255 || (top === bottom && <i32>((u + 7 * dx) >> 32) === left + 7)) {
        store<u8>(out + i, any);
        continue;
      }
    }
    let byte = 0;
    for (let bit: i64 = 0; bit < 8; bit++) {
      const column = <u32>((u + bit * dx) >> 32);
      const row = <u32>((v + bit * dy) >> 32);
      byte <<= 1;
      if (column < <u32>width && row < <u32>height) {
        byte |= (<i32>load<u8>(bitmap + row * stride + (column >> 3)) >> (~column & 7)) & 1;
      }
    }
    store<u8>(out + i, byte);
  }
}
