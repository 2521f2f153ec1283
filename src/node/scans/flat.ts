import type { Limits } from "../../../boxes/limits.js";
import type { CodedPage } from "../../document/coded-page.js";
import { type Bitmap, type Pixels, type Raster, samplesOf } from "../../raster/raster.js";
import { renderPage } from "../../render/render.js";
import { simplify, toEightBits } from "./tones.js";

/** A page drawn upright on white, in the plainest raster that holds it. Its pixels are square. */
export async function flattenPage(page: CodedPage, limits: Partial<Limits> | undefined): Promise<Raster> {
  return simplify(samplesOf(await renderPage(page, { channels: 3, limits })));
}

/** A bilevel, grey or RGB raster as the compressor takes it. */
export function asPixels(raster: Raster): Bitmap | Pixels {
  if (raster.kind === "bitmap") return raster;
  const { width, height, components, data } = toEightBits(raster);
  return { width, height, channels: components as 1 | 3, data: data as Uint8Array };
}
