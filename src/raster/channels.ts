import { JpmError } from "../core/error.js";
import type { ChannelSource, ColourModel, SampleFormat } from "./colour-space.js";
import { createSamples, type Samples } from "./raster.js";

/** One component of some samples, seen directly or through a column of the palette. */
export interface Channel {
  component: number;
  /** The format of the channel's values. */
  format: SampleFormat;
  /** The component's own depth. Decoders stretch it to that of the deepest. */
  storedDepth: number;
  /** The value for each palette index, unsigned. */
  palette?: number[];
}

/** What a layer's channels are for (ISO/IEC 15444-1, I.5.3.6). */
interface ChannelRoles {
  /** The colour channels, in the colour space's order. */
  colours: Channel[];
  opacity?: Channel;
  isPremultiplied: boolean;
}

const COLOUR = 0;
const OPACITY = 1;
const PREMULTIPLIED_OPACITY = 2;

/** A value from a box, shifted up by half its range if it is signed, as decoded samples are. */
function unsignedValue(value: number, { depth, signed }: SampleFormat): number {
  const maxValue = 2 ** depth - 1;
  return signed ? (value + 2 ** (depth - 1)) & maxValue : Math.min(value, maxValue);
}

export function directChannel(component: number, depth: number, signed = false): Channel {
  return { component, format: { depth, signed }, storedDepth: depth };
}

function deepest({ components }: ColourModel): number {
  return components.reduce((maxValue, { depth }) => Math.max(maxValue, depth), 0);
}

function defaultSources({ components }: Samples, { palette }: ColourModel): ChannelSource[] {
  const direct = Array.from({ length: components }, (_, component) => ({ component }));
  if (!palette) return direct;
  return [...palette.columns.map((_, paletteColumn) => ({ component: 0, paletteColumn })), ...direct.slice(1)];
}

function channelFrom({ component, paletteColumn }: ChannelSource, samples: Samples, model: ColourModel): Channel {
  if (component >= samples.components) {
    throw new JpmError("damaged", `a channel comes from component ${component}, which the layer does not have`);
  }
  const stored = model.components[component];
  // A header whose deepest component is not the samples' is wrong about depths.
  const storedDepth = stored && deepest(model) === samples.depth ? stored.depth : samples.depth;
  if (paletteColumn === undefined) return directChannel(component, storedDepth, stored?.signed);
  const format = model.palette?.columns[paletteColumn];
  if (!format || !model.palette?.rows.length) {
    throw new JpmError(
      "damaged",
      `a channel comes from palette column ${paletteColumn}, which the layer does not have`,
    );
  }
  const palette = model.palette.rows.map((row) => unsignedValue(row[paletteColumn], format));
  return { component, format, storedDepth, palette };
}

/** Definitions that name no channel of the layer are passed over, and channels that have none keep their order. */
export function channelRoles(samples: Samples, model: ColourModel): ChannelRoles {
  const sources = model.channelSources?.length ? model.channelSources : defaultSources(samples, model);
  const definitions = (model.channelDefinitions ?? []).filter(({ channel }) => channel < sources.length);
  const opacity = definitions.find(({ type }) => type === OPACITY || type === PREMULTIPLIED_OPACITY);
  const defined = new Set(definitions.map(({ channel }) => channel));
  const colours = definitions
    .filter(({ type }) => type === COLOUR)
    .sort((a, b) => a.colour - b.colour)
    .map(({ channel }) => sources[channel])
    .concat(sources.filter((_, channel) => !defined.has(channel)));
  return {
    // No colour space has more than four, and an unnamed mask may follow them.
    colours: colours.slice(0, 5).map((source) => channelFrom(source, samples, model)),
    opacity: opacity && channelFrom(sources[opacity.channel], samples, model),
    isPremultiplied: opacity?.type === PREMULTIPLIED_OPACITY,
  };
}

/** For each possible sample, the channel's value stretched to 0…`maxValue`. */
function stretchTable(channel: Channel, sampleDepth: number, maxValue: number, invert: boolean): Uint16Array {
  const { format, storedDepth, palette } = channel;
  const table = new Uint16Array(sampleDepth > 8 ? 65536 : 256);
  const [maxSample, maxStored, maxChannel] = [sampleDepth, storedDepth, format.depth].map((bits) => 2 ** bits - 1);
  for (let sample = 0; sample <= maxSample; sample++) {
    const stored = Math.round((sample * maxStored) / maxSample);
    const value = palette ? palette[Math.min(stored, palette.length - 1)] : stored;
    table[sample] = Math.round(((invert ? maxChannel - value : value) * maxValue) / maxChannel);
  }
  return table.fill(table[maxSample], maxSample);
}

/** Returns these channels alone, stretched to `depth` bits. Returns `samples` itself if it is just that already. */
export function gatherChannels(samples: Samples, channels: Channel[], depth: 8 | 16, invert = false): Samples {
  const { width, height, components, data } = samples;
  const isDirect = channels.every(({ component, palette }, index) => component === index && !palette);
  if (isDirect && channels.length === components && samples.depth === depth && !invert) return samples;
  const gathered = createSamples(width, height, channels.length, depth);
  const [out, count] = [gathered.data, channels.length];
  channels.forEach((channel, index) => {
    const table = stretchTable(channel, samples.depth, 2 ** depth - 1, invert);
    for (let from = channel.component, to = index; to < out.length; from += components, to += count) {
      out[to] = table[data[from]];
    }
  });
  return gathered;
}

/** Divides premultiplied colours by their opacity. */
export function unpremultiply(colours: Samples, opacity: Samples): Samples {
  const { width, height, components, depth, data } = colours;
  const straight = createSamples(width, height, components, depth);
  const maxValue = 2 ** depth - 1;
  for (let pixel = 0, at = 0; at < data.length; pixel++) {
    const factor = opacity.data[pixel] && (2 ** opacity.depth - 1) / opacity.data[pixel];
    for (const end = at + components; at < end; at++)
      straight.data[at] = Math.min(maxValue, Math.round(data[at] * factor));
  }
  return straight;
}
