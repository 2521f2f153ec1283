/** How many pixels `window` gives. */
export const WINDOW: i32 = 56;

/** Memory is never reused, so what the heap gives is still zero. */
export function zeroed(bytes: i32): usize {
  return heap.alloc(bytes);
}

/** The lowest `count` bits, for a count up to 63. */
export function lowBits(count: i32): u64 {
  return ((<u64>1) << count) - 1;
}

/** A bitmap with its leftmost pixel in the lowest bit, so that one load and a shift give any stretch of a row. */
export class Plane {
  readonly stride: i32;
  private readonly origin: usize;

  /** The plane reads as white for `margin` pixels on every side. */
  constructor(
    readonly width: i32,
    readonly height: i32,
    margin: i32,
  ) {
    const marginBytes = (margin + 7) >> 3;
    const stride = ((width + 7) >> 3) + marginBytes;
    this.stride = stride;
    this.origin = zeroed(stride * (height + 2 * margin) + marginBytes + 16) + stride * margin + marginBytes;
  }

  /** The address of the byte that holds a pixel. */
  @inline at(x: i32, y: i32): usize {
    return this.origin + <usize>(y * this.stride + (x >> 3));
  }

  /** The pixels from `x` on. Past the margin they belong to the next row. */
  @inline window(x: i32, y: i32): u64 {
    return load<u64>(this.at(x, y)) >> (x & 7);
  }

  @inline invert(x: i32, y: i32, pixels: u64): void {
    const address = this.at(x, y);
    store<u64>(address, load<u64>(address) ^ (pixels << (x & 7)));
  }

  invertRun(start: i32, end: i32, y: i32): void {
    for (let x = start; x < end; x += WINDOW) this.invert(x, y, lowBits(min(WINDOW, end - x)));
  }

  /** Draws by exclusive or, so that drawing again erases. */
  toggle(source: Plane, left: i32, top: i32): void {
    for (let x = 0; x < source.width; x += WINDOW) {
      const mask = lowBits(min(WINDOW, source.width - x));
      for (let y = 0; y < source.height; y++) this.invert(left + x, top + y, source.window(x, y) & mask);
    }
  }
}
