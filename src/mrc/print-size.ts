// Chooses the mask's resolution from the size of the letters in pixels, whatever resolution the scan states.
import { samplingStep } from "./filters.js";
import type { Ink } from "./ink.js";
import type { LayeringArena } from "./layering-arena.js";
import { outlineOf, outlineQuantile, xHeightOf } from "./lettering.js";
import { areaOf } from "./rectangles.js";
import type { LayeringPreset } from "./settings.js";

/** What most of a page's letters are like. */
export interface Print {
  /** The height, in pixels, of letters with no ascender or descender. It is 0 on a bare page. */
  xHeight: number;
  /** How many levels they are from their background. */
  contrast: number;
  /** An estimate of what their mask takes when it is coded. */
  maskBytes: number;
  /** Whether their edges are so wide that neighbouring strokes run into each other in small print. */
  isBlurred: boolean;
  /** How many times finer than the scan their mask should be. */
  zoom: number;
}

/** The mask of small print has this many times the scan's pixels on each axis. */
export const SMALL_PRINT_ZOOM = 2;
/** Small print has an x-height under this many pixels. That of ordinary type at 300 dpi is about 20. */
export const SMALL_PRINT_HEIGHT = 14;
/** In body text, half of the outline belongs to letters of no more than this height in pixels. */
const BODY_TEXT_HEIGHT = 30;
/** Edges that are narrower than this many pixels tell nothing of where an outline lies between two pixels. */
const MIN_EDGE_WIDTH = 0.38;
/** Small print needs a finer mask unless its edges are narrower than this, so that it is all but bilevel. */
const MIN_SMALL_EDGE_WIDTH = 0.1;
/** Print is blurred if its edges are at least this many pixels wide. */
const BLURRED_EDGE_WIDTH = 0.5;
/** A mask takes about this many bytes for each side of a pixel on its outline. */
const BYTES_PER_SIDE = 0.1;
/** A finer mask has at most this many pixels. Cutting it takes about eight bytes for each. */
const MAX_MASK_PIXELS = 100e6;
/** Outlines of small print may take on this many times less error to save a bit. */
const SMALL_PRINT_ERROR_DIVISOR = 12;

/** Estimates the mean width, in pixels, over which an outline rises from a quarter of its contrast to three quarters. */
function edgeWidth(arena: LayeringArena, { distance, peak, floor, components }: Ink): number {
  const skip = samplingStep(distance);
  const count = arena.kernels.countEdgePixels(distance.header, peak.header, skip, 4 * floor);
  return (count * skip ** 2) / outlineOf(components);
}

/** Measures a page's letters. */
export function measurePrint(arena: LayeringArena, ink: Ink, { bodyTextZoom }: LayeringPreset): Print {
  const { components } = ink;
  const xHeight = xHeightOf(components);
  const contrast = outlineQuantile(components, (component) => component.contrast, 0.5);
  const isBodyText = outlineQuantile(components, ({ height }) => height, 0.5) <= BODY_TEXT_HEIGHT;
  const width = components.length > 0 ? edgeWidth(arena, ink) : 0;
  const print = {
    xHeight,
    contrast,
    maskBytes: BYTES_PER_SIDE * outlineOf(components),
    isBlurred: width >= BLURRED_EDGE_WIDTH,
  };
  const zooms = [
    xHeight < SMALL_PRINT_HEIGHT && width >= MIN_SMALL_EDGE_WIDTH ? SMALL_PRINT_ZOOM : 1,
    isBodyText && width >= MIN_EDGE_WIDTH ? bodyTextZoom : 1,
  ];
  return { ...print, zoom: Math.max(1, ...zooms.filter((zoom) => zoom ** 2 * areaOf(ink.mask) <= MAX_MASK_PIXELS)) };
}

/** Returns the squared error, summed over the mask's own pixels, that an outline may take on to save one bit. */
export function errorPerBitFor({ errorPerBit }: LayeringPreset, { xHeight, zoom }: Print): number {
  return (errorPerBit * zoom ** 2) / (xHeight < SMALL_PRINT_HEIGHT ? SMALL_PRINT_ERROR_DIVISOR : 1);
}
