import { difference, extend, scale } from "./planes";
import { MemoryBlock, PADDING, PaddedPlane } from "./structs";

/** A peak stands out if it is above the base by this share of its own height, in 128ths. */
const MIN_PROMINENCE: i8 = 48;

/** Repeats each cell of a row `size` times, up to 16. */
function widen(cells: PaddedPlane, y: i32, size: i32, to: usize): void {
  const row = cells.row(y);
  for (let x = 0; x < cells.width; x++) v128.store(to + x * size, v128.load8_splat(row + x));
}

/** The arguments of `distanceFromBackground`. */
@unmanaged
class DistanceArguments {
  channel: PaddedPlane;
  /** The darkest background of each cell. */
  low: PaddedPlane;
  /** The lightest background of each cell. */
  high: PaddedPlane;
  /** The side of a cell in pixels, at most 16. */
  size: i32;
  to: PaddedPlane;
  /** Unless it is 0, the result is averaged with what `to` holds, so three calls weigh their channels as 1, 1, 2. */
  mix: i32;
  /** Two bytes for each byte of the channel's stride. */
  scratch: MemoryBlock;
}

/** Measures how far each pixel lies outside the range of its cell's background. */
export function distanceFromBackground(args: DistanceArguments): void {
  const channel = args.channel;
  const low = args.low;
  const high = args.high;
  const size = args.size;
  const to = args.to;
  const mix = args.mix;
  assert(to.matches(channel) && low.reduces(channel, size) && high.matches(low) && size <= 16);
  const scratch = args.scratch.take(2 * channel.stride);
  const highs = scratch + channel.stride;
  for (let y = 0; y < channel.height; y++) {
    if (y % size === 0) {
      widen(low, y / size, size, scratch);
      widen(high, y / size, size, highs);
    }
    const row = channel.row(y);
    const out = to.row(y);
    for (let x = 0; x < channel.width; x += 16) {
      const value = v128.load(row + x);
      const below = i8x16.sub_sat_u(v128.load(scratch + x), value);
      const distance = v128.or(below, i8x16.sub_sat_u(value, v128.load(highs + x)));
      v128.store(out + x, mix ? i8x16.avgr_u(distance, v128.load(out + x)) : distance);
    }
  }
  extend(to);
}

/** Returns how far a pixel stands above both its flanks, `across` away, less half the slope `along` that ridge. */
function ridgeAt(at: usize, across: usize, along: usize): v128 {
  const height = i8x16.sub_sat_u(v128.load(at), i8x16.max_u(v128.load(at - across), v128.load(at + across)));
  return i8x16.sub_sat_u(height, i8x16.shr_u(difference(v128.load(at - along), v128.load(at + along)), 1));
}

/** Returns how far a pixel lies below both its flanks. */
function hollowAt(at: usize, across: usize): v128 {
  return i8x16.sub_sat_u(i8x16.min_u(v128.load(at - across), v128.load(at + across)), v128.load(at));
}

/** Returns the level `share` / 128 of the way from `low` to `high`, and at least `floor` above `low`. */
function between(low: v128, high: v128, share: v128, floor: v128): v128 {
  return i8x16.add_sat_u(low, i8x16.max_u(inline.always(scale(i8x16.sub_sat_u(high, low), share)), floor));
}

/** The arguments of `adaptiveThreshold`. */
@unmanaged
class ThresholdArguments {
  /** How far each pixel is from the background. */
  distance: PaddedPlane;
  /** The greatest distance nearby. */
  peak: PaddedPlane;
  /** The distance of the tint under the ink. It is replaced by how far each pixel is from the threshold of `mask`. */
  base: PaddedPlane;
  /** Receives the ink. Its threshold starts from 0, or from the base where the peak stands out. */
  mask: PaddedPlane;
  /** Receives the ink by a threshold that always starts from the base. */
  details: PaddedPlane;
  /** How far a threshold lies from its start towards the peak, in 128ths. */
  level: i32;
  /** A threshold is at least this many levels above its start. */
  floor: i32;
  /** The pixels from a ridge to its flanks. */
  reach: usize;
  /** How much of a ridge's height is added to its level, in 128ths. */
  ridgeGain: i32;
  /** How much of a hollow's depth is taken from its level, in 128ths. */
  hollowGain: i32;
}

/** Cuts two masks from the distances. A pixel on a ridge counts the ridge's height twice, which keeps hairlines. */
export function adaptiveThreshold(args: ThresholdArguments): void {
  const distance = args.distance;
  const peak = args.peak;
  const base = args.base;
  const mask = args.mask;
  const details = args.details;
  const reach = args.reach;
  assert(distance.matches(mask) && peak.matches(mask) && base.matches(mask) && details.matches(mask));
  assert(reach < <usize>PADDING && args.level <= 255 && args.floor <= 255);
  const size = mask.row(mask.height) - mask.origin;
  const down = reach * mask.stride;
  const share = i8x16.splat(<i8>args.level);
  const floors = i8x16.splat(<i8>args.floor);
  const ridgeGain = i8x16.splat(<i8>args.ridgeGain);
  const hollowGain = i8x16.splat(<i8>args.hollowGain);
  for (let i: usize = 0; i < size; i += 16) {
    const at = distance.origin + i;
    const value = v128.load(at);
    const straight = i8x16.max_u(ridgeAt(at, reach, down), ridgeAt(at, down, reach));
    const slanting = i8x16.max_u(ridgeAt(at, down - reach, down + reach), ridgeAt(at, down + reach, down - reach));
    const ridge = v128.and(i8x16.max_u(straight, slanting), i8x16.gt_u(value, floors));
    const deepest = i8x16.max_u(
      i8x16.max_u(hollowAt(at, reach), hollowAt(at, down)),
      i8x16.max_u(hollowAt(at, down - reach), hollowAt(at, down + reach)),
    );
    // A bar between two stems is a hollow along its length, and must not count as one.
    const hollow = i8x16.sub_sat_u(deepest, i8x16.add_sat_u(ridge, ridge));
    const raised = i8x16.add_sat_u(value, inline.always(scale(ridge, ridgeGain)));
    const strength = i8x16.sub_sat_u(raised, inline.always(scale(hollow, hollowGain)));

    const high = v128.load(peak.origin + i);
    const low = v128.load(base.origin + i);
    const standsOut = i8x16.gt_u(i8x16.sub_sat_u(high, low), inline.always(scale(high, i8x16.splat(MIN_PROMINENCE))));
    const fromBase = inline.always(between(low, high, share, floors));
    const fromBackground = inline.always(between(i8x16.splat(0), high, share, floors));
    const limit = v128.bitselect(fromBase, fromBackground, standsOut);
    v128.store(details.origin + i, i8x16.gt_u(strength, fromBase));
    v128.store(mask.origin + i, i8x16.gt_u(strength, limit));
    v128.store(base.origin + i, difference(strength, limit));
  }
}

/** Returns the height of a ridge on its crest, and 0 beside it. Each flank is the lower of two pixels. */
function crestAt(at: usize, across: usize, along: usize, near: usize, far: usize): v128 {
  const centre = v128.load(at);
  const isCrest = v128.and(i8x16.ge_u(centre, v128.load(at - across)), i8x16.gt_u(centre, v128.load(at + across)));
  const before = i8x16.min_u(v128.load(at - near * across), v128.load(at - far * across));
  const after = i8x16.min_u(v128.load(at + near * across), v128.load(at + far * across));
  // The edge of a curved stroke is a ridge along its tangent too, but a steep one.
  const slope = i8x16.shr_u(difference(v128.load(at - near * along), v128.load(at + near * along)), 2);
  return v128.and(isCrest, i8x16.sub_sat_u(i8x16.sub_sat_u(centre, i8x16.max_u(before, after)), slope));
}

/** The arguments of `addHairlines`. */
@unmanaged
class HairlineArguments {
  distance: PaddedPlane;
  peak: PaddedPlane;
  /** The mask that the hairlines are added to. Their pixels become 1, for `joinStrokes`. */
  mask: PaddedPlane;
  /** The pixels from a crest to the nearer and the farther pixel of its flanks. */
  near: usize;
  far: usize;
  /** A crest's level, with one and a half times its height, is more than this share of the peak, in 128ths. */
  level: i32;
  /** Its height over its flanks is more than this share of the peak, in 128ths. */
  height: i32;
  /** That height is also more than this many levels, and the level is more than twice as many. */
  floor: i32;
}

/** Adds the crests of ridges that are too faint for the threshold which the strokes beside them set. */
export function addHairlines(args: HairlineArguments): void {
  const distance = args.distance;
  const peak = args.peak;
  const mask = args.mask;
  const near = args.near;
  const far = args.far;
  assert(distance.matches(mask) && peak.matches(mask) && near <= far && far < <usize>PADDING);
  const size = mask.row(mask.height) - mask.origin;
  const down = <usize>mask.stride;
  const level = i8x16.splat(<i8>args.level);
  const height = i8x16.splat(<i8>args.height);
  const floors = i8x16.splat(<i8>args.floor);
  for (let i: usize = 0; i < size; i += 16) {
    const at = distance.origin + i;
    const high = v128.load(peak.origin + i);
    const inked = v128.load(mask.origin + i);
    const limit = inline.always(scale(high, level));
    const isDark = i8x16.gt_u(v128.load(at), i8x16.max_u(i8x16.shr_u(limit, 2), i8x16.add_sat_u(floors, floors)));
    if (!v128.any_true(v128.andnot(isDark, inked))) continue;
    const straight = i8x16.max_u(
      inline.always(crestAt(at, 1, down, near, far)),
      inline.always(crestAt(at, down, 1, near, far)),
    );
    const slanting = i8x16.max_u(
      inline.always(crestAt(at, down - 1, down + 1, near, far)),
      inline.always(crestAt(at, down + 1, down - 1, near, far)),
    );
    const crest = i8x16.max_u(straight, slanting);
    const isHigh = i8x16.gt_u(crest, i8x16.max_u(inline.always(scale(high, height)), floors));
    const strength = i8x16.add_sat_u(v128.load(at), i8x16.add_sat_u(crest, i8x16.shr_u(crest, 1)));
    const isStrong = i8x16.gt_u(strength, limit);
    v128.store(mask.origin + i, v128.or(inked, i8x16.abs(v128.and(isDark, v128.and(isHigh, isStrong)))));
  }
}

/** Whether a pixel lies between a crest and the mask, `before` and `after` bytes away, and is as strong as one. */
function liesBetween(at: usize, inked: usize, before: usize, after: usize): v128 {
  const isBetween = i8x16.eq(i8x16.min_u(v128.load(inked - before), v128.load(inked + after)), i8x16.splat(1));
  return v128.and(isBetween, i8x16.ge_u(v128.load(at), i8x16.min_u(v128.load(at - before), v128.load(at + after))));
}

/**
 * Closes gaps of one or two pixels beside a crest, where the level does not fall. A hairline has no crest where it
 * climbs into a stem, and would otherwise be cut off from its letter.
 */
export function joinStrokes(distance: PaddedPlane, mask: PaddedPlane, floor: i32): void {
  assert(distance.matches(mask));
  const floors = i8x16.splat(<i8>floor);
  const down = <usize>mask.stride;
  const toDistance = distance.origin - mask.origin;
  for (let inked = mask.origin, end = mask.row(mask.height); inked < end; inked += 16) {
    const at = inked + toDistance;
    const open = v128.andnot(i8x16.gt_u(v128.load(at), floors), v128.load(inked));
    if (!v128.any_true(open)) continue;
    let joined = i8x16.splat(0);
    for (let direction: usize = 0; direction < 4; direction++) {
      const step = direction ? down + direction - 2 : 1;
      joined = v128.or(joined, inline.always(liesBetween(at, inked, step, step)));
      joined = v128.or(joined, inline.always(liesBetween(at, inked, step, 2 * step)));
      joined = v128.or(joined, inline.always(liesBetween(at, inked, 2 * step, step)));
    }
    v128.store(inked, v128.or(v128.load(inked), v128.and(open, joined)));
  }
}
