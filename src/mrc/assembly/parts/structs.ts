// The structs that describe memory to the kernels. Only the build for tests keeps their assertions.

/** The pixels that may be read beyond each side of a plane. */
export const PADDING: i32 = 16;

/** An image of one byte a pixel, with padding all round. A mask has 0 or 255 in each pixel. */
@unmanaged
export class PaddedPlane {
  /** The address of the top left pixel. */
  origin: usize;
  width: i32;
  height: i32;
  /** The bytes from one row to the next. */
  stride: i32;

  /** The address of a row's first pixel. The row after the padding may be asked for, as the end of a loop. */
  @inline
  row(y: i32): usize {
    assert(y >= -PADDING && y <= this.height + PADDING);
    return this.origin + <usize>(y * this.stride);
  }

  /** Whether one offset finds the same pixel in both planes. */
  @inline
  matches(other: PaddedPlane): bool {
    return this.width === other.width && this.height === other.height && this.stride === other.stride;
  }

  /** Whether this plane has one pixel for each cell of `size` × `size` pixels of `full`. */
  @inline
  reduces(full: PaddedPlane, size: i32): bool {
    return isReduced(this.width, full.width, size) && isReduced(this.height, full.height, size);
  }
}

/** An image of four floats a cell, with no padding: red, green, blue and a weight. */
@unmanaged
export class ColourGrid {
  /** The address of the top left cell. */
  origin: usize;
  width: i32;
  height: i32;

  /** The address of a row's first cell. The row after the last may be asked for, as the end of a loop. */
  @inline
  row(y: i32): usize {
    assert(y >= 0 && y <= this.height);
    return this.origin + 16 * <usize>(y * this.width);
  }

  /** Whether one offset finds the same cell in both grids. */
  @inline
  matches(other: ColourGrid): bool {
    return this.width === other.width && this.height === other.height;
  }

  /** Whether this grid has one cell for each 2 × 2 cells of `full`. */
  @inline
  halves(full: ColourGrid): bool {
    return isReduced(this.width, full.width, 2) && isReduced(this.height, full.height, 2);
  }
}

/** A block of memory that knows its length. The allocator leaves spare bytes after it, for the last vector. */
@unmanaged
export class MemoryBlock {
  origin: usize;
  bytes: usize;

  /** The block's address, for a kernel that will use this many of its bytes. */
  @inline
  take(bytes: usize): usize {
    assert(bytes <= this.bytes);
    return this.origin;
  }
}

function isReduced(cells: i32, pixels: i32, size: i32): bool {
  return cells * size >= pixels && (cells - 1) * size < pixels;
}
