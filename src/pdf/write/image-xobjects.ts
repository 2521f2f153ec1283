import type { Decoded } from "../../codecs/codec.js";
import { hasBytes, toHex } from "../../core/bytes.js";
import type { Limits } from "../../core/limits.js";
import type { Layer } from "../../document/model/coded-page.js";
import { toOpacity, toPixels, toPlanes } from "../../raster/colour.js";
import type { ColourSpace } from "../../raster/colour-space.js";
import {
  type Bitmap,
  createBitmap,
  createSamples,
  intersect,
  type Raster,
  type Rectangle,
} from "../../raster/raster.js";
import { profileComponents } from "../inspect.js";
import type { ObjectWriter } from "./file.js";
import { copyStream, type ImageStream, transcode } from "./image-streams.js";
import type { Dictionary, Value } from "./syntax.js";

/** An image XObject that is not written yet. */
export interface ImageXObject extends ImageStream {
  /** The picture's own alpha channel, or the mask that is attached to it. */
  opacity?: ImageXObject;
}

export interface ImageContext {
  file: ObjectWriter;
  limits?: Partial<Limits>;
}

/** A layer with the shape that its stream states. It is decoded at most once, however many strips are cut from it. */
export interface LayerSource {
  layer: Layer;
  decode(): Promise<Decoded>;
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

/** A copy of a part of a raster, with zeros where that lies outside it. */
function cut(raster: Raster, part: Rectangle | undefined): Raster {
  if (!part) return raster;
  const result =
    raster.kind === "bitmap"
      ? createBitmap(part.width, part.height)
      : createSamples(part.width, part.height, raster.components, raster.depth);
  const inside = intersect(part, { x: 0, y: 0, width: raster.width, height: raster.height });
  if (!inside) return result;
  for (let y = inside.y; y < inside.y + inside.height; y++) {
    if (raster.kind === "samples") {
      const from = (y * raster.width + inside.x) * raster.components;
      const to = ((y - part.y) * part.width + inside.x - part.x) * raster.components;
      result.data.set(raster.data.subarray(from, from + inside.width * raster.components), to);
      continue;
    }
    const [from, to] = [y * raster.stride, (y - part.y) * (result as Bitmap).stride];
    for (let x = inside.x, at = x - part.x; x < inside.x + inside.width; x++, at++) {
      if (raster.data[from + (x >> 3)] & (0x80 >> (x & 7))) result.data[to + (at >> 3)] |= 0x80 >> (at & 7);
    }
  }
  return result;
}

/** The image for a layer, or for a `region` of it. With `endsInMask` the layer is that of a combined object. */
export async function imageOf(
  { layer, decode }: LayerSource,
  endsInMask: boolean,
  context: ImageContext,
  region?: Rectangle,
): Promise<ImageXObject> {
  const { depth } = layer.components[0];
  const isWhole = !endsInMask && layer.coder !== "t45";
  const direct = isWhole && depth > 1 ? directSpace(layer, context) : undefined;
  const colours = direct ? { ColorSpace: direct } : isWhole ? await indexedSpace(layer) : undefined;
  const copy = colours && !region && copyStream(layer);
  if (copy) return described(copy, colours);

  const { raster: decoded, isRgb } = await decode();
  const raster = cut(decoded, region);
  if (colours && (raster.kind === "bitmap" || direct || raster.depth === depth)) {
    return described(await transcode(raster, layer.coder, direct ? "levels" : "indices"), colours);
  }
  const { colour, opacity } = await toPlanes(raster, layer, { isRgb, endsInMask });
  const picture = described(await transcode(colour, layer.coder), { ColorSpace: deviceSpace(colour.components) });
  return { ...picture, opacity: opacity && (await opacityPicture(opacity, layer)) };
}

/** A grey picture that is white where the mask is opaque. A `region` is transparent where it lies outside the layer. */
export async function maskOf({ layer, decode }: LayerSource, region?: Rectangle): Promise<ImageXObject> {
  const copy = layer.components.length === 1 && !region ? copyStream(layer) : undefined;
  if (copy) return described(copy, { ColorSpace: "/DeviceGray", Decode: INVERTED });
  return opacityPicture(cut(toOpacity((await decode()).raster), region), layer);
}
