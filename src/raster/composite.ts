import type { Pixels, Rectangle, Rgb } from "./raster.js";
import { type PlacedRaster, placedRows, type RowReader } from "./resample.js";
import type { RowArena } from "./row-arena.js";

/** A rectangle of the canvas, and what to draw in it. */
export interface Patch extends Rectangle {
  image: PlacedRaster | Rgb;
  /** Opacities from 0 to 255, varying or flat, which are multiplied together. With none the patch is opaque. */
  masks: (PlacedRaster | number)[];
}

export interface Canvas extends Pixels {
  /** Whether the fourth channel may be below 255. */
  isTransparent: boolean;
}

/** Wider patches are drawn in strips, which keeps the rows in the processor's cache. */
const STRIP_WIDTH = 8192;
const BAND_HEIGHT = 64;

function flatRows(arena: RowArena, pixel: number[], width: number): RowReader {
  const length = width * pixel.length;
  const row = arena.allocate(length);
  arena.bytes.set(pixel, row);
  for (let done = pixel.length; done < length; done *= 2) {
    arena.bytes.copyWithin(row + done, row, row + Math.min(done, length - done));
  }
  return { channels: pixel.length, read: () => row };
}

/** The patch's colours, with as many channels as the canvas has. */
function imageRows(arena: RowArena, { image, x, width }: Patch, channels: number): RowReader {
  if (Array.isArray(image)) return flatRows(arena, [...image, 255].slice(0, channels), width);
  const source = placedRows(arena, image, x, width);
  if (source.channels === channels) return source;
  const row = arena.allocate(width * channels);
  const read = (y: number, start: number, end: number): number => {
    const from = source.read(y, start, end) + start * source.channels;
    arena.kernels.spread(row + start * channels, from, end - start, source.channels, channels);
    return row;
  };
  return { channels, read };
}

/** Returns a function that draws one row of a patch. */
function rowPainter(arena: RowArena, canvas: Canvas, patch: Patch): (y: number) => void {
  const { kernels } = arena;
  const { channels, data } = canvas;
  const { x, width } = patch;
  const image = imageRows(arena, patch, channels);
  const [mask, ...otherMasks] = patch.masks.map((opacity) =>
    typeof opacity === "number" ? flatRows(arena, [opacity], width) : placedRows(arena, opacity, x, width),
  );
  const [staging, product] = [arena.allocate(width * channels + 7), arena.allocate(width)];
  // Memory that threads share is copied a byte at a time, unless both ends lie alike within their words.
  const stagingFor = (offset: number): number => staging + ((data.byteOffset + offset) % 8);
  if (!mask) {
    return (y) => {
      const [offset, length] = [(y * canvas.width + x) * channels, width * channels];
      const [row, page] = [image.read(y, 0, width), stagingFor(offset)];
      data.set(arena.bytes.copyWithin(page, row, row + length).subarray(page, page + length), offset);
    };
  }
  const blend = canvas.isTransparent ? kernels.blendOver : kernels.blend;
  return (y) => {
    let opacity = mask.read(y, 0, width);
    const start = kernels.leadingZeros(opacity, width);
    if (start === width) return;
    const end = width - kernels.trailingZeros(opacity, width);
    for (const other of otherMasks) {
      arena.bytes.copyWithin(product, opacity, opacity + width);
      kernels.multiply(product + start, other.read(y, start, end) + start, end - start);
      opacity = product;
    }
    const [offset, length] = [(y * canvas.width + x + start) * channels, (end - start) * channels];
    const page = stagingFor(offset);
    arena.bytes.set(data.subarray(offset, offset + length), page);
    blend(page, image.read(y, start, end) + start * channels, opacity + start, end - start, channels);
    data.set(arena.bytes.subarray(page, page + length), offset);
  };
}

/** Draws a patch, stopping after each band of rows so that the caller can pause or give up. */
export function* paint(arena: RowArena, canvas: Canvas, patch: Patch): Generator<void> {
  const [right, bottom] = [patch.x + patch.width, patch.y + patch.height];
  for (let x = patch.x; x < right; x += STRIP_WIDTH) {
    arena.reset();
    const paintRow = rowPainter(arena, canvas, { ...patch, x, width: Math.min(STRIP_WIDTH, right - x) });
    for (let y = patch.y; y < bottom; ) {
      for (const end = Math.min(bottom, y + BAND_HEIGHT); y < end; y++) paintRow(y);
      yield;
    }
  }
}
