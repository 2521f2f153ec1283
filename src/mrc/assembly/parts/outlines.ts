import { MemoryBlock, PaddedPlane } from "./structs";

// A pattern is a pixel with the 12 before it that predict it best: 3 two rows up, 5 one row up and 4 to its left.
// Rows are read as bits, the leftmost pixel lowest.
const PATTERNS: i32 = 1 << 13;

/** Returns the pattern of the pixel at bit `x` + 4 of `row`. */
function pattern(second: i32, first: i32, row: i32, x: i32): i32 {
  return ((second >> (x + 3)) & 7) | (((first >> (x + 2)) & 31) << 3) | (((row >> x) & 31) << 8);
}

function bitsAt(at: usize): i32 {
  return i8x16.bitmask(v128.load(at));
}

/** Adds one to the 32-bit count of each pixel's pattern. The pixel itself is bit 12. The padding must be clear. */
export function countContexts(mask: PaddedPlane, table: MemoryBlock): void {
  const counts = table.take(4 * PATTERNS);
  const stride = mask.stride;
  let blank = 0;
  for (let y = 0; y < mask.height; y++) {
    for (let at = mask.row(y) - 4, end = at + mask.width; at < end; at += 8) {
      const second = bitsAt(at - 2 * stride);
      const first = bitsAt(at - stride);
      const row = bitsAt(at);
      if (second | first | row) {
        for (let x = 0; x < 8; x++) {
          const count = counts + 4 * pattern(second, first, row, x);
          store<u32>(count, load<u32>(count) + 1);
        }
      } else {
        blank += 8;
      }
    }
  }
  store<u32>(counts, load<u32>(counts) + blank);
}

/** Returns what is saved on one pattern when its bit number `bit` is flipped. */
function saving(costs: usize, index: i32, bit: i32): f32 {
  return load<f32>(costs + 4 * index) - load<f32>(costs + 4 * (index ^ (1 << bit)));
}

/** The most pixels that are flipped together. */
const MAX_RUN: i32 = 8;
/** The shape of a faint letter matters no less, so its errors are reckoned as if it had this contrast. */
const MIN_CONTRAST: i32 = 100;
/** This certainty keeps a pixel as it is. */
const SETTLED: u8 = 255;

// These hold the arguments of `smoothOutlines`. The two offsets lead from the mask to the same pixel of another plane.
let rowBytes: usize = 0;
let toCertainty: usize = 0;
let toPeak: usize = 0;
let patternCosts: usize = 0;
let movables: usize = 0;
let maxLoss: f32 = 0;

function flip(at: usize): void {
  store<u8>(at, ~load<u8>(at));
}

/** Returns what flipping a pixel saves, less the squared error that it adds, or minus infinity if it has to stay. */
function gainAt(at: usize): f32 {
  const certainty = <i32>load<u8>(at + toCertainty);
  const peak = <i32>load<u8>(at + toPeak);
  if (2 * certainty >= peak) return -Infinity;
  const contrast = max(peak, MIN_CONTRAST);
  const error = <f32>(certainty * contrast * contrast * 2) / <f32>peak;
  if (error > maxLoss) return -Infinity;
  const second = bitsAt(at - 6 - 2 * rowBytes);
  const first = bitsAt(at - 6 - rowBytes);
  const row = bitsAt(at - 6);
  const next = bitsAt(at - 6 + rowBytes);
  const around = ((first >> 5) & 7) | ((row >> 2) & 0o70) | ((next << 1) & 0o700);
  if (!load<u8>(movables + around)) return -Infinity;
  const last = bitsAt(at - 6 + 2 * rowBytes);
  // The pixel is part of its own pattern and of 12 later ones.
  let total = -error;
  for (let i = 0; i < 5; i++) total += inline.always(saving(patternCosts, pattern(second, first, row, 2 + i), 12 - i));
  for (let i = 0; i < 5; i++) total += inline.always(saving(patternCosts, pattern(first, row, next, i), 7 - i));
  for (let i = 0; i < 3; i++) total += inline.always(saving(patternCosts, pattern(row, next, last, 1 + i), 2 - i));
  return total;
}

/** Flips the run of like pixels from `start`, `step` apart, that gains most, if any does. The first gains `gain`. */
function flipBestRun(start: usize, step: isize, gain: f32): bool {
  const value = load<u8>(start);
  let best: f32 = 0;
  let bestEnd = start;
  let at = start;
  for (let length = 1, total = gain; total > -maxLoss; length++) {
    flip(at);
    at += step;
    if (total > best) {
      best = total;
      bestEnd = at;
    }
    if (length === MAX_RUN || load<u8>(at) !== value) break;
    total += gainAt(at);
  }
  for (; at !== bestEnd; at -= step) flip(at - step);
  for (; at !== start; at -= step) store<u8>(at - step + toCertainty, SETTLED);
  return best > 0;
}

/** Tries a corner pixel, and the two edges that lead away from it. */
function smoothCorner(at: usize): void {
  const gain = gainAt(at);
  if (gain <= -maxLoss) return;
  const value = load<u8>(at);
  if (flipBestRun(at, load<u8>(at + 1) === value ? 1 : -1, gain)) return;
  flipBestRun(at, load<u8>(at + rowBytes) === value ? rowBytes : -rowBytes, gain);
}

/** The arguments of `smoothOutlines`. */
@unmanaged
class SmoothArguments {
  /** Its padding must be clear. */
  mask: PaddedPlane;
  /** How far each pixel is from the threshold. */
  certainty: PaddedPlane;
  /** The greatest distance from the background nearby. Its padding must be clear. */
  peak: PaddedPlane;
  /** A float for each pattern: what it costs to code, as a squared error. */
  costs: MemoryBlock;
  /** A byte for each 3 × 3 neighbourhood, which is 1 if its centre may change. */
  movable: MemoryBlock;
  /** A search is given up when it has lost this much squared error. */
  maxLoss: f32;
}

/**
 * Flips short runs of outline whose patterns' costs fall by more than the squared error that this adds, which is
 * 2 × `certainty` × `peak` for each pixel.
 */
export function smoothOutlines(args: SmoothArguments): void {
  const mask = args.mask;
  const certainty = args.certainty;
  const peak = args.peak;
  assert(certainty.matches(mask) && peak.matches(mask));
  rowBytes = mask.stride;
  toCertainty = certainty.origin - mask.origin;
  toPeak = peak.origin - mask.origin;
  patternCosts = args.costs.take(4 * PATTERNS);
  movables = args.movable.take(512);
  maxLoss = args.maxLoss;
  for (let at = mask.origin, end = mask.row(mask.height); at < end; at += 16) {
    const centre = v128.load(at);
    const across = v128.or(v128.xor(centre, v128.load(at - 1)), v128.xor(centre, v128.load(at + 1)));
    const down = v128.or(v128.xor(centre, v128.load(at - rowBytes)), v128.xor(centre, v128.load(at + rowBytes)));
    for (let corners = i8x16.bitmask(v128.and(across, down)); corners; corners &= corners - 1) {
      smoothCorner(at + ctz(corners));
    }
  }
}
