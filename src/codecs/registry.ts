import { at, JpmError } from "../core/error.js";
import { checkLimit } from "../core/limits.js";
import { unsignedComponents } from "../raster/colour-space.js";
import type { Raster } from "../raster/raster.js";
import {
  checkCoder,
  checkCodestream,
  checkDecodeOptions,
  checkEncodeOptions,
  checkedRaster,
  checkShape,
  checkWhole,
} from "./arguments.js";
import type { Codec, Coder, Codestream, Decoded, DecodeOptions, EncodeOptions, StreamShape } from "./codec.js";

/** Each codec is loaded when it is first used. */
const CODECS: Record<Coder, () => Promise<Codec>> = {
  uncompressed: async () => (await import("./uncompressed/index.js")).uncompressed,
  mh: async () => (await import("./fax/index.js")).mh,
  mr: async () => (await import("./fax/index.js")).mr,
  mmr: async () => (await import("./fax/index.js")).mmr,
  jbig: async () => (await import("./jbig/index.js")).jbig,
  "jbig-planes": async () => (await import("./jbig/index.js")).jbig,
  jpeg: async () => (await import("./jpeg/index.js")).jpeg,
  jpegls: async () => (await import("./jpegls/index.js")).jpegls,
  jpeg2000: async () => (await import("./jpeg2000/index.js")).jpeg2000,
  jbig2: async () => (await import("./jbig2/index.js")).jbig2,
  t45: async () => (await import("./t45/index.js")).t45,
};

/** The shape that a stream will decode to: its own where it states one, else its header's. */
export async function inspectStream(stream: Codestream): Promise<StreamShape> {
  checkCodestream(stream);
  const codec = await CODECS[stream.coder]();
  if (codec.inspect) return codec.inspect(stream.data);
  checkShape(stream);
  return stream;
}

/**
 * Decodes a layer's codestream to its stored samples. No palette or colour space is applied.
 * It rejects with `damaged` for bad data, `limit` for a picture past the limits, and `usage` for a wrong argument.
 */
export function decodeStream(stream: Codestream, options: DecodeOptions = {}): Promise<Decoded> {
  return at({}, async () => {
    checkDecodeOptions(options);
    const { width, height, components } = await inspectStream(stream);
    checkWhole(stream);
    checkLimit("layerPixels", width * height, options.limits);
    checkLimit("pageWork", width * height * components.length, options.limits);
    return (await CODECS[stream.coder]()).decode(stream, options);
  });
}

/**
 * Codes a raster as a codestream, which a `colourSpace` makes into a layer. `mmr` and `jbig2` take bitmaps, `jpeg` and
 * `jpegls` take samples, and `jpeg2000` and `uncompressed` take either. The other coders only decode.
 * It rejects with `usage` for an unknown coder, or a raster that is malformed or does not suit the coder.
 */
export function encodeStream(coder: Coder, raster: Raster, options: EncodeOptions = {}): Promise<Codestream> {
  return at({}, async () => {
    checkCoder(coder);
    checkEncodeOptions(options);
    const checked = checkedRaster(raster);
    const codec = await CODECS[coder]();
    if (!codec.encode) throw new JpmError("unsupported", `jpmkit decodes ${coder} but does not encode it`);
    const components =
      raster.kind === "bitmap" ? unsignedComponents(1, 1) : unsignedComponents(raster.components, raster.depth);
    return {
      coder,
      width: raster.width,
      height: raster.height,
      components,
      data: await codec.encode(checked, options),
    };
  });
}
