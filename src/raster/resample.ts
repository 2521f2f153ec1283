import type { Bitmap, Raster } from "./raster.js";
import type { RowArena } from "./row-arena.js";

/** Along one axis, pixel `i` of the canvas covers a raster from `origin + i × step` for a length of `step`. */
export interface Axis {
  origin: number;
  step: number;
}

/** A raster laid over the canvas. It is averaged where it shrinks, and interpolated between centres where it grows. */
export interface PlacedRaster {
  /** A bitmap, or one or three components of 8 bits. */
  raster: Raster;
  x: Axis;
  y: Axis;
  /** The byte that a bitmap's 0 becomes; its 1 becomes the complement. Default 0. */
  clear?: 0 | 255;
  /** Enlarge by repeating pixels. */
  nearest?: boolean;
  /** How many times steeper to make edges, up to 32. Default 1. */
  sharpness?: number;
}

/** Gives a raster's pixels one row of the canvas at a time. */
export interface RowReader {
  channels: number;
  /** Returns the address of row `y`, in which at least the pixels from `start` up to `end` are filled in. */
  read(y: number, start: number, end: number): number;
}

/** The pixels of a raster that make one of the canvas, along one axis. The weights add up to 1. */
interface Tap {
  first: number;
  last: number;
  firstWeight: number;
  lastWeight: number;
  /** The weight of each pixel between those two. */
  innerWeight: number;
}

/** This keeps a position that should be a whole number from falling just short of it in floating point. */
const EPSILON = 1e-7;
/** The kernels' rows between the two passes hold samples times this. */
const WIDE = 128;
const TAP_WORDS = 5;

function singleTap(index: number, size: number): Tap {
  const first = Math.max(0, Math.min(size - 1, index));
  return { first, last: first, firstWeight: 1, lastWeight: 0, innerWeight: 0 };
}

function tapAt({ origin, step }: Axis, index: number, size: number, nearest?: boolean): Tap {
  const start = origin + index * step;
  if (step < 1) {
    const centre = start + step / 2;
    if (nearest) return singleTap(Math.floor(centre + EPSILON), size);
    const first = Math.floor(centre - 0.5 + EPSILON);
    if (first < 0 || first >= size - 1) return singleTap(first, size);
    const lastWeight = Math.max(0, centre - 0.5 - first);
    return { first, last: first + 1, firstWeight: 1 - lastWeight, lastWeight, innerWeight: 0 };
  }
  const [from, to] = [Math.max(0, start), Math.min(size, start + step)];
  const [first, last] = [Math.floor(from + EPSILON), Math.ceil(to - EPSILON) - 1];
  if (last <= first) return singleTap(first, size);
  const share = 1 / (to - from);
  return { first, last, firstWeight: (first + 1 - from) * share, lastWeight: (to - last) * share, innerWeight: share };
}

function isOneToOne({ origin, step }: Axis): boolean {
  return step === 1 && Number.isInteger(origin);
}

/** Reads `width` of the raster's own pixels from column `left`, a byte a sample. */
function storedRows(arena: RowArena, { raster, clear = 0 }: PlacedRaster, left: number, width: number): RowReader {
  if (raster.kind === "samples") {
    const { data, components: channels } = raster;
    const row = arena.allocate(width * channels);
    const read = (y: number, start: number, end: number): number => {
      const offset = (y * raster.width + left) * channels;
      arena.bytes.set(data.subarray(offset + start * channels, offset + end * channels), row + start * channels);
      return row;
    };
    return { channels, read };
  }
  const skipped = left % 8;
  const byteCount = Math.ceil((skipped + width) / 8);
  const [bits, row] = [arena.allocate(byteCount), arena.allocate(byteCount * 8)];
  const read = (y: number): number => {
    const offset = y * raster.stride + (left - skipped) / 8;
    arena.bytes.set(raster.data.subarray(offset, offset + byteCount), bits);
    arena.kernels.unpackBits(row, bits, byteCount, clear);
    return row + skipped;
  };
  return { channels: 1, read };
}

/** A row of floats in which stored rows are added up, times `WIDE`. */
interface RowSum {
  address: number;
  channels: number;
  clear(): void;
  add(y: number, weight: number): void;
}

function sampleSum(arena: RowArena, placed: PlacedRaster, left: number, width: number): RowSum {
  const { channels, read } = storedRows(arena, placed, left, width);
  const count = width * channels;
  const address = arena.allocate(count * 4);
  return {
    address,
    channels,
    clear: () => arena.bytes.fill(0, address, address + count * 4 + 32),
    add: (y, weight) => arena.kernels.addWeighted(address, read(y, 0, width), count, weight * WIDE),
  };
}

/** Starts from the value of a 0, and moves towards that of a 1 for each bit that is set. */
function bitSum(arena: RowArena, { stride, data }: Bitmap, clear: number, left: number, width: number): RowSum {
  const skipped = left % 8;
  const byteCount = Math.ceil((skipped + width) / 8);
  // The kernel takes whole words of 32 bits.
  const count = Math.ceil(byteCount / 4) * 32;
  const [bits, sums, blank] = [arena.allocate(byteCount), arena.allocate(count * 4), arena.allocate(count * 4)];
  new Float32Array(arena.bytes.buffer, blank, count).fill(clear * WIDE);
  return {
    address: sums + skipped * 4,
    channels: 1,
    clear: () => arena.bytes.copyWithin(sums, blank, blank + count * 4),
    add(y, weight) {
      const offset = y * stride + (left - skipped) / 8;
      arena.bytes.set(data.subarray(offset, offset + byteCount), bits);
      arena.kernels.addBits(sums, bits, byteCount, weight * (255 - 2 * clear) * WIDE);
    },
  };
}

/** Returns a function that averages the stored rows of a tap, and resamples the result across into a wide row. */
function acrossPass(
  arena: RowArena,
  placed: PlacedRaster,
  left: number,
  width: number,
): (tap: Tap, out: number) => void {
  const { kernels } = arena;
  const columnAt = (index: number): Tap => tapAt(placed.x, left + index, placed.raster.width, placed.nearest);
  const storedLeft = columnAt(0).first;
  const storedWidth = columnAt(width - 1).last + 1 - storedLeft;
  const { raster, clear = 0 } = placed;
  const sum =
    raster.kind === "bitmap"
      ? bitSum(arena, raster, clear, storedLeft, storedWidth)
      : sampleSum(arena, placed, storedLeft, storedWidth);
  const taps = arena.allocate(width * TAP_WORDS * 4);
  const offsets = new Uint32Array(arena.bytes.buffer, taps, width * TAP_WORDS);
  const weights = new Float32Array(arena.bytes.buffer, taps, width * TAP_WORDS);
  for (let index = 0, at = 0; index < width; index++) {
    const column = columnAt(index);
    offsets[at++] = (column.first - storedLeft) * sum.channels * 4;
    offsets[at++] = (column.last - storedLeft) * sum.channels * 4;
    weights[at++] = column.firstWeight;
    weights[at++] = column.lastWeight;
    weights[at++] = column.innerWeight;
  }
  const resample = sum.channels === 1 ? kernels.resampleGrey : kernels.resampleRgb;
  return ({ first, last, firstWeight, lastWeight, innerWeight }, out) => {
    sum.clear();
    for (let y = first; y <= last; y++) sum.add(y, y === first ? firstWeight : y === last ? lastWeight : innerWeight);
    resample(out, sum.address, taps, width);
  };
}

function resampledRows(arena: RowArena, placed: PlacedRaster, left: number, width: number): RowReader {
  const { raster, sharpness = 1 } = placed;
  const { kernels } = arena;
  const channels = raster.kind === "bitmap" ? 1 : raster.components;
  const across = acrossPass(arena, placed, left, width);
  const row = arena.allocate(width * channels);
  // An enlarged raster's rows are each needed many times, two neighbours at once: one even and one odd.
  const wide = [arena.allocate(width * channels * 2), arena.allocate(width * channels * 2)];
  const held = [-1, -1];
  const widened = (y: number): number => {
    if (held[y % 2] !== y) across(singleTap(y, raster.height), wide[y % 2]);
    held[y % 2] = y;
    return wide[y % 2];
  };
  const read = (y: number, start: number, end: number): number => {
    const tap = tapAt(placed.y, y, raster.height, placed.nearest);
    const [offset, count] = [start * channels, (end - start) * channels];
    if (placed.y.step < 1) {
      const weight = Math.min(32767, Math.round(tap.lastWeight * 32768));
      kernels.interpolate(row + offset, widened(tap.first) + offset * 2, widened(tap.last) + offset * 2, count, weight);
    } else {
      across(tap, wide[0]);
      kernels.interpolate(row + offset, wide[0] + offset * 2, wide[0] + offset * 2, count, 0);
    }
    if (sharpness > 1) kernels.steepen(row + offset, count, Math.round(sharpness * 4));
    return row;
  };
  return { channels, read };
}

/** Reads `width` columns of the canvas from column `left`. Past the raster's edge, its last pixel is repeated. */
export function placedRows(arena: RowArena, placed: PlacedRaster, left: number, width: number): RowReader {
  const { raster, x, y } = placed;
  const storedLeft = x.origin + left;
  if (!isOneToOne(x) || !isOneToOne(y) || storedLeft < 0 || storedLeft + width > raster.width) {
    return resampledRows(arena, placed, left, width);
  }
  const { channels, read } = storedRows(arena, placed, storedLeft, width);
  return { channels, read: (row, start, end) => read(singleTap(y.origin + row, raster.height).first, start, end) };
}
