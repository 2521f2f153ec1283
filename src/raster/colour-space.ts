/** How one component is stored. */
export interface SampleFormat {
  /** Bits, 1 to 16. */
  depth: number;
  signed: boolean;
}

/** CIELab's parameters, for L*, a* and b*: value = (sample − offset) × range / (2ⁿ − 1). */
export interface LabParameters {
  ranges: [number, number, number];
  offsets: [number, number, number];
  /** The IL field as stored: left-padded ASCII such as `D50`, or `CT` and a temperature in kelvin. */
  illuminant: number;
}

export type ColourSpace =
  /** `bilevel` is 0 white, 1 black; `ycbcr` is the full-range form of JFIF. */
  | { kind: "bilevel" | "grey" | "srgb" | "sycc" | "ycbcr" }
  | { kind: "lab"; parameters?: LabParameters }
  /** A monochrome or three-component matrix profile. */
  | { kind: "icc"; profile: Uint8Array }
  /** None that the standard allows. The number of components then decides: grey or sRGB. */
  | { kind: "unknown" };

interface Palette {
  columns: SampleFormat[];
  /** For each index, one value for each column, as stored. */
  rows: number[][];
}

/** Where a channel comes from: a component, directly or through one column of the palette. */
export interface ChannelSource {
  component: number;
  paletteColumn?: number;
}

interface ChannelDefinition {
  channel: number;
  /** 0 colour, 1 opacity, 2 premultiplied opacity. */
  type: number;
  /** Which colour of the space, from 1; 0 is the whole image. */
  colour: number;
}

/** Everything that turns a layer's samples into colours. */
export interface ColourModel {
  components: SampleFormat[];
  colourSpace: ColourSpace;
  palette?: Palette;
  channelSources?: ChannelSource[];
  channelDefinitions?: ChannelDefinition[];
}

/** One flat colour. */
export interface BaseColour {
  components: SampleFormat[];
  colourSpace: ColourSpace;
  /** One for each component, as stored. */
  values: number[];
}

/** The formats of `count` unsigned components. */
export function unsignedComponents(count: number, depth: number): SampleFormat[] {
  return Array.from({ length: count }, () => ({ depth, signed: false }));
}
