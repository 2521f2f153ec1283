import { JpmError, locate } from "../core/error.js";
import { checkLimit } from "../core/limits.js";
import { unsignedComponents } from "../raster/colour-space.js";
import type { Raster } from "../raster/raster.js";
import type { Codec, Coder, Codestream, Decoded, DecodeOptions, EncodeOptions, StreamShape } from "./codec.js";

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
  return (await CODECS[stream.coder]()).inspect?.(stream.data) ?? stream;
}

export async function decodeStream(stream: Codestream, options: DecodeOptions = {}): Promise<Decoded> {
  try {
    const { width, height, components } = await inspectStream(stream);
    checkLimit("layerPixels", width * height, options.limits);
    checkLimit("pageWork", width * height * components.length, options.limits);
    return await (await CODECS[stream.coder]()).decode(stream, options);
  } catch (error) {
    throw locate(error, {});
  }
}

export async function encodeStream(coder: Coder, raster: Raster, options: EncodeOptions = {}): Promise<Codestream> {
  const codec = await CODECS[coder]();
  if (!codec.encode) throw new JpmError("unsupported", `jpmkit decodes ${coder} but does not encode it`);
  const components =
    raster.kind === "bitmap" ? unsignedComponents(1, 1) : unsignedComponents(raster.components, raster.depth);
  return { coder, width: raster.width, height: raster.height, components, data: await codec.encode(raster, options) };
}
