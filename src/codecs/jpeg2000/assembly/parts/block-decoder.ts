// Decodes one code-block at a time (T.800 annexes C and D).
import { adapt, LATER_REFINEMENT_CONTEXT, RUN_CONTEXT, resetContexts, stateOf, UNIFORM_CONTEXT } from "./contexts";
import {
  BLOCK_CAPACITY,
  cleanupPass,
  height,
  paddedSize,
  refinementPass,
  shapeBlock,
  significancePass,
  startPasses,
  stride,
  width,
} from "./passes";

// These are flags of the code-block style (table A.19).
const RESETS_CONTEXTS = 2;
const VERTICALLY_CAUSAL = 8;
const SEGMENTATION_SYMBOLS = 32;

/** The signed coefficients, in halves of the lowest bit. Each lies in the middle of the range that is left for it. */
const VALUES = memory.data(4 * BLOCK_CAPACITY, 16);

let style = 0;
let plane = 0;
/** 0 significance, 1 refinement, 2 clean-up. */
let nextPass = 0;

function setSignificant(at: i32, isNegative: i32): i32 {
  store<i32>(at << 2, ((3 << plane) ^ -isNegative) + isNegative, VALUES);
  return isNegative;
}

function addBit(at: i32, bit: i32): void {
  const value = load<i32>(at << 2, VALUES);
  store<i32>(at << 2, value + select(1 << plane, -1 << plane, bit ^ (value >>> 31)), VALUES);
}

@unmanaged
class MqDecoder {
  next: usize;
  interval: u32;
  /** The top 16 bits line up with `interval`; `spare` more follow them. */
  code: u64;
  spare: i32;

  start(data: usize): void {
    this.next = data;
    this.code = u64(load<u8>(data)) << 55;
    this.spare = -7;
    this.fill();
    this.interval = 0x8000;
  }

  /** Refills the code register, several bytes at a time (BYTEIN, figure C.19). */
  fill(): void {
    while (this.spare <= 32) {
      const byte = u64(load<u8>(this.next + 1));
      const isStuffed = load<u8>(this.next) === 0xff;
      const isMarker = isStuffed && byte > 0x8f;
      if (!isMarker) this.next++;
      this.spare += isStuffed && !isMarker ? 7 : 8;
      this.code += (isMarker ? 0xff : byte) << u64(48 - this.spare);
    }
  }

  @inline decode(context: i32): i32 {
    const state = stateOf(context);
    const qe = state >> 16;
    const rest = this.interval - qe;
    const code = this.code;
    const isUpper = u32(code >> 48) >= qe;
    const above = code - (u64(qe) << 48);
    let bit = i32(state & 1);
    if (u32(isUpper) & (rest >> 15)) {
      this.interval = rest;
      this.code = above;
    } else {
      const isLps = i32(isUpper) ^ i32(rest >= qe);
      const interval = select(rest, qe, isUpper);
      const shift = clz(interval) - 16;
      adapt(context, state, 1 + 7 * isLps);
      bit ^= isLps;
      this.interval = interval << shift;
      this.code = select(above, code, isUpper) << u64(shift);
      this.spare -= shift;
      if (this.spare < 16) this.fill();
    }
    return bit;
  }

  @inline significance(context: i32, _at: i32): i32 {
    return this.decode(context);
  }

  @inline sign(context: i32, flip: i32, at: i32): i32 {
    return setSignificant(at, this.decode(context) ^ flip);
  }

  @inline refine(context: i32, at: i32): void {
    const isFirst = abs(load<i32>(at << 2, VALUES)) >> plane < 8;
    addBit(at, this.decode(select(context, LATER_REFINEMENT_CONTEXT, isFirst)));
  }

  @inline run(_at: i32): i32 {
    return this.decode(RUN_CONTEXT) ? this.uniform(2) : 4;
  }

  uniform(bits: i32): i32 {
    let value = 0;
    for (let i = 0; i < bits; i++) value = 2 * value + this.decode(UNIFORM_CONTEXT);
    return value;
  }
}

/** Decodes the passes that bypass the arithmetic coder (D.6). */
@unmanaged
class RawDecoder {
  next: usize;
  byte: i32;
  left: i32;

  start(data: usize): void {
    this.next = data;
    this.byte = 0;
    this.left = 0;
  }

  decode(): i32 {
    if (this.left === 0) {
      const isStuffed = this.byte === 0xff;
      this.left = isStuffed ? 7 : 8;
      if (!isStuffed || load<u8>(this.next) <= 0x8f) this.byte = load<u8>(this.next++);
    }
    return (this.byte >> --this.left) & 1;
  }

  significance(_context: i32, _at: i32): i32 {
    return this.decode();
  }

  sign(_context: i32, _flip: i32, at: i32): i32 {
    return setSignificant(at, this.decode());
  }

  refine(_context: i32, at: i32): void {
    addBit(at, this.decode());
  }
}

const ARITHMETIC = memory.data(offsetof<MqDecoder>(), 8);
const RAW = memory.data(offsetof<RawDecoder>(), 8);

export function startBlock(blockWidth: i32, blockHeight: i32, orientation: i32, blockStyle: i32, planes: i32): void {
  shapeBlock(blockWidth, blockHeight);
  startPasses(orientation, (blockStyle & VERTICALLY_CAUSAL) !== 0);
  memory.fill(VALUES, 0, 4 * paddedSize());
  resetContexts();
  style = blockStyle;
  plane = planes - 1;
  nextPass = 2;
}

/** Decodes the next codeword segment, which must have two bytes of room after it. */
export function decodeSegment(data: usize, length: i32, passes: i32, isRaw: bool): void {
  const arithmetic = changetype<MqDecoder>(ARITHMETIC);
  const raw = changetype<RawDecoder>(RAW);
  store<u16>(data + length, 0xffff);
  if (isRaw) raw.start(data);
  else arithmetic.start(data);
  for (let left = passes; left > 0 && plane >= 0; left--) {
    if (nextPass === 2) {
      cleanupPass(arithmetic);
      if (style & SEGMENTATION_SYMBOLS) arithmetic.uniform(4);
      plane--;
    } else if (nextPass === 1) {
      if (isRaw) refinementPass(raw);
      else refinementPass(arithmetic);
    } else if (isRaw) significancePass(raw);
    else significancePass(arithmetic);
    if (style & RESETS_CONTEXTS) resetContexts();
    nextPass = (nextPass + 1) % 3;
  }
}

/** Scales the region of interest back down (H.1). */
export function undoRegionShift(shift: i32): void {
  for (let at = VALUES, end = VALUES + 4 * paddedSize(); at < end; at += 4) {
    const value = load<i32>(at);
    const magnitude = abs(value) >> shift;
    if (magnitude > 1) store<i32>(at, value < 0 ? -magnitude : magnitude);
  }
}

/** Writes the block as i32 if `step` is 0, and else as f32 multiples of it. */
export function storeBlock(target: usize, rowBytes: usize, step: f32): void {
  const half = f32x4.splat(step / 2);
  const end = usize(4 * width);
  for (let y = 0, to = target; y < height; y++, to += rowBytes) {
    const from = VALUES + 4 * (stride * (y + 1) + 4);
    for (let i: usize = 0; i < end; i += 16) {
      const halves = v128.load(from + i);
      const values =
        step === 0
          ? i32x4.shr_s(i32x4.add(halves, i32x4.shr_u(halves, 31)), 1)
          : f32x4.mul(f32x4.convert_i32x4_s(halves), half);
      const inside = i32x4.lt_s(i32x4(0, 4, 8, 12), i32x4.splat(i32(end - i)));
      v128.store(to + i, i + 16 <= end ? values : v128.bitselect(values, v128.load(to + i), inside));
    }
  }
}
