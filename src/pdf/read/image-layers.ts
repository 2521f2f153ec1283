import { readJpegInfo } from "../../codecs/jpeg/markers.js";
import { decodeStream, encodeStream } from "../../codecs/registry.js";
import { JpmError } from "../../core/error.js";
import type { Limits } from "../../core/limits.js";
import type { Layer } from "../../document/model/coded-page.js";
import { type ColourModel, unsignedComponents } from "../../raster/colour-space.js";
import { orient } from "../../raster/orient.js";
import { createSamples, negate, packBitmap, type Raster, type Samples, unpackBitmap } from "../../raster/raster.js";
import { deviceSpace, type PdfColourSpace, readColourSpace, toTarget } from "./colour-spaces.js";
import type { Dict } from "./objects.js";
import { type ImageSamples, readSamples } from "./samples.js";
import { notAScan } from "./visibility.js";

export interface LayerContext {
  resources: Dict;
  /** How the picture must be turned or mirrored to lie along the page, by EXIF's numbers. */
  orientation: number;
  limits?: Partial<Limits>;
}

type Colours = Omit<ColourModel, "components">;

function shapeOf({ layer, raster }: ImageSamples): { count: number; depth: number } {
  if (layer) return { count: layer.components.length, depth: layer.components[0].depth };
  return raster.kind === "bitmap" ? { count: 1, depth: 1 } : { count: raster.components, depth: raster.depth };
}

async function rasterOf({ layer, raster }: ImageSamples, { limits }: LayerContext): Promise<Raster> {
  return raster ?? (await decodeStream(layer, { limits })).raster;
}

async function samplesIn(stored: ImageSamples, context: LayerContext): Promise<Samples> {
  const raster = await rasterOf(stored, context);
  return raster.kind === "bitmap" ? unpackBitmap(raster) : raster;
}

/** Keeps the stream if it can stay as it is, and otherwise codes the samples exactly. */
async function toLayer(stored: ImageSamples, colours: Colours, context: LayerContext): Promise<Layer> {
  const { orientation, limits } = context;
  if (stored.layer && orientation === 1) {
    const { coder, width, height, components, data } = stored.layer;
    // A trial decoding finds damage while the user still has the original.
    await decodeStream(stored.layer, { limits, reduction: 3 });
    const isYcc = coder === "jpeg" && colours.colourSpace.kind === "srgb" && readJpegInfo(data).colour === "ycbcr";
    return { coder, width, height, components, data, ...colours, ...(isYcc && { colourSpace: { kind: "ycbcr" } }) };
  }
  const raster = orient(await rasterOf(stored, context), orientation);
  return { ...(await encodeStream(raster.kind === "bitmap" ? "jbig2" : "jpeg2000", raster)), ...colours };
}

/** For each component, the values that its least and greatest stored samples stand for. */
function decodeRanges(image: Dict, space: PdfColourSpace, stored: ImageSamples): number[] {
  const stated = image.numbers("Decode");
  const usual = space.isIndexed ? [0, 2 ** shapeOf(stored).depth - 1] : space.ranges;
  const ranges = stated.length === usual.length ? stated : usual;
  return stored.isNegated ? ranges.toReversed() : ranges;
}

/** Takes every pixel through the Decode array and the colour space. */
function convert(samples: Samples, space: PdfColourSpace, ranges: number[]): Samples {
  const { width, height, components, depth, data } = samples;
  const result = createSamples(width, height, space.targetComponents, depth > 8 ? 16 : 8);
  const [out, from, to] = [result.data, 2 ** depth - 1, 2 ** result.depth - 1];
  const values = new Array<number>(ranges.length / 2);
  for (let at = 0, next = 0; at < data.length; at += components) {
    for (let c = 0; c < values.length; c++) {
      values[c] = ranges[2 * c] + (data[at + c] / from) * (ranges[2 * c + 1] - ranges[2 * c]);
    }
    for (const value of toTarget(space, values)) out[next++] = Math.max(0, Math.min(1, value)) * to + 0.5;
  }
  return result;
}

/** Keeps the samples of one component of up to 8 bits, and adds a palette unless they are black and white. */
async function paletteLayer(
  stored: ImageSamples,
  space: PdfColourSpace,
  ranges: number[],
  context: LayerContext,
): Promise<Layer> {
  const { depth } = shapeOf(stored);
  const values = createSamples(2 ** depth, 1, 1, depth);
  values.data.set([...values.data.keys()]);
  const { components, data } = convert(values, space, ranges);
  const rows = Array.from(values.data, (index) => [...data.subarray(index * components, (index + 1) * components)]);
  const blackIndex = rows.findIndex((row) => row.every((value) => value === 0));
  if (depth === 1 && space.target.kind !== "lab" && blackIndex >= 0 && rows[1 - blackIndex].every((v) => v === 255)) {
    if (blackIndex === 0 && stored.layer) return toLayer(stored, { colourSpace: { kind: "grey" } }, context);
    const inked = blackIndex === 0 && stored.raster ? { raster: negate(stored.raster) } : stored;
    return toLayer(inked, { colourSpace: { kind: "bilevel" } }, context);
  }
  const palette = { columns: unsignedComponents(components, 8), rows };
  const channelSources = palette.columns.map((_, paletteColumn) => ({ component: 0, paletteColumn }));
  return toLayer(stored, { colourSpace: space.target, palette, channelSources }, context);
}

/** The JPEG decoder turns CMYK into RGB itself, and takes the inks as inverted just when there is an Adobe marker. */
async function cmykJpeg(layer: Layer, ranges: number[], context: LayerContext): Promise<Layer> {
  const isInverted = readJpegInfo(layer.data).adobeTransform !== undefined;
  if (ranges.some((value, index) => value !== (index + Number(isInverted)) % 2)) {
    throw notAScan("a CMYK JPEG picture that is prepared for a press");
  }
  return toLayer({ raster: await rasterOf({ layer }, context) }, { colourSpace: { kind: "srgb" } }, context);
}

/** Which channels of a JPEG 2000 picture count. Its alpha does only if the image's dictionary says so. */
function jpxChannels(layer: Layer, count: number, hasAlpha: boolean): Partial<Colours> {
  const { components, channelDefinitions } = layer;
  if (components.length <= count || (hasAlpha && channelDefinitions)) return { channelDefinitions };
  if (!hasAlpha) return { channelSources: components.slice(0, count).map((_, component) => ({ component })) };
  return { channelDefinitions: [{ channel: count, type: 1, colour: 0 }] };
}

/** Makes the layer for an image's colours. It has an opacity channel only if the image has SMaskInData. */
export async function imageLayer(image: Dict, context: LayerContext): Promise<Layer> {
  const stated = readColourSpace(image.get("ColorSpace"), context.resources, context.limits);
  if (!stated && image.get("ColorSpace")) throw notAScan("a picture in special inks");
  const stored = await readSamples(image, (stated?.ranges.length ?? 2) / 2, context.limits);
  const { layer } = stored;
  const { count, depth } = shapeOf(stored);
  const isJpx = layer?.coder === "jpeg2000";
  const fits = stated && (isJpx ? stated.ranges.length <= 2 * count : stated.ranges.length === 2 * count);
  const space = fits ? stated : deviceSpace(isJpx && count % 2 === 0 ? count - 1 : count);
  if (!space) throw new JpmError("damaged", `a picture has ${count} components and no colour space for them`);
  const ranges = decodeRanges(image, space, stored);
  if (layer?.coder === "jpeg" && count === 4) return cmykJpeg(layer, ranges, context);
  if (isJpx && layer.palette && !space.isIndexed) {
    const { colourSpace, palette, channelSources, channelDefinitions } = layer;
    return toLayer(stored, { colourSpace, palette, channelSources, channelDefinitions }, context);
  }
  if (depth > 1 && !space.convert && ranges.every((value, index) => value === index % 2)) {
    const keepsOwn = isJpx && layer.colourSpace.kind !== "unknown" && (!fits || layer.colourSpace.kind === "sycc");
    const channels = isJpx && jpxChannels(layer, space.targetComponents, Boolean(image.get("SMaskInData")));
    return toLayer(stored, { colourSpace: keepsOwn ? layer.colourSpace : space.target, ...channels }, context);
  }
  if (count === 1 && depth <= 8) {
    const indices = layer?.coder === "jpeg" ? { raster: await rasterOf(stored, context) } : stored;
    return paletteLayer(indices, space, ranges, context);
  }
  const raster = convert(await samplesIn(stored, context), space, ranges);
  return toLayer({ raster }, { colourSpace: space.target }, context);
}

/** Makes the layer for a mask. A stencil or explicit mask paints where it is 0, a soft mask where it is greatest. */
export async function maskLayer(mask: Dict, isSoft: boolean, context: LayerContext): Promise<Layer> {
  if (mask.get("Matte")) throw notAScan("a picture that is blended with a matte colour");
  const stored = await readSamples(mask, 1, context.limits);
  const { count, depth } = shapeOf(stored);
  const space = readColourSpace(mask.get("ColorSpace"), context.resources, context.limits);
  if (count !== 1 || space?.convert || space?.targetComponents === 3) throw notAScan("a mask in colour");
  const [low = 0, high = 1] = mask.numbers("Decode");
  const highIsOpaque = (isSoft !== low > high) !== Boolean(stored.isNegated);
  const right = highIsOpaque === (depth === 1) ? stored : { raster: negate(await rasterOf(stored, context)) };
  return toLayer(right, { colourSpace: { kind: depth === 1 ? "bilevel" : "grey" } }, context);
}

/** The mask of a picture whose Mask entry gives a range of colours to leave out. */
export async function colourKeyLayer(image: Dict, context: LayerContext): Promise<Layer> {
  const key = image.numbers("Mask");
  const stored = await readSamples(image, key.length >> 1, context.limits);
  const { width, height, components, data } = await samplesIn(stored, context);
  const isOpaque = new Uint8Array(width * height);
  for (let pixel = 0, at = 0; at < data.length; pixel++) {
    for (let c = 0; c < components; c++, at++) {
      const value = stored.isNegated ? 1 - data[at] : data[at];
      if (value < key[2 * c] || value > key[2 * c + 1]) isOpaque[pixel] = 1;
    }
  }
  return toLayer({ raster: packBitmap(isOpaque, width, height) }, { colourSpace: { kind: "bilevel" } }, context);
}
