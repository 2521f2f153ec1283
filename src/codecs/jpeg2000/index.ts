import type { Codec, StreamShape } from "../codec.js";
import { heightOf, widthOf } from "./bounds.js";
import { FieldReader, readImageGrid } from "./parameters.js";

function inspect(data: Uint8Array): StreamShape {
  const { bounds, components } = readImageGrid(new FieldReader(data));
  return {
    width: widthOf(bounds),
    height: heightOf(bounds),
    components: components.map(({ depth, signed }) => ({ depth, signed })),
  };
}

/** JPEG 2000 Part 1 codestreams (T.800). Each direction is loaded when it is first used. */
export const jpeg2000: Codec = {
  decode: async ({ data }, options) => (await import("./decode.js")).decode(data, options),
  encode: async (raster, options) => (await import("./encode.js")).encode(raster, options),
  inspect,
};
