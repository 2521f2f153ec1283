import { decodeStream } from "../../codecs/registry.js";
import { hasBytes, toHex } from "../../core/bytes.js";
import type { Limits } from "../../core/limits.js";
import type { Layer } from "../../document/model/coded-page.js";
import { toOpacity, toPixels, toPlanes } from "../../raster/colour.js";
import type { ColourSpace } from "../../raster/colour-space.js";
import { createSamples, type Raster } from "../../raster/raster.js";
import { profileComponents, withOwnShape } from "../inspect.js";
import type { PdfFile } from "./file.js";
import { copyStream, type ImageStream, transcode } from "./image-streams.js";
import type { Dictionary, Value } from "./syntax.js";

/** An image XObject that is not written yet. */
export interface ImageXObject extends ImageStream {
  /** The picture's own alpha channel. */
  opacity?: ImageXObject;
}

export interface ImageContext {
  file: PdfFile;
  limits?: Partial<Limits>;
}

const INVERTED = [1, 0];

function described(stream: ImageStream, entries: Dictionary): ImageXObject {
  return { ...stream, dictionary: { ...stream.dictionary, ...entries } };
}

/** With the sRGB output intent, the device spaces are sRGB and its grey. */
function deviceSpace(components: number): string {
  return components === 1 ? "/DeviceGray" : "/DeviceRGB";
}

/** Whether component n is simply colour n. */
function hasPlainChannels({ components, palette, channelSources = [], channelDefinitions = [] }: Layer): boolean {
  return (
    !palette &&
    components.every(({ depth, signed }) => !signed && depth === components[0].depth) &&
    channelSources.every(({ component }, index) => component === index) &&
    channelDefinitions.every(({ channel, type, colour }) => type === 0 && (colour === channel + 1 || colour === 0))
  );
}

/** The PDF colour space in which the layer's samples mean what they do in JPM, if there is one. */
function directSpace(layer: Layer, { file }: ImageContext): Value | undefined {
  const { colourSpace, coder } = layer;
  const count = layer.components.length;
  if (!hasPlainChannels(layer) || (count !== 1 && count !== 3)) return undefined;
  if (colourSpace.kind === "icc") {
    if (profileComponents(colourSpace.profile) !== count) return undefined;
    return ["/ICCBased", file.sharedStream({ N: count }, colourSpace.profile, "deflate")];
  }
  const alike: ColourSpace["kind"][] =
    count === 1 ? ["grey", "srgb"] : coder === "jpeg" ? ["srgb", "sycc", "ycbcr", "grey"] : ["srgb"];
  return colourSpace.kind === "unknown" || alike.includes(colourSpace.kind) ? deviceSpace(count) : undefined;
}

/** Builds an Indexed space for one component of up to 8 bits, by converting each possible value to its colour. */
async function indexedSpace(layer: Layer): Promise<Dictionary | undefined> {
  const [{ depth }, ...others] = layer.components;
  if (others.length > 0 || depth > 8) return undefined;
  const values = createSamples(2 ** depth, 1, 1, depth);
  // The bilevel filters give 0 where the coder has 1.
  values.data.set(depth === 1 ? [1, 0] : [...values.data.keys()]);
  const { channels, data } = await toPixels(values, layer);
  if (channels === 4) return undefined;
  if (depth === 1 && channels === 1 && hasBytes(data, [0, 255])) return { ColorSpace: "/DeviceGray" };
  if (depth === 1 && channels === 1 && hasBytes(data, [255, 0])) return { ColorSpace: "/DeviceGray", Decode: INVERTED };
  return { ColorSpace: ["/Indexed", deviceSpace(channels), values.width - 1, `<${toHex(data)}>`] };
}

async function opacityPicture(opacity: Raster, from: Layer): Promise<ImageXObject> {
  const Decode = opacity.kind === "bitmap" ? INVERTED : undefined;
  return described(await transcode(opacity, from.coder), { ColorSpace: "/DeviceGray", Decode });
}

/** `mask` is the layer whose symbols a T.45 image colours. With `endsInMask` the image is a combined object. */
export async function imageOf(
  stored: Layer,
  { mask, endsInMask }: { mask?: Layer; endsInMask?: boolean },
  context: ImageContext,
): Promise<ImageXObject> {
  const layer = await withOwnShape(stored);
  const { depth } = layer.components[0];
  const isWhole = !endsInMask && layer.coder !== "t45";
  const direct = isWhole && depth > 1 ? directSpace(layer, context) : undefined;
  const colours = direct ? { ColorSpace: direct } : isWhole ? await indexedSpace(layer) : undefined;
  const copy = colours && copyStream(layer);
  if (copy) return described(copy, colours);

  const { raster, isRgb } = await decodeStream(layer, { limits: context.limits, mask });
  if (colours && (raster.kind === "bitmap" || direct || raster.depth === depth)) {
    return described(await transcode(raster, layer.coder, direct ? "levels" : "indices"), colours);
  }
  const { colour, opacity } = await toPlanes(raster, layer, { isRgb, endsInMask });
  const picture = described(await transcode(colour, layer.coder), { ColorSpace: deviceSpace(colour.components) });
  return { ...picture, opacity: opacity && (await opacityPicture(opacity, layer)) };
}

/** A grey picture that is white where the mask is opaque. */
export async function maskOf(stored: Layer, { limits }: ImageContext): Promise<ImageXObject> {
  const layer = await withOwnShape(stored);
  const copy = layer.components.length === 1 ? copyStream(layer) : undefined;
  if (copy) return described(copy, { ColorSpace: "/DeviceGray", Decode: INVERTED });
  return opacityPicture(toOpacity((await decodeStream(layer, { limits })).raster), layer);
}
