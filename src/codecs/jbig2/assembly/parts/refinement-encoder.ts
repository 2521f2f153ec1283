import { encodeBit, encodeZeros } from "./mq-encoder";
import { lowBits, STEP, zeroed } from "./padded-bitmap";
import { Shape, scratch } from "./shape";

/** A refinement event is the reference's 3 × 3 pixels in raster order, above these many of the glyph's own. */
export const OWN_BITS: i32 = 5;
export const REFINED_EVENTS: i32 = 1 << (9 + OWN_BITS);
/** The bit of an event that is the coded pixel. The others are its context under template 0. */
export const REFINED_PIXEL: i32 = 1 << 4;

// In both, the rows start one pixel before the first that is coded, and `i` counts from that first.
export function ownPattern(above: u64, own: u64, i: u64): usize {
  return <usize>(((above >> i) & 7) | (((own >> i) & 3) << 3));
}

export function neighbourhood(high: u64, level: u64, low: u64, i: u64): usize {
  return <usize>((((high >> i) & 7) | (((level >> i) & 7) << 3) | (((low >> i) & 7) << 6)) << OWN_BITS);
}

/** Refinement coding (T.88 6.3.5), with the adaptive pixels at their nominal places. */
export class RefinementEncoder {
  private readonly contexts: usize = zeroed(REFINED_EVENTS);

  /** Codes the top left of the scratch bitmap, whose corner lies at `left`, `top` of the prototype. */
  encode(width: i32, height: i32, prototype: Shape, left: i32, top: i32): void {
    const contexts = this.contexts;
    const reference = prototype.bitmap;
    let white = 0;
    for (let y = 0; y < height; y++) {
      for (let x = 0; x < width; x += STEP) {
        const count = min(STEP, width - x);
        const above = scratch.window(x - 1, y - 1);
        const own = scratch.window(x - 1, y);
        const high = reference.window(left + x - 1, top + y - 1);
        const level = reference.window(left + x - 1, top + y);
        const low = reference.window(left + x - 1, top + y + 1);
        const wide = above | high | level | low;
        let next = 0;
        for (
          let busy = (wide | own | ((wide | own) >> 1) | (wide >> 2)) & lowBits(count);
          busy !== 0;
          busy &= busy - 1
        ) {
          const i = ctz(busy);
          white += <i32>i - next;
          next = <i32>i + 1;
          if (white > 0) encodeZeros(contexts, white);
          white = 0;
          const event = inline.always(neighbourhood(high, level, low, i) | ownPattern(above, own, i));
          inline.always(encodeBit(contexts + (event & ~REFINED_PIXEL), <u32>((event & REFINED_PIXEL) !== 0)));
        }
        white += count - next;
      }
    }
    encodeZeros(contexts, white);
  }
}
