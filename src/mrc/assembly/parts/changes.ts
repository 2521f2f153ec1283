import { difference, extend, scale, sumOfLanes } from "./planes";
import { PaddedPlane } from "./structs";

/** Sensors are noisy in the dark, so the floor rises by as much as both pictures are under this level. */
const DARK_LEVEL: i8 = 88;

/** Returns how far a pixel is above both its flanks, each of which is the lower of the next two pixels. */
function height(before2: v128, before: v128, centre: v128, after: v128, after2: v128): v128 {
  return i8x16.sub_sat_u(centre, i8x16.max_u(i8x16.min_u(before2, before), i8x16.min_u(after, after2)));
}

function loadAs(at: usize, polarity: v128): v128 {
  return v128.xor(v128.load(at), polarity);
}

/**
 * Returns how much of a ridge at `has` is missing at `lacks`, where it may lie one pixel to either side and be a third
 * as high. `step` leads across the ridge and `along` along it. With a `polarity` of all ones, dark lines are the ridges.
 * It returns 0 unless the two pictures' levels there differ by more than `limit`.
 */
function missingRidge(has: usize, lacks: usize, step: usize, along: usize, polarity: v128, limit: v128): v128 {
  const centre = loadAs(has, polarity);
  const before = loadAs(lacks - step, polarity);
  const middle = loadAs(lacks, polarity);
  const after = loadAs(lacks + step, polarity);
  const excess = i8x16.sub_sat_u(centre, i8x16.max_u(i8x16.max_u(before, after), middle));
  if (!v128.any_true(i8x16.sub_sat_u(excess, limit))) return i8x16.splat(0);
  const own = height(
    loadAs(has - 2 * step, polarity),
    loadAs(has - step, polarity),
    centre,
    loadAs(has + step, polarity),
    loadAs(has + 2 * step, polarity),
  );
  const before2 = loadAs(lacks - 2 * step, polarity);
  const after2 = loadAs(lacks + 2 * step, polarity);
  const beside = i8x16.max_u(
    height(loadAs(lacks - 3 * step, polarity), before2, before, middle, after),
    height(before, middle, after, after2, loadAs(lacks + 3 * step, polarity)),
  );
  // A mask draws a broad stroke flat, so its flanks lie further out than in the scan.
  const broad = i8x16.sub_sat_u(
    middle,
    i8x16.max_u(loadAs(lacks - 4 * step, polarity), loadAs(lacks + 4 * step, polarity)),
  );
  const kept = i8x16.max_u(i8x16.max_u(beside, broad), height(before2, before, middle, after, after2));
  // A curved outline looks like a ridge along its tangent, but there the level falls steeply along the ridge.
  const slope = i8x16.shr_u(difference(v128.load(has - along), v128.load(has + along)), 1);
  const excused = i8x16.add_sat_u(i8x16.add_sat_u(kept, kept), i8x16.add_sat_u(kept, slope));
  return v128.and(i8x16.sub_sat_u(own, excused), i8x16.gt_u(excess, limit));
}

/** The arguments of `findChanges`. */
@unmanaged
class ChangeArguments {
  scan: PaddedPlane;
  result: PaddedPlane;
  /** The range of the scan's levels near each pixel. */
  contrast: PaddedPlane;
  /** Receives a mask of the changes. */
  to: PaddedPlane;
  /** A change is more than this share of the contrast, in 128ths. */
  share: i32;
  /** A change is more than this many levels. */
  floor: i32;
}

/** Marks the pixels of thin lines, gaps and dots that only one of two pictures has. */
export function findChanges(args: ChangeArguments): void {
  const scan = args.scan;
  const result = args.result;
  const contrast = args.contrast;
  const to = args.to;
  assert(result.matches(scan) && contrast.matches(scan) && to.matches(scan));
  const stride = <usize>scan.stride;
  const share = i8x16.splat(<i8>args.share);
  const floors = i8x16.splat(<i8>args.floor);
  const light = i8x16.splat(0);
  const dark = i8x16.splat(-1);
  for (let y = 0; y < scan.height; y++) {
    for (let i = y * stride, end = i + scan.width; i < end; i += 16) {
      const first = scan.origin + i;
      const second = result.origin + i;
      const range = v128.load(contrast.origin + i);
      const gloom = i8x16.sub_sat_u(i8x16.splat(DARK_LEVEL), i8x16.max_u(v128.load(first), v128.load(second)));
      const limit = i8x16.max_u(inline.always(scale(range, share)), i8x16.add_sat_u(floors, gloom));
      let lost = i8x16.splat(0);
      let gained = lost;
      if (v128.any_true(i8x16.sub_sat_u(difference(v128.load(first), v128.load(second)), limit))) {
        for (let direction: usize = 0; direction < 4; direction++) {
          const step = direction ? stride + direction - 2 : 1;
          const along = direction === 2 ? 1 : direction ? stride + 2 - direction : stride;
          lost = i8x16.max_u(lost, inline.always(missingRidge(first, second, step, along, dark, limit)));
          lost = i8x16.max_u(lost, inline.always(missingRidge(first, second, step, along, light, limit)));
          gained = i8x16.max_u(gained, inline.always(missingRidge(second, first, step, along, dark, limit)));
          gained = i8x16.max_u(gained, inline.always(missingRidge(second, first, step, along, light, limit)));
        }
      }
      // A hairline is faint in a scan, and a mask draws it at full strength, so a lost one needs less height.
      const isLost = i8x16.gt_u(lost, i8x16.shr_u(limit, 1));
      v128.store(to.origin + i, v128.or(isLost, i8x16.gt_u(gained, i8x16.add_sat_u(limit, limit))));
    }
  }
}

function pairSums(at: usize, stride: usize): v128 {
  return i16x8.add(i16x8.extadd_pairwise_i8x16_u(v128.load(at)), i16x8.extadd_pairwise_i8x16_u(v128.load(at + stride)));
}

/** Takes the mean of each 2 × 2 pixels. */
export function halvePlane(from: PaddedPlane, to: PaddedPlane): void {
  assert(to.reduces(from, 2));
  for (let y = 0; y < to.height; y++) {
    for (let at = from.row(2 * y), out = to.row(y), end = out + to.width; out < end; at += 16, out += 8) {
      const means = i16x8.shr_u(i16x8.add(pairSums(at, from.stride), i16x8.splat(2)), 2);
      v128.store64_lane(out, i8x16.narrow_i16x8_u(means, means), 0);
    }
  }
  extend(to);
}

/** Returns the sum of the squared differences of two planes. */
export function squaredError(first: PaddedPlane, second: PaddedPlane): f64 {
  assert(second.matches(first));
  const lanes = i8x16(0, 1, 2, 3, 4, 5, 6, 7, 8, 9, 10, 11, 12, 13, 14, 15);
  let total: f64 = 0;
  for (let y = 0; y < first.height; y++) {
    for (let x = 0, upper = first.row(y), lower = second.row(y); x < first.width; x += 16) {
      const inside = i8x16.lt_u(lanes, i8x16.splat(<i8>min(first.width - x, 16)));
      const errors = v128.and(difference(v128.load(upper + x), v128.load(lower + x)), inside);
      const low = i16x8.extend_low_i8x16_u(errors);
      const high = i16x8.extend_high_i8x16_u(errors);
      total += <f64>sumOfLanes(i32x4.add(i32x4.dot_i16x8_s(low, low), i32x4.dot_i16x8_s(high, high)));
    }
  }
  return total;
}
