import { encodeStream } from "../codecs/registry.js";
import type { Limits } from "../core/limits.js";
import type { CodedPage, Layer, Ratio } from "../document/model/coded-page.js";
import { samplesOf } from "../raster/raster.js";
import { renderPage } from "./render.js";
import { newThumbnailSize } from "./thumbnail.js";

/** The JPEG 2000 quantiser's step, which gives 1 to 3 kB for a page of text. */
const STEP = 24;

/** Draws the upright page small, as a layer that is valid JP2 and so can be a document's thumbnail. */
export async function thumbnailOf(page: CodedPage, limits?: Partial<Limits>): Promise<Layer> {
  const pixels = await renderPage(page, { ...newThumbnailSize(page), channels: 3, limits });
  return { ...(await encodeStream("jpeg2000", samplesOf(pixels), { step: STEP })), colourSpace: { kind: "srgb" } };
}

/** A scale that takes `from` pixels to at least `to`. */
function covering(from: number, to: number): Ratio {
  return to <= 0xffff ? [to, from] : [Math.min(0xffff, Math.ceil(to / from)), 1];
}

/** Returns the page with a thumbnail. One that it already has is kept. */
export async function withThumbnail(page: CodedPage, limits?: Partial<Limits>): Promise<CodedPage> {
  if (page.thumbnail) return page;
  const { width, height } = page;
  const layer = await thumbnailOf({ ...page, rotation: undefined, resolution: undefined }, limits);
  const scale = { x: covering(layer.width, width), y: covering(layer.height, height) };
  return { ...page, thumbnail: { id: 0, x: 0, y: 0, width, height, image: { layer, scale } } };
}
