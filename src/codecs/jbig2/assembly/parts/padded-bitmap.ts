/** How many pixels `window` gives. */
export const WINDOW: i32 = 56;
/** How many pixels of a window leave room for the width of a template. */
export const STEP: i32 = 48;

/** The margin of a bitmap that is coded or taken apart: more than any template reaches. */
export const MARGIN: i32 = 32;

export function zeroed(bytes: i32): usize {
  const block = heap.alloc(bytes);
  memory.fill(block, 0, bytes);
  return block;
}

/** The lowest `count` bits, for a count up to 63. */
export function lowBits(count: i32): u64 {
  return ((<u64>1) << count) - 1;
}

/** The smallest rectangle round some others. It starts empty. */
export class Extent {
  left: i32 = i32.MAX_VALUE;
  top: i32 = i32.MAX_VALUE;
  right: i32 = i32.MIN_VALUE;
  bottom: i32 = i32.MIN_VALUE;

  get width(): i32 {
    return this.right - this.left;
  }

  get height(): i32 {
    return this.bottom - this.top;
  }

  get isEmpty(): bool {
    return this.right < this.left;
  }

  include(left: i32, top: i32, width: i32, height: i32): void {
    this.left = min(this.left, left);
    this.top = min(this.top, top);
    this.right = max(this.right, left + width);
    this.bottom = max(this.bottom, top + height);
  }
}

/** A bitmap with its leftmost pixel in the lowest bit, so that one load and a shift give any stretch of a row. */
export class PaddedBitmap {
  readonly stride: i32;
  private readonly origin: usize;

  /** The bitmap reads as white for `margin` pixels on every side. */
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
  xor(source: PaddedBitmap, left: i32, top: i32): void {
    for (let y = 0; y < source.height; y++) {
      for (let x = 0; x < source.width; x += WINDOW) {
        this.invert(left + x, top + y, source.window(x, y) & lowBits(min(WINDOW, source.width - x)));
      }
    }
  }

  ink(): Extent {
    const box = new Extent();
    for (let y = 0; y < this.height; y++) {
      for (let x = 0; x < this.width; x += WINDOW) {
        const row = this.window(x, y) & lowBits(min(WINDOW, this.width - x));
        if (row !== 0) box.include(x + <i32>ctz(row), y, 64 - <i32>(clz(row) + ctz(row)), 1);
      }
    }
    return box;
  }

  crop(left: i32, top: i32, width: i32, height: i32, margin: i32): PaddedBitmap {
    const part = new PaddedBitmap(width, height, margin);
    for (let y = 0; y < height; y++) {
      for (let x = 0; x < width; x += WINDOW) {
        part.invert(x, y, this.window(left + x, top + y) & lowBits(min(WINDOW, width - x)));
      }
    }
    return part;
  }

  /** Counts the black runs. The bitmap must have a margin. */
  countRuns(): i32 {
    let runs: u64 = 0;
    for (let y = 0; y < this.height; y++) {
      for (let x = 0; x < this.width; x += STEP) {
        const row = this.window(x - 1, y);
        runs += popcnt((row >> 1) & ~row & lowBits(min(STEP, this.width - x)));
      }
    }
    return <i32>runs;
  }
}
