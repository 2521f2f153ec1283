// The mask that a page is stored with, which may be finer than the scan.
import type { Bitmap, Rectangle } from "../raster/raster.js";
import { copy, threshold } from "./filters.js";
import type { Ink } from "./ink.js";
import type { LayeringArena, PaddedPlane } from "./layering-arena.js";
import { smoothOutlines } from "./outlines.js";
import { resample } from "./resample.js";
import { cutFineInk } from "./thresholds.js";

export interface InkMask {
  bitmap: Bitmap;
  /** The bitmap has this many times the scan's pixels on each axis. It is a whole number of `ZOOM_STEPS`ths. */
  zoom: number;
  /** How much of each of the scan's pixels the bitmap covers, from 0 to 255. */
  coverage: PaddedPlane;
}

/** The pixels of the scan and those of its mask meet at every multiple of this many of the scan's. */
export const ZOOM_STEPS = 8;
/** An enlarged shape is cut at this level, out of 255. It is under half, so that thin slanting lines stay whole. */
const ENLARGED_LEVEL = 112;

/** Makes the mask of `ink`, with its outlines smoothed and its faded letters. */
export function drawMask(arena: LayeringArena, ink: Ink, zoom: number, errorPerBit: number): InkMask {
  const coverage = arena.plane(ink.mask);
  const bitmap = arena.scoped(() => {
    const cut =
      zoom > 1 ? cutFineInk(arena, ink, ink.scale, ink.mask, zoom) : { ...ink, mask: copy(arena, ink.mask, coverage) };
    smoothOutlines(arena, cut, errorPerBit);
    if (zoom > 1) resample(arena, cut.mask, 1 / zoom, "AREA_MEAN", coverage);
    return arena.bitmap(cut.mask);
  });
  const mask = { bitmap, zoom, coverage };
  if (ink.faded) addToMask(arena, mask, ink.faded.mask);
  return mask;
}

/** Adds shapes that are given at the scan's resolution. */
export function addToMask(arena: LayeringArena, { bitmap, zoom, coverage }: InkMask, shapes: PaddedPlane): void {
  const { data } = arena.scoped(() => {
    if (zoom === 1) return arena.bitmap(shapes);
    const fine = resample(arena, shapes, zoom, "BILINEAR");
    return arena.bitmap(threshold(arena, [fine], ENLARGED_LEVEL, fine));
  });
  arena.scoped(() => {
    const united = arena.put(data);
    arena.kernels.uniteBits(arena.put(bitmap.data).header, united.header);
    bitmap.data.set(arena.bytesAt(united.origin, united.bytes));
  });
  arena.kernels.maximum(shapes.header, coverage.header);
}

/** Clears a box of the scan, whose sides lie on multiples of `ZOOM_STEPS` or on the edge of the page. */
export function clearInMask(arena: LayeringArena, { bitmap, zoom, coverage }: InkMask, box: Rectangle): void {
  const { data, stride } = bitmap;
  for (let y = box.y * zoom; y < (box.y + box.height) * zoom; y++) {
    for (let x = box.x * zoom; x < (box.x + box.width) * zoom; x++) data[y * stride + (x >> 3)] &= ~(0x80 >> (x & 7));
  }
  arena.fill(coverage, box, 0);
}
