// Draws the luma of layers as a reader will, so that a page can be checked before it is written.
import { decodeStream } from "../codecs/registry.js";
import type { PageObject } from "../document/model/coded-page.js";
import { toPlanes } from "../raster/colour.js";
import { lumaOf } from "./filters.js";
import type { FittedLayer } from "./fit-layers.js";
import type { LayeringArena, PaddedPlane } from "./layering-arena.js";
import { resample } from "./resample.js";

/** Returns a layer as it is after coding, with the errors that the coder left. */
export async function decoded(fitted: FittedLayer, { layer, baseColour }: PageObject): Promise<FittedLayer> {
  const { width, height, channels } = fitted.pixels;
  if (!layer) {
    const values = baseColour?.values ?? [];
    const data = new Uint8Array(width * height * channels);
    data.set(values.slice(0, channels));
    for (let filled = channels; filled < data.length; filled *= 2) data.copyWithin(filled, 0, filled);
    return { ...fitted, pixels: { width, height, channels, data } };
  }
  const { raster, isRgb } = await decodeStream(layer, { limits: { pixels: Infinity } });
  const { colour } = await toPlanes(raster, layer, { isRgb, endsInMask: false });
  return { ...fitted, pixels: { width, height, channels, data: colour.data as Uint8Array } };
}

/** Draws the luma of a layer into its window of `page`. */
export function drawLayer(
  arena: LayeringArena,
  { pixels, factor, window }: FittedLayer,
  page: PaddedPlane,
): PaddedPlane {
  return arena.scoped(() => {
    const luma = lumaOf(arena, arena.load(pixels));
    const isWhole = window.width === page.width && window.height === page.height;
    if (factor > 1 && isWhole) return resample(arena, luma, factor, "BILINEAR", page);
    const drawn = factor > 1 ? resample(arena, luma, factor, "BILINEAR", arena.plane(window)) : luma;
    arena.kernels.paste(drawn.header, page.header, window.x, window.y);
    return page;
  });
}

/** Draws the ink over `under`, into `to`, which may be the same plane. */
export function drawInk(
  arena: LayeringArena,
  under: PaddedPlane,
  ink: FittedLayer,
  coverage: PaddedPlane,
  to: PaddedPlane,
): PaddedPlane {
  arena.scoped(() =>
    arena.kernels.blend(under.header, drawLayer(arena, ink, arena.plane(to)).header, coverage.header, to.header),
  );
  return to;
}
