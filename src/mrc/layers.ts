import { encodeStream } from "../codecs/registry.js";
import type { LayoutObject, PageObject } from "../document/model/coded-page.js";
import { type BaseColour, unsignedComponents } from "../raster/colour-space.js";
import { type Bitmap, type Pixels, samplesOf } from "../raster/raster.js";
import type { Sheet } from "./fit.js";
import type { CompressOptions } from "./options.js";
import { whole } from "./rectangles.js";
import type { Separation } from "./separate.js";

export type UnnumberedObject = Omit<LayoutObject, "id">;

/** The colour of a layer that strays from it by no more than `tolerance` anywhere. */
function flatColour({ channels, data }: Pixels, tolerance: number): BaseColour | undefined {
  const values: number[] = [];
  for (let channel = 0; channel < channels; channel++) {
    let [least, most, sum] = [255, 0, 0];
    for (let i = channel; i < data.length; i += channels) {
      least = Math.min(least, data[i]);
      most = Math.max(most, data[i]);
      sum += data[i];
      if (most - least > tolerance) return undefined;
    }
    values.push(Math.round((sum * channels) / data.length));
  }
  return {
    components: unsignedComponents(channels, 8),
    colourSpace: { kind: channels === 1 ? "grey" : "srgb" },
    values,
  };
}

/** The libjpeg quality that leaves about the error that JPEG 2000 leaves at this step. */
function jpegQuality(step: number): number {
  return Math.round(Math.max(98 - 2.6 * step, 30));
}

async function codeImage({ pixels, factor, step }: Sheet, options: CompressOptions): Promise<PageObject> {
  const { imageCoder = "jpeg2000" } = options;
  const baseColour = factor > 1 && flatColour(pixels, step / 4);
  if (baseColour) return { baseColour };
  const settings = imageCoder === "jpeg" ? { quality: jpegQuality(step), subsample: factor === 1 } : { step };
  const stream = await encodeStream(imageCoder, samplesOf(pixels), settings);
  const kind = pixels.channels === 1 ? "grey" : imageCoder === "jpeg" ? "ycbcr" : "srgb";
  const layer = { ...stream, colourSpace: { kind } } as const;
  return factor === 1 ? { layer } : { layer, scale: { x: [factor, 1], y: [factor, 1] } };
}

/** A layout object that draws a bitmap in black. */
export async function codeMask(mask: Bitmap, { maskCoder = "jbig2" }: CompressOptions): Promise<UnnumberedObject> {
  const layer = { ...(await encodeStream(maskCoder, mask)), colourSpace: { kind: "bilevel" } } as const;
  return { ...whole(mask), mask: { layer } };
}

/** The layout objects of a page, in drawing order. */
export async function codeLayers(
  { paper, pictures, ink }: Separation,
  options: CompressOptions,
): Promise<UnnumberedObject[]> {
  const objects: UnnumberedObject[] = [];
  for (const sheet of paper ? [paper, ...pictures] : pictures) {
    objects.push({ ...sheet.window, image: await codeImage(sheet, options) });
  }
  if (ink) objects.push({ ...(await codeMask(ink.mask, options)), image: await codeImage(ink.colour, options) });
  return objects;
}
