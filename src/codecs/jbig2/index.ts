import { JpmError } from "../../../boxes/error.js";
import type { Codec } from "../codec.js";
import { decodeJbig2 } from "./decode.js";

export const jbig2: Codec = {
  decode: ({ data }, { limits }) => ({ raster: decodeJbig2(data, limits) }),
  async encode(raster) {
    if (raster.kind !== "bitmap") throw new JpmError("usage", "JBIG2 codes only bilevel pictures");
    return (await import("./encode.js")).encodeJbig2(raster);
  },
};
