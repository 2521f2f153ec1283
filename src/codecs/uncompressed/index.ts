import { JpmError } from "../../core/error.js";
import {
  type Bitmap,
  clearPadding,
  createBitmap,
  createSamples,
  type Raster,
  type Samples,
} from "../../raster/raster.js";
import type { Codec, Codestream, Decoded } from "../codec.js";

type Rows = Omit<Codestream, "coder">;

function rowBytes(width: number, components: number, depth: number): number {
  return Math.ceil((width * components * depth) / 8);
}

function readBitmap({ width, height, data }: Rows): Bitmap {
  const bitmap = createBitmap(width, height);
  bitmap.data.set(data.subarray(0, bitmap.data.length));
  return clearPadding(bitmap);
}

function readSamples({ width, height, components, data }: Rows, depth: number): Samples {
  const samples = createSamples(width, height, components.length, depth);
  const out = samples.data;
  if (depth === 8) {
    out.set(data.subarray(0, out.length));
    return samples;
  }
  const mask = (1 << depth) - 1;
  for (let y = 0, from = 0, to = 0; y < height; y++) {
    for (let end = to + width * components.length, held = 0, count = 0; to < end; to++) {
      for (; count < depth; count += 8) held = (held << 8) | data[from++];
      count -= depth;
      out[to] = (held >>> count) & mask;
    }
  }
  return samples;
}

/** Reads rows of `depth` bits a sample. The data must hold them all. */
export function unpackRows(stream: Rows, depth: number): Raster {
  return depth === 1 && stream.components.length === 1 ? readBitmap(stream) : readSamples(stream, depth);
}

/** Turns two's complement values into ones shifted up by half their range. */
function flipSigns({ data, components, depth }: Samples, component: number): void {
  for (let i = component; i < data.length; i += components) data[i] ^= 1 << (depth - 1);
}

function decode(stream: Codestream): Decoded {
  const { width, height, components, data } = stream;
  if (width < 1 || height < 1 || components.length < 1) throw new JpmError("damaged", "the layer has no samples");
  const { depth } = components[0];
  if (components.some((component) => component.depth !== depth)) {
    throw new JpmError("damaged", "the components of an uncompressed layer must all have one depth");
  }
  if (depth > 16) throw new JpmError("unsupported", `the layer has ${depth}-bit samples, and the most is 16`);
  const needed = rowBytes(width, components.length, depth) * height;
  if (data.length < needed) {
    throw new JpmError("damaged", `the uncompressed layer is cut short: it has ${data.length} of ${needed} bytes`);
  }
  const raster = unpackRows(stream, depth);
  if (raster.kind === "bitmap") return { raster };
  for (const [index, { signed }] of components.entries()) if (signed) flipSigns(raster, index);
  return { raster };
}

function encode(raster: Raster): Uint8Array {
  if (raster.kind === "bitmap" || raster.depth === 8) return new Uint8Array(raster.data);
  const { width, height, components, depth, data } = raster;
  const out = new Uint8Array(rowBytes(width, components, depth) * height);
  for (let y = 0, from = 0, to = 0; y < height; y++) {
    let held = 0;
    let count = 0;
    for (const end = from + width * components; from < end; from++) {
      held = (held << depth) | data[from];
      for (count += depth; count >= 8; count -= 8) out[to++] = held >>> (count - 8);
    }
    if (count > 0) out[to++] = held << (8 - count);
  }
  return out;
}

/** Interleaved samples, packed from the high bit, with each row padded to a byte. */
export const uncompressed: Codec = { decode, encode };
