// The three coding passes of a code-block (T.800 annex D), for both directions.
//
// The passes decide which coefficient is next, and in which context. A coder says what the decision is:
//   significance(context, at)   whether it becomes significant in this bit-plane
//   sign(context, flip, at)     1 if it is negative
//   refine(context, at)         its next bit; the context is for a first refinement
//   run(at)                     the first row of an empty column that becomes significant, or 4
import { FIRST_REFINEMENT_CONTEXT, FIRST_SIGN_CONTEXT } from "./contexts";

/** Room for any block's coefficients with a border: the longest is 1024 × 4. */
export const BLOCK_CAPACITY = 12 * 1028;

/**
 * One word for each column of each stripe of four rows, with an empty border. Bits 0 to 17 say which of the
 * 3 × 6 coefficients round and in the column are significant, so that a shift by 3 moves down a row.
 */
const COLUMNS = memory.data(4 * 3 * 1026, 16);
const SELF: u32 = 0x10;
const NEIGHBOURS: u32 = 0x1ef;
const VISITED: u32 = 1 << 19;
const ALL_SELF: u32 = SELF * 0x249;
const ALL_VISITED: u32 = VISITED * 0x249;

/** −1, 0 or 1 for each coefficient. */
const SIGNS = memory.data(BLOCK_CAPACITY, 16);
/** For each orientation (LL, HL, LH, HH) and each pattern of neighbours, the context of table D.1. */
const SIGNIFICANCE_CONTEXTS = memory.data(4 * 512);

export let width = 0;
export let height = 0;
/** Coefficient (x, y) is number `stride × (y + 1) + x + 4`. */
export let stride = 0;
let orientationContexts: usize = 0;
let isCausal = false;

function significanceContext(orientation: i32, pattern: i32): i32 {
  const diagonal = popcnt(pattern & 0x145);
  const along = popcnt(pattern & (orientation === 1 ? 0x82 : 0x28));
  const across = popcnt(pattern & 0xaa) - along;
  if (orientation === 3) {
    if (diagonal >= 2) return diagonal > 2 ? 8 : 6 + min(along + across, 1);
    return 3 * diagonal + min(along + across, 2);
  }
  if (along === 2) return 8;
  if (along === 1) return across > 0 ? 7 : 5 + min(diagonal, 1);
  return across > 0 ? 2 + across : min(diagonal, 2);
}

for (let i = 0; i < 4 * 512; i++) store<u8>(SIGNIFICANCE_CONTEXTS + i, significanceContext(i >> 9, i & 511));

/** The number of coefficients of the current block, border included. */
export function paddedSize(): i32 {
  return stride * (((height + 3) & ~3) + 2) + 4;
}

export function shapeBlock(blockWidth: i32, blockHeight: i32): void {
  width = blockWidth;
  height = blockHeight;
  stride = ((blockWidth + 3) & ~3) + 4;
}

export function startPasses(orientation: i32, verticallyCausal: bool): void {
  orientationContexts = SIGNIFICANCE_CONTEXTS + 512 * orientation;
  isCausal = verticallyCausal;
  memory.fill(COLUMNS, 0, 4 * (width + 2) * (((height + 3) >> 2) + 2));
  memory.fill(SIGNS, 0, paddedSize());
}

function firstColumn(top: i32): usize {
  return COLUMNS + 4 * (((top >> 2) + 1) * (width + 2) + 1);
}

function addFlags(column: usize, flags: u32): void {
  store<u32>(column, load<u32>(column) | flags);
}

function signAt(at: i32): i32 {
  return load<i8>(at, SIGNS);
}

function becomeSignificant<Coder>(coder: Coder, column: usize, row: i32, at: i32): void {
  const below = isCausal && row === 3 ? 0 : signAt(at + stride);
  const horizontal = max(-1, min(1, signAt(at - 1) + signAt(at + 1)));
  const lean = 3 * horizontal + max(-1, min(1, signAt(at - stride) + below));
  const isNegative = coder.sign(FIRST_SIGN_CONTEXT + abs(lean), lean >>> 31, at);
  store<i8>(at, 1 - 2 * isNegative, SIGNS);

  const self = SELF << (3 * row);
  addFlags(column - 4, self << 1);
  addFlags(column, self);
  addFlags(column + 4, self >> 1);
  if (row === 3 || (row === 0 && !isCausal)) {
    const other = row === 3 ? column + 4 * (width + 2) : column - 4 * (width + 2);
    const seen: u32 = row === 3 ? 1 << 1 : 1 << 16;
    addFlags(other - 4, seen << 1);
    addFlags(other, seen);
    addFlags(other + 4, seen >> 1);
  }
}

export function significancePass<Coder>(coder: Coder): void {
  const step = stride;
  const contexts = orientationContexts;
  for (let top = 0; top < height; top += 4) {
    const rows = min(4, height - top);
    const first = step * (top + 1) + 4;
    for (let head = first, end = first + width, column = firstColumn(top); head < end; head++, column += 4) {
      let flags = load<u32>(column);
      if (flags === 0 || (flags & ALL_SELF) === ALL_SELF) continue;
      for (let row = 0, at = head; row < rows; row++, at += step) {
        const pattern = (flags >> (3 * row)) & 0x1ff;
        if (i32(pattern === 0) | (pattern & SELF)) continue;
        flags |= VISITED << (3 * row);
        if (!coder.significance(load<u8>(contexts + pattern), at)) continue;
        becomeSignificant(coder, column, row, at);
        flags |= SELF << (3 * row);
      }
      store<u32>(column, flags);
    }
  }
}

export function refinementPass<Coder>(coder: Coder): void {
  const step = stride;
  for (let top = 0; top < height; top += 4) {
    const first = step * (top + 1) + 4;
    for (let head = first, end = first + width, column = firstColumn(top); head < end; head++, column += 4) {
      const flags = load<u32>(column);
      for (let waiting = flags & ALL_SELF & ~(flags >> 15); waiting !== 0; waiting &= waiting - 1) {
        const shift = ctz(waiting) - 4;
        const row = i32(shift * 11) >> 5;
        coder.refine(FIRST_REFINEMENT_CONTEXT + i32(((flags >> shift) & NEIGHBOURS) !== 0), head + row * step);
      }
    }
  }
}

export function cleanupPass<Coder>(coder: Coder): void {
  const step = stride;
  const contexts = orientationContexts;
  for (let top = 0; top < height; top += 4) {
    const rows = min(4, height - top);
    const inside = ALL_SELF >> (3 * (4 - rows));
    const first = step * (top + 1) + 4;
    for (let head = first, end = first + width, column = firstColumn(top); head < end; head++, column += 4) {
      let flags = load<u32>(column);
      let waiting = inside & ALL_SELF & ~(flags | (flags >> 15));
      if (flags === 0 && rows === 4) {
        const row = coder.run(head);
        if (row === 4) continue;
        becomeSignificant(coder, column, row, head + row * step);
        flags = SELF << (3 * row);
        waiting &= ~(2 * flags - 1);
      }
      for (; waiting !== 0; waiting &= waiting - 1) {
        const shift = ctz(waiting) - 4;
        const row = i32(shift * 11) >> 5;
        if (!coder.significance(load<u8>(contexts + ((flags >> shift) & 0x1ff)), head + row * step)) continue;
        becomeSignificant(coder, column, row, head + row * step);
        flags |= SELF << shift;
      }
      store<u32>(column, flags & ~ALL_VISITED);
    }
  }
}
