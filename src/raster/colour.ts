import { type Channel, channelRoles, directChannel, gatherChannels, unpremultiply } from "./channels.js";
import type { BaseColour, ColourModel, ColourSpace, LabParameters } from "./colour-space.js";
import { profileToSrgb } from "./icc.js";
import { iccComponents } from "./icc-profile.js";
import { type LabScale, labToSrgb } from "./lab.js";
import { createSamples, type Pixels, type Raster, type Rgb, type Samples, unpackBitmap } from "./raster.js";

interface ColourOptions {
  /** The stream's own markers have already made the samples grey or RGB. */
  isRgb?: boolean;
  /** The last channel is a mask, even if no channel definition says so. */
  endsInMask?: boolean;
}

/** A layer in 8 bits. Either part may be the very raster that it was made from. */
interface ColourAndOpacity {
  /** Grey or sRGB. */
  colour: Samples;
  /** 255 is opaque. */
  opacity?: Samples;
}

/** The JFIF equations (ISO/IEC 10918-5, clause 7), which are also those of sYCC. */
function yccToRgb({ width, height, depth, data }: Samples, chromaDepth: number): Samples {
  const rgb = createSamples(width, height, 3);
  const out = new Uint8ClampedArray(rgb.data.buffer);
  const scale = 255 / (2 ** depth - 1);
  const neutral = (255 * 2 ** (chromaDepth - 1)) / (2 ** chromaDepth - 1);
  for (let at = 0; at < out.length; at += 3) {
    const luma = data[at] * scale + 0.5;
    const blue = data[at + 1] * scale - neutral;
    const red = data[at + 2] * scale - neutral;
    out[at] = Math.floor(luma + 1.402 * red);
    out[at + 1] = Math.floor(luma - 0.344136 * blue - 0.714136 * red);
    out[at + 2] = Math.floor(luma + 1.772 * blue);
  }
  return rgb;
}

/** Each channel's range, and its offset as a share of the largest sample. */
function labScales(channels: Channel[], stated: LabParameters | undefined): LabScale[] {
  return channels.map(({ format: { depth, signed } }, index) => {
    const maxValue = 2 ** depth - 1;
    if (!stated) return { range: [100, 170, 200][index], offset: ([0, 1 / 2, 3 / 8][index] * 2 ** depth) / maxValue };
    const offset = stated.offsets[index] + (signed ? 2 ** (depth - 1) : 0);
    return { range: stated.ranges[index], offset: offset / maxValue };
  });
}

/** How many of the `available` channels make up a colour. */
function colourCount(space: ColourSpace, available: number, isRgb?: boolean): number {
  if (space.kind === "icc" && available >= 4 && iccComponents(space.profile) === 4) return 4;
  const isGrey = (space.kind === "grey" || space.kind === "bilevel") && !isRgb;
  return isGrey || available < 3 ? 1 : 3;
}

async function convertColours(
  channels: Channel[],
  gather: (channels: Channel[], depth: 8 | 16, invert?: boolean) => Samples,
  space: ColourSpace,
  isRgb?: boolean,
): Promise<Samples> {
  const depth = channels.every(({ format }) => format.depth === 8) ? 8 : 16;
  if (space.kind === "icc") {
    const converted = await profileToSrgb(gather(channels, depth), space.profile);
    if (converted) return converted;
  }
  if (channels.length === 1) {
    const isOneBit = channels[0].format.depth === 1;
    return gather(channels, 8, space.kind === "bilevel" || (space.kind === "unknown" && isOneBit));
  }
  if (space.kind === "lab") {
    return labToSrgb(gather(channels, depth), labScales(channels, space.parameters), space.parameters?.illuminant);
  }
  if ((space.kind === "sycc" || space.kind === "ycbcr") && !isRgb) {
    return yccToRgb(gather(channels, depth), channels[1].format.depth);
  }
  return gather(channels.slice(0, 3), 8);
}

/** Black is opaque, and that is 1 in a mask of one bit but 0 in a deeper one. */
function maskOpacity(samples: Samples, channel: Channel): Samples {
  return gatherChannels(samples, [channel], 8, channel.format.depth > 1);
}

/** A mask's samples as opacities. A bitmap is that already. */
export function toOpacity(raster: Raster): Raster {
  if (raster.kind === "bitmap") return raster;
  return maskOpacity(raster, directChannel(0, raster.depth));
}

/** Applies a layer's palette, channel definitions and colour space. */
export async function toPlanes(
  raster: Raster,
  model: ColourModel,
  options: ColourOptions = {},
): Promise<ColourAndOpacity> {
  const samples = raster.kind === "bitmap" ? unpackBitmap(raster) : raster;
  const { colours, opacity: opacityChannel, isPremultiplied } = channelRoles(samples, model);
  let opacity = opacityChannel && gatherChannels(samples, [opacityChannel], 8);
  if (options.endsInMask && !opacity && colours.length > 0 && colours.length !== 3) {
    opacity = maskOpacity(samples, colours.pop() as Channel);
  }
  if (colours.length === 0) return { colour: createSamples(samples.width, samples.height, 1), opacity };
  const gather = (channels: Channel[], depth: 8 | 16, invert?: boolean): Samples => {
    if (!opacityChannel || !isPremultiplied) return gatherChannels(samples, channels, depth, invert);
    const straight = unpremultiply(
      gatherChannels(samples, channels, 16),
      gatherChannels(samples, [opacityChannel], 16),
    );
    const direct = channels.map((_, component) => directChannel(component, 16));
    return gatherChannels(straight, direct, depth, invert);
  };
  const channels = colours.slice(0, colourCount(model.colourSpace, colours.length, options.isRgb));
  return { colour: await convertColours(channels, gather, model.colourSpace, options.isRgb), opacity };
}

/**
 * Any layer's samples as 8-bit grey or sRGB, or as RGBA if it has an opacity channel.
 * The result shares the raster's memory where nothing had to change.
 */
export async function toPixels(raster: Raster, model: ColourModel, options: ColourOptions = {}): Promise<Pixels> {
  const { colour, opacity } = await toPlanes(raster, model, options);
  const { width, height, components, data } = colour;
  if (!opacity) return { width, height, channels: components as 1 | 3, data: data as Uint8Array };
  const rgba = new Uint8Array(width * height * 4);
  const next = components === 3 ? 1 : 0;
  for (let pixel = 0, from = 0, to = 0; to < rgba.length; pixel++, from += components) {
    rgba[to++] = data[from];
    rgba[to++] = data[from + next];
    rgba[to++] = data[from + 2 * next];
    rgba[to++] = opacity.data[pixel];
  }
  return { width, height, channels: 4, data: rgba };
}

export async function baseColourToRgb({ components, colourSpace, values }: BaseColour): Promise<Rgb> {
  if (values.length === 0) return [0, 0, 0];
  // A palette of one row lets each component keep its own depth.
  const columns = values.map((_, index) => components[index] ?? components[0]);
  const model = { components: [], colourSpace, palette: { columns, rows: [values] } };
  const { data, channels } = await toPixels(createSamples(1, 1, 1), model);
  return channels === 1 ? [data[0], data[0], data[0]] : [data[0], data[1], data[2]];
}
