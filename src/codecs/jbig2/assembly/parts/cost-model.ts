// Estimates what coding costs, from statistics of the page itself. Costs are in 256ths of a bit.

import { lowBits, STEP, zeroed } from "./padded-bitmap";
import { neighbourhood, ownPattern, REFINED_EVENTS, REFINED_PIXEL } from "./refinement-encoder";
import { Shape, scratch } from "./shape";
import { SymbolClass } from "./symbol-class";

export const BIT: i32 = 256;

/** Costs are learnt from one member in this many. */
const SAMPLING: i32 = 3;

/** A plain event is the 12 fixed pixels of the generic template, in raster order, and then the coded pixel. */
const PLAIN_EVENTS: i32 = 1 << 13;
const PLAIN_PIXEL: i32 = 1 << 12;

export const refinedCosts: usize = zeroed(2 * REFINED_EVENTS);
export const plainCosts: usize = zeroed(2 * PLAIN_EVENTS);
const refinedCounts = zeroed(4 * REFINED_EVENTS);
const plainCounts = zeroed(4 * PLAIN_EVENTS);

function visit(costs: usize, counts: usize, event: usize, learning: bool): i32 {
  if (learning) store<i32>(counts + 4 * event, load<i32>(counts + 4 * event) + 1);
  return load<i16>(costs + 2 * event);
}

/** The cost of refining the glyph on the scratch bitmap, with its corner at `left`, `top` of the prototype. */
export function refinedCost(glyph: Shape, prototype: Shape, left: i32, top: i32, learning: bool = false): i32 {
  const reference = prototype.bitmap;
  const right = max(glyph.width, prototype.width - left) + 1;
  const bottom = max(glyph.height, prototype.height - top) + 1;
  let cost = 0;
  for (let x = min(0, -left) - 1; x < right; x += STEP) {
    const mask = lowBits(min(STEP, right - x));
    let above: u64 = 0;
    let high: u64 = 0;
    let level: u64 = 0;
    for (let y = min(0, -top) - 1; y < bottom; y++) {
      const own = scratch.window(x - 1, y);
      const low = reference.window(x + left - 1, y + top + 1);
      const any = above | high | level | low;
      const all = above & high & level & low;
      // Pixels amid plain white or plain black cost next to nothing.
      const some = any | own;
      const every = all & own;
      let busy = (some | (some >> 1) | (any >> 2)) & ~(every & (every >> 1) & (all >> 2)) & mask;
      for (; busy !== 0; busy &= busy - 1) {
        const i = ctz(busy);
        const event = inline.always(neighbourhood(high, level, low, i) | ownPattern(above, own, i));
        cost += inline.always(visit(refinedCosts, refinedCounts, event, learning));
      }
      above = own;
      high = level;
      level = low;
    }
  }
  return cost;
}

/** The cost of coding a prototype with no reference. */
export function plainCost(prototype: Shape, learning: bool = false): i32 {
  const bitmap = prototype.bitmap;
  let cost = 0;
  for (let x = -1; x <= prototype.width; x += STEP) {
    const mask = lowBits(min(STEP, prototype.width + 1 - x));
    for (let y = 0; y <= prototype.height; y++) {
      const top = bitmap.window(x - 1, y - 2);
      const above = bitmap.window(x - 2, y - 1);
      const own = bitmap.window(x - 4, y);
      const wide = own | above;
      const near = wide | top | (wide >> 2);
      for (let busy = (near | (near >> 1) | (near >> 2)) & mask; busy !== 0; busy &= busy - 1) {
        const i = ctz(busy);
        const event = <usize>(((top >> i) & 7) | (((above >> i) & 31) << 3) | (((own >> i) & 31) << 8));
        cost += inline.always(visit(plainCosts, plainCounts, event, learning));
      }
    }
  }
  return cost;
}

function price(costs: usize, counts: usize, events: i32, pixel: i32): void {
  for (let event = 0; event < events; event++) {
    const count = <f32>load<i32>(counts + 4 * event) + 0.5;
    const opposite = <f32>load<i32>(counts + 4 * (event ^ pixel)) + 0.5;
    // A context that is hardly used also has to be learnt.
    const cost = <f32>BIT * (Mathf.log2(1 + opposite / count) + 1 / (count + opposite));
    store<i16>(costs + 2 * event, <i32>min<f32>(cost, 12 * <f32>BIT));
  }
  // Plain white and plain black are not counted, and are all but free.
  store<i16>(costs, 0);
  store<i16>(costs + 2 * (events - 1), 0);
  memory.fill(counts, 0, 4 * events);
}

export function learnCosts(classes: SymbolClass[]): void {
  for (let i = 0; i < classes.length; i++) {
    const members = classes[i].members;
    plainCost(classes[i].prototype, true);
    if (members.length < 2) continue;
    for (let j = 0; j < members.length; j += SAMPLING) {
      const glyph = members[j];
      scratch.xor(glyph.shape.bitmap, 0, 0);
      refinedCost(glyph.shape, classes[i].prototype, glyph.match.left, glyph.match.top, true);
      scratch.xor(glyph.shape.bitmap, 0, 0);
    }
  }
  price(refinedCosts, refinedCounts, REFINED_EVENTS, REFINED_PIXEL);
  price(plainCosts, plainCounts, PLAIN_EVENTS, PLAIN_PIXEL);
}
