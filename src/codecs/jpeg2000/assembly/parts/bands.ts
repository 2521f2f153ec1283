// The tree through which rows pass: each level of the transform has four subbands, and the first may be another level.
// Rows go through all levels as they come, so the memory that this takes grows with the width alone.
import { liftRow, stepCount } from "./lifting";

/** Has the host code the strip of a band that is full, or decode its next one, and then call `setStrip`. */
declare function endOfStrip(id: i32): void;

/** The rows of a subband, or of a component. They are those of a level, or else pass through strips of the host's. */
@unmanaged
export class Band {
  /** A `Level`, or 0. */
  level: usize;
  /** What the host knows the band by. */
  id: i32;
  /** The next row of the strip, the bytes from one row to another, and how many are left. */
  row: usize;
  rowBytes: usize;
  rowsLeft: i32;

  endStrip(): void {
    endOfStrip(this.id);
  }
}

/** One level of the transform. Its vertical half is done as the rows pass, so that only six are held. */
@unmanaged
export class Level {
  reversible: bool;
  /** The ring of rows. */
  ring: usize;
  rowBytes: usize;
  width: i32;
  /** The first row, which is 0 or 1 as it is even or odd on the grid, and the row after the last. */
  top: i32;
  bottom: i32;
  /** The next row to be written into the ring. */
  filled: i32;
  /** The four subbands, as an array of `Band`s. */
  bands: usize;

  // Synthesis alone uses these.
  /** The next row to give, and the bytes at its start that are passed over. */
  given: i32;
  skipped: usize;
  startsOdd: bool;
  scratch: usize;

  /** Row y is finished after `lift(y + delay)`. It must be left unchanged, for later rows depend on it. */
  get delay(): i32 {
    return stepCount(this.reversible);
  }

  row(y: i32): usize {
    return this.ring + <usize>((y - this.top) % (this.delay + 2)) * this.rowBytes;
  }

  /** The low or the high subband across, for row y. */
  band(y: i32, isHigh: i32): Band {
    return bandAt(this.bands, 2 * (y & 1) + isHigh);
  }

  /** Call it once row y is filled, and after the last row for `delay` more. */
  lift(y: i32, undo: bool): void {
    const delay = this.delay;
    if ((y & 1) !== i32(undo) || this.bottom - this.top < 2) return;
    for (let i = 0, target = y - 1; i < delay && target >= this.top; i++, target--) {
      if (target >= this.bottom) continue;
      const above = this.row(target > this.top ? target - 1 : target + 1);
      const below = this.row(target + 1 < this.bottom ? target + 1 : target - 1);
      liftRow(this.reversible, undo ? delay - 1 - i : i, undo, this.row(target), above, below, this.width);
    }
  }
}

export function bandAt(bands: usize, index: i32): Band {
  return changetype<Band>(bands + offsetof<Band>() * index);
}

export function bandBytes(): usize {
  return offsetof<Band>();
}

export function levelBytes(): usize {
  return offsetof<Level>();
}

/** Says where the next rows of a band are. */
export function setStrip(band: Band, id: i32, row: usize, rowBytes: usize, rows: i32): void {
  band.id = id;
  band.row = row;
  band.rowBytes = rowBytes;
  band.rowsLeft = rows;
}

/** Makes `level` the rows of `band`. `ring` has two rows more than the wavelet has steps. */
export function setLevel(
  band: Band,
  level: Level,
  reversible: bool,
  ring: usize,
  rowBytes: usize,
  width: i32,
  top: i32,
  bottom: i32,
  bands: usize,
): void {
  band.level = changetype<usize>(level);
  level.reversible = reversible;
  level.ring = ring;
  level.rowBytes = rowBytes;
  level.width = width;
  level.top = level.filled = top;
  level.bottom = bottom;
  level.bands = bands;
}
