import { JpmError } from "../../core/error.js";
import { checkLimit } from "../../core/limits.js";
import type { Codec } from "../codec.js";
import { decodeFax } from "./decode.js";
import { encodeMmr } from "./encode.js";

function faxDecoder(k: number): Codec {
  return {
    decode({ data, width, height }, { limits }) {
      checkLimit("layerPixels", width * height, limits);
      return { raster: decodeFax(data, { width, height, k }).bitmap };
    },
  };
}

export const mh: Codec = faxDecoder(0);
export const mr: Codec = faxDecoder(1);
export const mmr: Codec = {
  ...faxDecoder(-1),
  encode(raster) {
    if (raster.kind !== "bitmap") throw new JpmError("usage", "MMR codes only bilevel pictures");
    return encodeMmr(raster);
  },
};
