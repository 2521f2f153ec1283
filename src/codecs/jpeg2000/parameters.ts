// The marker segments that say how a codestream was coded (T.800 A.5 and A.6).
import { JpmError } from "../../core/error.js";
import type { SampleFormat } from "../../raster/colour-space.js";
import { type Bounds, isEmpty } from "./bounds.js";

export const MARKER = {
  soc: 0xff4f,
  siz: 0xff51,
  cod: 0xff52,
  coc: 0xff53,
  qcd: 0xff5c,
  qcc: 0xff5d,
  rgn: 0xff5e,
  poc: 0xff5f,
  ppm: 0xff60,
  ppt: 0xff61,
  sot: 0xff90,
  sop: 0xff91,
  eph: 0xff92,
  sod: 0xff93,
  eoc: 0xffd9,
} as const;

/** The code-block style flags (table A.19). */
export const BLOCK_STYLE = { bypass: 1, endsEachPass: 4, highThroughput: 64, mixed: 128 } as const;

/** Layer, resolution, component and position, from the outermost loop in (table A.16). */
const PROGRESSIONS = ["LRCP", "RLCP", "RPCL", "PCRL", "CPRL"] as const;

export interface GridComponent extends SampleFormat {
  /** The distance between samples on the reference grid. */
  dx: number;
  dy: number;
}

export interface ImageGrid {
  /** The picture's area on the reference grid. */
  bounds: Bounds;
  firstTile: Bounds;
  components: GridComponent[];
}

export interface Progression {
  order: (typeof PROGRESSIONS)[number];
  layers: number;
  /** Each range includes its first number and excludes its second. */
  resolutions: [number, number];
  components: [number, number];
}

export interface ComponentCoding {
  levels: number;
  blockWidth: number;
  blockHeight: number;
  blockStyle: number;
  reversible: boolean;
  /** For each resolution, the exponents of the height and the width in four bits each. Empty means the largest. */
  precinctSizes: Uint8Array;
}

export interface TileCoding {
  progression: Progression;
  transformsColour: boolean;
  component: ComponentCoding;
}

export interface Quantisation {
  guardBits: number;
  /** Whether every subband's step follows from the first (equation E-5). */
  isDerived: boolean;
  steps: { exponent: number; mantissa: number }[];
}

export function damaged(reason: string): JpmError {
  return new JpmError("damaged", `the JPEG 2000 stream ${reason}`);
}

export function unsupported(feature: string): JpmError {
  return new JpmError("unsupported", `the JPEG 2000 stream uses ${feature}, which JPM does not allow`);
}

/** Reads big-endian fields in turn. */
export class FieldReader {
  readonly bytes: Uint8Array;
  offset = 0;

  constructor(bytes: Uint8Array) {
    this.bytes = bytes;
  }

  get left(): number {
    return this.bytes.length - this.offset;
  }

  take(length: number): Uint8Array {
    if (length < 0) throw damaged("has an impossible length field");
    if (length > this.left) throw damaged("is cut short");
    this.offset += length;
    return this.bytes.subarray(this.offset - length, this.offset);
  }

  uint(size: number): number {
    if (size > this.left) throw damaged("is cut short");
    let value = 0;
    for (let i = 0; i < size; i++) value = value * 256 + this.bytes[this.offset++];
    return value;
  }

  /** Whether this marker is next. */
  isAt(marker: number): boolean {
    return this.bytes[this.offset] === marker >> 8 && this.bytes[this.offset + 1] === (marker & 0xff);
  }

  /** The contents of the marker segment whose length field is next. */
  segment(): FieldReader {
    return new FieldReader(this.take(this.uint(2) - 2));
  }
}

function readComponent(fields: FieldReader): GridComponent {
  const [format, dx, dy] = fields.take(3);
  const depth = (format & 127) + 1;
  if (depth > 16) throw unsupported(`${depth}-bit samples`);
  if (dx === 0 || dy === 0) throw damaged("has a component with no sample spacing");
  return { depth, signed: format > 127, dx, dy };
}

/** Reads SOC and SIZ. */
export function readImageGrid(stream: FieldReader): ImageGrid {
  if (stream.uint(2) !== MARKER.soc || stream.uint(2) !== MARKER.siz) {
    throw damaged("does not begin with the start and size markers of a codestream");
  }
  const fields = stream.segment();
  fields.uint(2);
  const [x1, y1, x0, y0, tileWidth, tileHeight, tileX, tileY] = Array.from({ length: 8 }, () => fields.uint(4));
  const components = Array.from({ length: fields.uint(2) }, () => readComponent(fields));
  const bounds = { x0, y0, x1, y1 };
  const firstTile = { x0: tileX, y0: tileY, x1: tileX + tileWidth, y1: tileY + tileHeight };
  if (isEmpty(bounds) || components.length === 0) throw damaged("has no samples");
  if (tileX > x0 || tileY > y0 || firstTile.x1 <= x0 || firstTile.y1 <= y0) {
    throw damaged("has a first tile that misses the picture's corner");
  }
  return { bounds, firstTile, components };
}

export function readComponentCoding(fields: FieldReader, style: number): ComponentCoding {
  const [levels, across, down, blockStyle, wavelet] = fields.take(5);
  if (wavelet > 1) throw unsupported("a wavelet of Part 2");
  if (levels > 32) throw damaged(`has ${levels} decomposition levels`);
  if (across + down > 8) throw damaged("has code-blocks of over 4096 samples");
  const precinctSizes = fields.take(style & 1 ? levels + 1 : 0);
  if (precinctSizes.subarray(1).some((size) => size < 16 || size % 16 === 0)) {
    throw damaged("has precincts that are too small to split into subbands");
  }
  return {
    levels,
    blockWidth: 4 << across,
    blockHeight: 4 << down,
    blockStyle,
    reversible: wavelet === 1,
    precinctSizes,
  };
}

function readOrder(fields: FieldReader): Progression["order"] {
  const order = PROGRESSIONS.at(fields.uint(1));
  if (!order) throw damaged("has an unknown progression order");
  return order;
}

export function readTileCoding(fields: FieldReader): TileCoding {
  const style = fields.uint(1);
  const order = readOrder(fields);
  const layers = fields.uint(2);
  const transform = fields.uint(1);
  if (style > 7 || transform > 1) throw unsupported("extensions of Part 2");
  if (layers === 0) throw damaged("has no quality layers");
  return {
    progression: { order, layers, resolutions: [0, Infinity], components: [0, Infinity] },
    transformsColour: transform === 1,
    component: readComponentCoding(fields, style),
  };
}

export function readQuantisation(fields: FieldReader): Quantisation {
  const style = fields.uint(1);
  const kind = style & 31;
  if (kind > 2) throw unsupported("a quantiser of Part 2");
  const steps: Quantisation["steps"] = [];
  do {
    const value = kind === 0 ? (fields.uint(1) >> 3) << 11 : fields.uint(2);
    steps.push({ exponent: value >> 11, mantissa: value & 0x7ff });
  } while (fields.left > 0);
  return { guardBits: style >> 5, isDerived: kind === 1, steps };
}

/** One entry of a POC segment. `indexBytes` is the size of a component's number. */
export function readProgression(fields: FieldReader, indexBytes: number): Progression {
  const [firstResolution, firstComponent] = [fields.uint(1), fields.uint(indexBytes)];
  const [layers, endResolution, endComponent] = [fields.uint(2), fields.uint(1), fields.uint(indexBytes) || Infinity];
  return {
    order: readOrder(fields),
    layers,
    resolutions: [firstResolution, endResolution],
    components: [firstComponent, endComponent],
  };
}
