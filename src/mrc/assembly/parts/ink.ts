import { difference, extend, Plane } from "./planes";

/** Repeats each cell of a row `size` times, up to 16. */
function widen(cells: Plane, y: i32, size: i32, to: usize): void {
  const row = cells.row(y);
  for (let x = 0; x < cells.width; x++) v128.store(to + x * size, v128.load8_splat(row + x));
}

/**
 * How far each pixel lies outside the range that `low` and `high` give for its cell.
 * With `mix`, the result is averaged with what `to` holds, so that three calls weigh green, red and blue as 2, 1, 1.
 */
export function distanceFromGround(
  channel: Plane,
  low: Plane,
  high: Plane,
  size: i32,
  to: Plane,
  mix: i32,
  scratch: usize,
): void {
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

/** Each byte times `factor` / 128, rounded down and saturated. */
function scale(values: v128, factor: v128): v128 {
  const low = i16x8.shr_u(i16x8.extmul_low_i8x16_u(values, factor), 7);
  return i8x16.narrow_i16x8_u(low, i16x8.shr_u(i16x8.extmul_high_i8x16_u(values, factor), 7));
}

/** How far a pixel stands above both its flanks, `across` away, less half the slope `along` that ridge. */
function ridgeAt(at: usize, across: usize, along: usize): v128 {
  const height = i8x16.sub_sat_u(v128.load(at), i8x16.max_u(v128.load(at - across), v128.load(at + across)));
  return i8x16.sub_sat_u(height, i8x16.shr_u(difference(v128.load(at - along), v128.load(at + along)), 1));
}

/** The level `share` / 128 of the way from `low` to `high`, and at least `floor` above `low`. */
function between(low: v128, high: v128, share: v128, floor: v128): v128 {
  return i8x16.add_sat_u(low, i8x16.max_u(inline.always(scale(i8x16.sub_sat_u(high, low), share)), floor));
}

/**
 * Cuts two masks from `distance`. For `details`, the threshold lies `level` / 128 of the way from `base` to `peak`.
 * For `mask` it starts from 0 instead, unless the peak stands well above the base. `base` is replaced by how far each
 * pixel is from that threshold. A pixel on a ridge, whose flanks are `reach` away, counts the ridge's height twice.
 */
export function threshold(
  distance: Plane,
  peak: Plane,
  base: Plane,
  mask: Plane,
  details: Plane,
  level: i32,
  floor: i32,
  reach: usize,
): void {
  const size = mask.row(mask.height) - mask.origin;
  const down = reach * mask.stride;
  const share = i8x16.splat(<i8>level);
  const floors = i8x16.splat(<i8>floor);
  for (let i: usize = 0; i < size; i += 16) {
    const at = distance.origin + i;
    const value = v128.load(at);
    const straight = i8x16.max_u(ridgeAt(at, reach, down), ridgeAt(at, down, reach));
    const slanting = i8x16.max_u(ridgeAt(at, down - reach, down + reach), ridgeAt(at, down + reach, down - reach));
    const ridge = v128.and(i8x16.max_u(straight, slanting), i8x16.gt_u(value, floors));
    const strength = i8x16.add_sat_u(value, ridge);

    const high = v128.load(peak.origin + i);
    const low = v128.load(base.origin + i);
    const standsOut = i8x16.gt_u(i8x16.sub_sat_u(high, low), inline.always(scale(high, i8x16.splat(48))));
    const fromBase = inline.always(between(low, high, share, floors));
    const fromGround = inline.always(between(i8x16.splat(0), high, share, floors));
    const limit = v128.bitselect(fromBase, fromGround, standsOut);
    v128.store(details.origin + i, i8x16.gt_u(strength, fromBase));
    v128.store(mask.origin + i, i8x16.gt_u(strength, limit));
    v128.store(base.origin + i, difference(strength, limit));
  }
}
