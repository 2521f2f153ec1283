import { decodeStream } from "../../codecs/registry.js";
import type { Limits } from "../../core/limits.js";
import type { CodedPage, Layer } from "../../document/model/coded-page.js";
import { toPixels } from "../../raster/colour.js";
import { type Bitmap, type Pixels, type Raster, samplesOf } from "../../raster/raster.js";
import { renderPage } from "../../render/render.js";
import { compositeOnWhite, simplify, toEightBits } from "./tones.js";

/** A page drawn upright on white, in the plainest raster that holds it. Its pixels are square. */
export async function flattenPage(page: CodedPage, limits: Partial<Limits> | undefined): Promise<Raster> {
  return simplify(samplesOf(await renderPage(page, { channels: 3, limits })));
}

/** A picture's own pixels, in 8-bit sRGB on white. */
export async function flattenLayer(layer: Layer, limits: Partial<Limits> | undefined): Promise<Raster> {
  const { raster, isRgb } = await decodeStream(layer, { limits });
  if (raster.kind === "bitmap" && layer.colourSpace.kind === "bilevel" && !layer.palette) return raster;
  const samples = samplesOf(await toPixels(raster, layer, { isRgb }));
  return simplify(samples.components === 4 ? compositeOnWhite(samples) : samples);
}

/** A bilevel, grey or RGB raster as the compressor takes it. */
export function asPixels(raster: Raster): Bitmap | Pixels {
  if (raster.kind === "bitmap") return raster;
  const { width, height, components, data } = toEightBits(raster);
  return { width, height, channels: components as 1 | 3, data: data as Uint8Array };
}
