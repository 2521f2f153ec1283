import { Plane } from "./planes";

// A pattern is a pixel with the 12 before it that predict it best: 3 two rows up, 5 one row up and 4 to its left.
// Rows are read as bits, the leftmost pixel lowest.

/** The pattern of the pixel at bit `x` + 4 of `row`. */
function pattern(second: i32, first: i32, row: i32, x: i32): i32 {
  return ((second >> (x + 3)) & 7) | (((first >> (x + 2)) & 31) << 3) | (((row >> x) & 31) << 8);
}

function bitsAt(at: usize): i32 {
  return i8x16.bitmask(v128.load(at));
}

/** Adds one to the 32-bit count of each pixel's pattern. The pixel itself is bit 12. Margins must be clear. */
export function countContexts(mask: Plane, counts: usize): void {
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

/** What is saved on one pattern when its bit number `bit` is turned over. */
function saving(costs: usize, index: i32, bit: i32): f32 {
  return load<f32>(costs + 4 * index) - load<f32>(costs + 4 * (index ^ (1 << bit)));
}

const LONGEST_RUN: i32 = 8;
/** The shape of a faint letter matters no less, so its errors are reckoned as if it had this contrast. */
const MIN_CONTRAST: i32 = 100;
/** A margin that keeps a pixel as it is. */
const SETTLED: u8 = 255;

// What `smoothOutlines` was given. The two offsets lead from a pixel of the mask to the same pixel of another plane.
let rowBytes: usize = 0;
let toMargin: usize = 0;
let toPeak: usize = 0;
let patternCosts: usize = 0;
let movables: usize = 0;
let mostLoss: f32 = 0;

function turn(at: usize): void {
  store<u8>(at, ~load<u8>(at));
}

/** What turning a pixel over saves, less the squared error that it adds; or minus infinity if it has to stay. */
function gainAt(at: usize): f32 {
  const margin = <i32>load<u8>(at + toMargin);
  const peak = <i32>load<u8>(at + toPeak);
  if (2 * margin >= peak) return -Infinity;
  const contrast = max(peak, MIN_CONTRAST);
  const error = <f32>(margin * contrast * contrast * 2) / <f32>peak;
  if (error > mostLoss) return -Infinity;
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

/** Turns over the run of like pixels from `start`, `step` apart, that gains most, if any. The first gains `gain`. */
function turnBestRun(start: usize, step: isize, gain: f32): bool {
  const value = load<u8>(start);
  let best: f32 = 0;
  let bestEnd = start;
  let at = start;
  for (let length = 1, total = gain; total > -mostLoss; length++) {
    turn(at);
    at += step;
    if (total > best) {
      best = total;
      bestEnd = at;
    }
    if (length === LONGEST_RUN || load<u8>(at) !== value) break;
    total += gainAt(at);
  }
  for (; at !== bestEnd; at -= step) turn(at - step);
  for (; at !== start; at -= step) store<u8>(at - step + toMargin, SETTLED);
  return best > 0;
}

/** Tries a corner pixel, and the two edges that lead away from it. */
function smoothCorner(at: usize): void {
  const gain = gainAt(at);
  if (gain <= -mostLoss) return;
  const value = load<u8>(at);
  if (turnBestRun(at, load<u8>(at + 1) === value ? 1 : -1, gain)) return;
  turnBestRun(at, load<u8>(at + rowBytes) === value ? rowBytes : -rowBytes, gain);
}

/**
 * Turns over short runs of outline whose patterns' `costs` fall by more than the squared error that this adds,
 * which is 2 × `margin` × `peak` for each pixel. The table `movable` says which 3 × 3 neighbourhoods may change.
 * A search is given up when it has lost `patience`. The margins of `mask` and `peak` must be clear.
 */
export function smoothOutlines(
  mask: Plane,
  margin: Plane,
  peak: Plane,
  costs: usize,
  movable: usize,
  patience: f32,
): void {
  rowBytes = mask.stride;
  toMargin = margin.origin - mask.origin;
  toPeak = peak.origin - mask.origin;
  patternCosts = costs;
  movables = movable;
  mostLoss = patience;
  for (let at = mask.origin, end = mask.row(mask.height); at < end; at += 16) {
    const centre = v128.load(at);
    const across = v128.or(v128.xor(centre, v128.load(at - 1)), v128.xor(centre, v128.load(at + 1)));
    const down = v128.or(v128.xor(centre, v128.load(at - rowBytes)), v128.xor(centre, v128.load(at + rowBytes)));
    for (let corners = i8x16.bitmask(v128.and(across, down)); corners; corners &= corners - 1) {
      smoothCorner(at + ctz(corners));
    }
  }
}
