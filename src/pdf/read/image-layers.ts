import { readJpegInfo } from "../../codecs/jpeg/markers.js";
import { readSegments } from "../../codecs/jpeg/segments.js";
import { decodeStream, encodeStream } from "../../codecs/registry.js";
import { failToLoad, hasCode, JpmError } from "../../core/error.js";
import { checkLimit } from "../../core/limits.js";
import type { Layer } from "../../document/model/coded-page.js";
import { type ColourModel, unsignedComponents } from "../../raster/colour-space.js";
import { profileToSrgb } from "../../raster/icc.js";
import { orient } from "../../raster/orient.js";
import { createSamples, negate, packBitmap, type Raster, type Samples, unpackBitmap } from "../../raster/raster.js";
import { deviceSpace, type PdfColourSpace, readColourSpace, toTarget } from "./colour-spaces.js";
import type { Dict } from "./objects.js";
import { type ImageSamples, readSamples, type SampleContext } from "./samples.js";
import { filtersOf } from "./stream-filters.js";
import { notAScan } from "./visibility.js";

/** What all the pictures of a page share. */
export interface PictureContext extends SampleContext {
  /** The profile of the file's output intent, which says what its device CMYK means. It may throw `NotLoaded`. */
  cmykProfile?(): Uint8Array | undefined;
  ignoreProfiles?: boolean;
  /** The layers are only a step on the way to pixels, so samples are not compressed and streams not tried. */
  isTransient?: boolean;
  /** Is told when a picture is converted from CMYK. */
  onCmyk?(hasProfile: boolean): void;
}

export interface LayerContext extends PictureContext {
  resources: Dict;
  /** How the picture must be turned or mirrored to lie along the page, by EXIF's numbers. */
  orientation: number;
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
  const { orientation, limits, isTransient } = context;
  if (stored.layer && orientation === 1) {
    const { coder, width, height, components, data } = stored.layer;
    // A trial decoding finds damage while the user still has the original.
    if (!isTransient) await decodeStream(stored.layer, { limits, reduction: 3 });
    const isYcc = coder === "jpeg" && colours.colourSpace.kind === "srgb" && readJpegInfo(data).colour === "ycbcr";
    return { coder, width, height, components, data, ...colours, ...(isYcc && { colourSpace: { kind: "ycbcr" } }) };
  }
  const raster = orient(await rasterOf(stored, context), orientation);
  const coder = isTransient ? "uncompressed" : raster.kind === "bitmap" ? "jbig2" : "jpeg2000";
  return { ...(await encodeStream(coder, raster)), ...colours };
}

/** For each component, the values that its least and greatest stored samples stand for. */
function decodeRanges(image: Dict, space: PdfColourSpace, stored: ImageSamples): number[] {
  const stated = image.numbers("Decode");
  const usual = space.isIndexed ? [0, 2 ** shapeOf(stored).depth - 1] : space.ranges;
  const ranges = stated.length === usual.length ? stated : usual;
  return stored.isNegated ? ranges.toReversed() : ranges;
}

/** Takes every pixel through the Decode array and `map`, which gives `count` components from 0 to 1. */
function mapSamples(samples: Samples, ranges: number[], count: number, map: (values: number[]) => number[]): Samples {
  const { width, height, components, depth, data } = samples;
  const result = createSamples(width, height, count, depth > 8 ? 16 : 8);
  const [out, from, to] = [result.data, 2 ** depth - 1, 2 ** result.depth - 1];
  const values = new Array<number>(ranges.length / 2);
  for (let at = 0, next = 0; at < data.length; at += components) {
    for (let c = 0; c < values.length; c++) {
      values[c] = ranges[2 * c] + (data[at + c] / from) * (ranges[2 * c + 1] - ranges[2 * c]);
    }
    for (const value of map(values)) out[next++] = Math.max(0, Math.min(1, value)) * to + 0.5;
  }
  return result;
}

/** Converts samples to the colour space's target. CMYK goes through its profile, if it has a sound one. */
async function convert(
  samples: Samples,
  space: PdfColourSpace,
  ranges: number[],
  context: LayerContext,
): Promise<Samples> {
  const { toCmyk } = space;
  const profile = toCmyk && !context.ignoreProfiles && (space.cmykProfile ?? context.cmykProfile?.());
  if (toCmyk) context.onCmyk?.(Boolean(profile));
  if (profile) {
    const isInks = samples.components === 4 && samples.depth === 8 && isUnchanged(ranges);
    const converted = await profileToSrgb(isInks ? samples : mapSamples(samples, ranges, 4, toCmyk), profile);
    if (converted) return converted;
    context.onWarning("the colour profile is damaged, and was ignored");
  }
  return mapSamples(samples, ranges, space.targetComponents, (values) => toTarget(space, values));
}

function isUnchanged(ranges: number[]): boolean {
  return ranges.every((value, index) => value === index % 2);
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
  const { components, data } = await convert(values, space, ranges, context);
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

/** A CMYK JPEG's four samples as the filter gives them. In PDF it is the Decode array that says if they are inverted. */
async function inksOfJpeg({ data, width, height }: Layer, { limits }: LayerContext): Promise<Samples> {
  checkLimit("layerPixels", width * height, limits);
  const { decodePortably } = await import("../../codecs/jpeg/portable/decode.js").catch(failToLoad);
  return decodePortably(readSegments(data), { ...readJpegInfo(data), height }, undefined, "cmyk");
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
  const stored = await readSamples(image, (stated?.ranges.length ?? 2) / 2, context);
  const { layer } = stored;
  const { count, depth } = shapeOf(stored);
  const isJpx = layer?.coder === "jpeg2000";
  const fits = stated && (isJpx ? stated.ranges.length <= 2 * count : stated.ranges.length === 2 * count);
  const space = fits ? stated : deviceSpace(isJpx && count % 2 === 0 ? count - 1 : count);
  if (!space) throw new JpmError("damaged", `a picture has ${count} components and no colour space for them`);
  const ranges = decodeRanges(image, space, stored);
  if (layer?.coder === "jpeg" && count === 4) {
    const raster = await convert(await inksOfJpeg(layer, context), space, ranges, context);
    return toLayer({ raster }, { colourSpace: space.target }, context);
  }
  if (isJpx && layer.palette && !space.isIndexed) {
    const { colourSpace, palette, channelSources, channelDefinitions } = layer;
    return toLayer(stored, { colourSpace, palette, channelSources, channelDefinitions }, context);
  }
  if (depth > 1 && !space.convert && isUnchanged(ranges)) {
    const keepsOwn = isJpx && layer.colourSpace.kind !== "unknown" && (!fits || layer.colourSpace.kind === "sycc");
    const channels = isJpx && jpxChannels(layer, space.targetComponents, Boolean(image.get("SMaskInData")));
    return toLayer(stored, { colourSpace: keepsOwn ? layer.colourSpace : space.target, ...channels }, context);
  }
  if (count === 1 && depth <= 8) {
    const indices = layer?.coder === "jpeg" ? { raster: await rasterOf(stored, context) } : stored;
    return paletteLayer(indices, space, ranges, context);
  }
  const raster = await convert(await samplesIn(stored, context), space, ranges, context);
  return toLayer({ raster }, { colourSpace: space.target }, context);
}

/** Whether a mask that is stored as plain samples hides nothing. Some programs give every picture such a mask. */
export async function hidesNothing(softMask: Dict, context: SampleContext): Promise<boolean> {
  const isCoded = filtersOf(softMask).some((filter) => /^(DCT|JPX|CCITTFax|JBIG2)Decode$/.test(filter));
  if (isCoded || !isUnchanged(softMask.numbers("Decode"))) return false;
  const { raster } = await readSamples(softMask, 1, context);
  const { data, depth } = raster?.kind === "bitmap" ? unpackBitmap(raster) : (raster as Samples);
  const opaque = 2 ** depth - 1;
  return !data.some((value) => value !== opaque);
}

/** Makes the layer for a mask. A stencil or explicit mask paints where it is 0, a soft mask where it is greatest. */
export async function maskLayer(mask: Dict, isSoft: boolean, context: LayerContext): Promise<Layer> {
  if (mask.get("Matte")) throw notAScan("a picture that is blended with a matte colour");
  const stored = await readSamples(mask, 1, context);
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
  const stored = await readSamples(image, key.length >> 1, context);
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

/** Decodes a picture and its masks only to find damage, which a program that draws them would pass over in silence. */
export async function checkImage(image: Dict, resources: Dict, context: SampleContext): Promise<void> {
  for (const each of [image, image.dict("Mask"), image.dict("SMask")]) {
    if (!each) continue;
    const [, inks] = each.list("ColorSpace");
    const space = readColourSpace(each.get("ColorSpace"), resources, context.limits);
    const components = space ? space.ranges.length / 2 : Array.isArray(inks) ? inks.length : 1;
    try {
      const { layer } = await readSamples(each, components, context);
      if (layer) await decodeStream(layer, { limits: context.limits, reduction: 3 });
    } catch (error) {
      if (!hasCode(error, "unsupported")) throw error;
    }
  }
}
