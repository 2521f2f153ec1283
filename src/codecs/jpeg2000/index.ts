import { viewOf } from "../../../boxes/bytes.js";
import { JpmError } from "../../../boxes/error.js";
import { createSamples, packBitmap, type Raster, unpackBitmap } from "../../raster/raster.js";
import { decodeBase64 } from "../../raster/wasm.js";
import type { Codec, Codestream, Decoded, EncodeOptions, StreamShape } from "../codec.js";

function inspect(data: Uint8Array): StreamShape {
  const view = viewOf(data);
  if (data.length < 45 || view.getUint32(0) !== 0xff4fff51) throw new JpmError("damaged", "not a JPEG 2000 codestream");
  const components = Array.from({ length: view.getUint16(40) }, (_, index) => ({
    depth: (data[42 + 3 * index] & 127) + 1,
    signed: data[42 + 3 * index] > 127,
  }));
  return { width: view.getUint32(8) - view.getUint32(16), height: view.getUint32(12) - view.getUint32(20), components };
}

let decoder: WebAssembly.Module | undefined;

async function decode({ data }: Codestream): Promise<Decoded> {
  const { width, height, components } = inspect(data);
  decoder ??= await WebAssembly.compile(decodeBase64((await import("./generated/openjpeg.js")).decoder));
  const raster = createSamples(width, height, components.length, 8);
  const none = (): number => 0;
  const imports = {
    a: none,
    b: none,
    d: none,
    e: none,
    h: none,
    c: (size: number) => memory.grow(Math.ceil((size - memory.buffer.byteLength) / 65536)) + 1,
    f: (at: number, size: number) => raster.data.set(new Uint8Array(memory.buffer, at, size)),
    g: (at: number, index: number, count: number, pixels: number) => {
      const plane = new Int32Array(memory.buffer, at, pixels);
      for (let i = 0; i < pixels; i++) raster.data[i * count + index] = plane[i];
    },
  };
  const { exports } = await WebAssembly.instantiate(decoder, { a: imports });
  const memory = exports.i as WebAssembly.Memory;
  const { j: start, k: allocate, m: run } = exports as Record<string, (...values: number[]) => number>;
  start();
  const at = allocate(data.length);
  new Uint8Array(memory.buffer).set(data, at);
  if (run(at, data.length, components.length, 0, 0, 0, 1))
    throw new JpmError("damaged", "the JPEG 2000 stream is damaged");
  return {
    raster: components.length === 1 && components[0].depth === 1 ? packBitmap(raster.data, width, height) : raster,
  };
}

async function encode(raster: Raster, { step, maxBytes }: EncodeOptions): Promise<Uint8Array> {
  const { width, height, components, depth, data } = raster.kind === "bitmap" ? unpackBitmap(raster) : raster;
  const { create, encoder: base64 } = await import("./generated/openjpeg.js");
  const library = await create({ wasmBinary: decodeBase64(base64), print: () => {}, printErr: () => {} });
  const encoder = new library.J2KEncoder();
  encoder
    .getDecodedBuffer({ width, height, bitsPerSample: depth, componentCount: components, isSigned: false })
    .set(new Uint8Array(data.buffer, data.byteOffset, data.byteLength));
  encoder.setDecompositions(Math.min(5, Math.floor(Math.log2(Math.min(width, height)))));
  if (step || maxBytes) {
    encoder.setQuality(false, 0);
    encoder.setCompressionRatio(0, Math.max(2 * components * (step ?? 0), data.byteLength / (maxBytes ?? Infinity)));
  }
  encoder.encode();
  return encoder.getEncodedBuffer().slice();
}

export const jpeg2000: Codec = { decode, encode, inspect };
