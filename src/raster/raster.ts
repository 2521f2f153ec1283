import { JpmError } from "../core/error.js";

/** One bit a pixel, high bit first, each row padded with zeros to a byte. 1 is black, and opaque in a mask. */
export interface Bitmap {
  /** Tells a bitmap from `Samples`. */
  kind: "bitmap";
  /** The width in pixels. */
  width: number;
  /** The height in pixels. */
  height: number;
  /** Bytes in a row: `ceil(width / 8)`. */
  stride: number;
  /** The rows from the top, `stride` bytes each. */
  data: Uint8Array;
}

/**
 * Interleaved, unsigned samples in some colour space, with no row padding. Signed ones are shifted up by half their
 * range.
 */
export interface Samples {
  /** Tells samples from a `Bitmap`. */
  kind: "samples";
  /** The width in pixels. */
  width: number;
  /** The height in pixels. */
  height: number;
  /** How many samples make a pixel. */
  components: number;
  /** Significant bits of every sample, 1 to 16. Above 8, `data` is a `Uint16Array`. */
  depth: number;
  /** The rows from the top, `width × components` samples each. */
  data: Uint8Array | Uint16Array;
}

/** A picture as it is stored, before any palette or colour space is applied. Codecs take and give these. */
export type Raster = Bitmap | Samples;

/** A picture to look at: 8-bit sRGB, rows from the top, with no padding. */
export interface Pixels {
  /** The width in pixels. */
  width: number;
  /** The height in pixels. */
  height: number;
  /** 1 grey, 3 RGB, 4 RGBA with straight alpha. */
  channels: 1 | 3 | 4;
  /** The rows from the top, `width × channels` bytes each. */
  data: Uint8Array;
}

/** One colour in 8-bit sRGB. */
export type Rgb = [red: number, green: number, blue: number];

/** An upright rectangle. The origin is at the top left, and y grows downwards. */
export interface Rectangle {
  /** The left edge. */
  x: number;
  /** The top edge. */
  y: number;
  /** The distance from the left edge to the right. */
  width: number;
  /** The distance from the top edge to the bottom. */
  height: number;
}

/** The resolution of a picture or a page that states none. */
export const ASSUMED_DPI = { x: 300, y: 300 } as const;

/** A picture within the limits may still be more than this machine, or one array, can hold. */
function allocate<Data>(DataArray: new (length: number) => Data, length: number): Data {
  try {
    return new DataArray(length);
  } catch (error) {
    if (!(error instanceof RangeError && length > 0)) throw error;
    throw new JpmError("limit", "there is not enough memory for this picture", { cause: error });
  }
}

export function createBitmap(width: number, height: number): Bitmap {
  const stride = Math.ceil(width / 8);
  return { kind: "bitmap", width, height, stride, data: allocate(Uint8Array, stride * height) };
}

export function createSamples(width: number, height: number, components: number, depth = 8): Samples {
  const count = width * height * components;
  const data = depth > 8 ? allocate(Uint16Array, count) : allocate(Uint8Array, count);
  return { kind: "samples", width, height, components, depth, data };
}

export function samplesOf({ width, height, channels, data }: Pixels): Samples {
  return { kind: "samples", width, height, components: channels, depth: 8, data };
}

/** One sample a pixel, of depth 1, with the same values. */
export function unpackBitmap({ width, height, stride, data }: Bitmap): Samples {
  const samples = createSamples(width, height, 1, 1);
  const out = samples.data;
  for (let y = 0, to = 0; y < height; y++) {
    for (let x = 0, row = y * stride; x < width; x++) out[to++] = (data[row + (x >> 3)] >> (~x & 7)) & 1;
  }
  return samples;
}

/** Sets a bit for each sample that is not 0. `values` has one for each pixel. */
export function packBitmap(values: Uint8Array | Uint16Array, width: number, height: number): Bitmap {
  const bitmap = createBitmap(width, height);
  const { stride, data } = bitmap;
  for (let y = 0, from = 0; y < height; y++) {
    for (let x = 0, row = y * stride; x < width; x++) if (values[from++]) data[row + (x >> 3)] |= 0x80 >> (x & 7);
  }
  return bitmap;
}

/** Zeroes the bits that pad each row, in place. */
export function clearPadding(bitmap: Bitmap): Bitmap {
  const { width, stride, data } = bitmap;
  const kept = 0xff << (-width & 7);
  if (width & 7) for (let i = stride - 1; i < data.length; i += stride) data[i] &= kept;
  return bitmap;
}

/** Swaps the least and greatest values, in place. */
export function negate<Kind extends Raster>(raster: Kind): Kind {
  const { data } = raster;
  const maxValue = raster.kind === "bitmap" ? 255 : 2 ** raster.depth - 1;
  for (let i = 0; i < data.length; i++) data[i] ^= maxValue;
  if (raster.kind === "bitmap") clearPadding(raster);
  return raster;
}

/** The part that two rectangles share, if any. */
export function intersect(a: Rectangle, b: Rectangle): Rectangle | undefined {
  const [x, y] = [Math.max(a.x, b.x), Math.max(a.y, b.y)];
  const width = Math.min(a.x + a.width, b.x + b.width) - x;
  const height = Math.min(a.y + a.height, b.y + b.height) - y;
  return width > 0 && height > 0 ? { x, y, width, height } : undefined;
}

/** A copy of a part that lies inside the samples. */
export function cropSamples(samples: Samples, { x, y, width, height }: Rectangle): Samples {
  const { components, data } = samples;
  const part = createSamples(width, height, components, samples.depth);
  for (let row = 0; row < height; row++) {
    const from = ((y + row) * samples.width + x) * components;
    part.data.set(data.subarray(from, from + width * components), row * width * components);
  }
  return part;
}
