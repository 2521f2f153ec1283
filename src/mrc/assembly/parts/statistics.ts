// Figures of a whole plane, taken from every `skip`th pixel on both axes.
import { PaddedPlane } from "./structs";

const HISTOGRAM = memory.data(4 * 256, 16);

/** Returns the level that `share` of the pixels do not pass. */
export function quantile(plane: PaddedPlane, skip: i32, share: f64): i32 {
  assert(skip > 0 && share <= 1);
  memory.fill(HISTOGRAM, 0, 4 * 256);
  let count = 0;
  for (let y = 0; y < plane.height; y += skip) {
    for (let at = plane.row(y), end = at + plane.width; at < end; at += skip, count++) {
      const bin = HISTOGRAM + 4 * <usize>load<u8>(at);
      store<i32>(bin, load<i32>(bin) + 1);
    }
  }
  let level = 0;
  for (let below = load<i32>(HISTOGRAM); <f64>below < share * count; below += load<i32>(HISTOGRAM + 4 * level)) level++;
  return level;
}

/** Returns the skewness of how far pixels rise above the four that are `reach` away, or NaN if none does or falls. */
export function skewness(plane: PaddedPlane, skip: i32, reach: i32): f64 {
  const rows = reach * plane.stride;
  let count: f64 = 0;
  let squares: f64 = 0;
  let cubes: f64 = 0;
  for (let y = reach; y < plane.height - reach; y += skip) {
    for (let x = reach; x < plane.width - reach; x += skip, count++) {
      const at = plane.row(y) + x;
      const across = <i32>load<u8>(at - reach) + load<u8>(at + reach);
      const rise = <f64>load<u8>(at) - <f64>(across + load<u8>(at - rows) + load<u8>(at + rows)) / 4;
      squares += rise * rise;
      cubes += rise * rise * rise;
    }
  }
  return cubes / squares / sqrt(squares / count);
}

/** Counts the pixels that are between a quarter and three quarters of their `peak`, where that is above `least`. */
export function countEdgePixels(distance: PaddedPlane, peak: PaddedPlane, skip: i32, least: f64): i32 {
  assert(peak.matches(distance));
  let count = 0;
  for (let y = 0; y < distance.height; y += skip) {
    for (let x = 0; x < distance.width; x += skip) {
      const level = <i32>load<u8>(distance.row(y) + x);
      const top = <i32>load<u8>(peak.row(y) + x);
      if (<f64>top > least && 4 * level > top && 4 * level < 3 * top) count++;
    }
  }
  return count;
}

/** Counts the set pixels of a mask in a box. */
export function countSet(mask: PaddedPlane, left: i32, top: i32, width: i32, height: i32): i32 {
  assert(left >= 0 && left + width <= mask.width);
  let count = 0;
  for (let y = top; y < top + height; y++) {
    for (let at = mask.row(y) + left, end = at + width; at < end; at++) count += load<u8>(at) & 1;
  }
  return count;
}
