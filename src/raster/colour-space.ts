/** How one component is stored. */
export interface SampleFormat {
  /** The bits in a sample, from 1 to 16. */
  depth: number;
  /** Whether the stored values are in two's complement. */
  signed: boolean;
}

/** CIELab's parameters, for L*, a* and b*: value = (sample − offset) × range / (2ⁿ − 1). */
export interface LabParameters {
  /** The span of values that the samples of each component cover. */
  ranges: [number, number, number];
  /** The sample that stands for zero in each component. */
  offsets: [number, number, number];
  /** The IL field as stored: left-padded ASCII such as `D50`, or `CT` and a temperature in kelvin. */
  illuminant: number;
}

/** What a layer's channels mean as colours. */
export type ColourSpace =
  /** `bilevel` is 0 white, 1 black; `ycbcr` is the full-range form of JFIF. */
  | { kind: "bilevel" | "grey" | "srgb" | "sycc" | "ycbcr" }
  | { kind: "lab"; parameters?: LabParameters }
  /** A monochrome or three-component matrix profile. */
  | { kind: "icc"; profile: Uint8Array }
  /** None that the standard allows. The number of components then decides: grey or sRGB. */
  | { kind: "unknown" };

/** A table that turns one component's samples into the values of several channels. */
export interface Palette {
  /** The format of each column's values. */
  columns: SampleFormat[];
  /** For each index, one value for each column, as stored. */
  rows: number[][];
}

/** Where a channel comes from: a component, directly or through one column of the palette. */
export interface ChannelSource {
  /** The component's index, from 0. */
  component: number;
  /** The palette column's index, from 0. Without it the component is used directly. */
  paletteColumn?: number;
}

/** What one channel is for (ISO/IEC 15444-1, I.5.3.6). */
export interface ChannelDefinition {
  /** The channel's index, from 0. */
  channel: number;
  /** 0 colour, 1 opacity, 2 premultiplied opacity. */
  type: number;
  /** Which colour of the space, from 1; 0 is the whole image. */
  colour: number;
}

/** Everything that turns a layer's samples into colours. */
export interface ColourModel {
  /** The format of each stored component. */
  components: SampleFormat[];
  /** What the colour channels mean. */
  colourSpace: ColourSpace;
  /** The palette, if some samples are indices. */
  palette?: Palette;
  /** Where each channel comes from. By default the channels are the components, in order. */
  channelSources?: ChannelSource[];
  /** What each channel is for. By default they are the colour space's colours, in order. */
  channelDefinitions?: ChannelDefinition[];
}

/** One flat colour. */
export interface BaseColour {
  /** The format of each value. */
  components: SampleFormat[];
  /** What the values mean. */
  colourSpace: ColourSpace;
  /** One value for each component, as stored. */
  values: number[];
}

/** The formats of `count` unsigned components. */
export function unsignedComponents(count: number, depth: number): SampleFormat[] {
  return Array.from({ length: count }, () => ({ depth, signed: false }));
}
