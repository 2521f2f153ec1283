import { encodeStream } from "../codecs/registry.js";
import type { LayoutObject, PageObject, Ratio } from "../document/model/coded-page.js";
import { type BaseColour, unsignedComponents } from "../raster/colour-space.js";
import { type Bitmap, type Pixels, samplesOf } from "../raster/raster.js";
import type { FittedLayer } from "./fit-layers.js";
import { type InkMask, ZOOM_STEPS } from "./ink-mask.js";
import type { CompressOptions } from "./options.js";
import { whole } from "./rectangles.js";

export type UnnumberedObject = Omit<LayoutObject, "id">;

/** One way to code a page. */
export interface Coding {
  objects: UnnumberedObject[];
  /** Says to a person what it is, such as `layered, 2 pictures`. */
  summary: string;
  /** Whether it failed its check against the scan. */
  isSuspect?: boolean;
}

/** The boxes that place and describe a layout object take about this many bytes. */
export const OBJECT_BYTES = 150;
/** A reduced layer is stored as one colour if its range is within this many quantiser steps. */
const FLAT_TOLERANCE = 0.25;
/** The libjpeg quality that matches a quantiser step of 0. */
const MAX_JPEG_QUALITY = 98;
/** The matching quality falls by this much for each grey level of the step. */
const JPEG_QUALITY_PER_STEP = 2.6;
/** The quality falls no further than this. */
const MIN_JPEG_QUALITY = 30;

/** Returns the mean colour of a layer, if no channel's range is more than `tolerance`. */
function flatColour({ channels, data }: Pixels, tolerance: number): BaseColour | undefined {
  const values: number[] = [];
  for (let channel = 0; channel < channels; channel++) {
    let [min, max, sum] = [255, 0, 0];
    for (let i = channel; i < data.length; i += channels) {
      min = Math.min(min, data[i]);
      max = Math.max(max, data[i]);
      sum += data[i];
      if (max - min > tolerance) return undefined;
    }
    values.push(Math.round((sum * channels) / data.length));
  }
  return {
    components: unsignedComponents(channels, 8),
    colourSpace: { kind: channels === 1 ? "grey" : "srgb" },
    values,
  };
}

/** Returns the libjpeg quality that leaves about the error that JPEG 2000 leaves at this step. */
function jpegQuality(step: number): number {
  return Math.round(Math.max(MAX_JPEG_QUALITY - JPEG_QUALITY_PER_STEP * step, MIN_JPEG_QUALITY));
}

/** Codes a layer at its step, or as much more coarsely as it takes to fit a JPEG 2000 stream in `maxBytes`. */
export async function codeImage(
  { pixels, factor, step }: FittedLayer,
  options: CompressOptions,
  maxBytes?: number,
): Promise<PageObject> {
  const { imageCoder = "jpeg2000" } = options;
  const baseColour = factor > 1 && flatColour(pixels, FLAT_TOLERANCE * step);
  if (baseColour) return { baseColour };
  const settings = imageCoder === "jpeg" ? { quality: jpegQuality(step), subsample: factor === 1 } : { step, maxBytes };
  const stream = await encodeStream(imageCoder, samplesOf(pixels), settings);
  const kind = pixels.channels === 1 ? "grey" : imageCoder === "jpeg" ? "ycbcr" : "srgb";
  const layer = { ...stream, colourSpace: { kind } } as const;
  return factor === 1 ? { layer } : { layer, scale: { x: [factor, 1], y: [factor, 1] } };
}

/** Codes a bitmap as a layout object that draws it in black. */
export async function codeMask(mask: Bitmap, { maskCoder = "jbig2" }: CompressOptions): Promise<UnnumberedObject> {
  const layer = { ...(await encodeStream(maskCoder, mask)), colourSpace: { kind: "bilevel" } } as const;
  return { ...whole(mask), mask: { layer } };
}

/** Codes a page's mask, and makes it a layout object with the coded `colours` that are seen through it. */
export async function codeInk(
  { bitmap, zoom, coverage }: InkMask,
  colours: PageObject,
  options: CompressOptions,
): Promise<UnnumberedObject> {
  const { mask } = await codeMask(bitmap, options);
  const ratio: Ratio = Number.isInteger(zoom) ? [1, zoom] : [ZOOM_STEPS, ZOOM_STEPS * zoom];
  return { ...whole(coverage), mask: zoom === 1 ? mask : { ...mask, scale: { x: ratio, y: ratio } }, image: colours };
}

/** Returns about how many bytes layout objects take in a file. */
export function bytesOf(objects: UnnumberedObject[]): number {
  return objects.reduce(
    (sum, { mask, image }) => sum + OBJECT_BYTES + (mask?.layer?.data.length ?? 0) + (image?.layer?.data.length ?? 0),
    0,
  );
}
