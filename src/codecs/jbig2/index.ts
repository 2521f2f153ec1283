import { JpmError } from "../../core/error.js";
import { unsignedComponents } from "../../raster/colour-space.js";
import type { Codec } from "../codec.js";
import { decodeJbig2 } from "./decode.js";
import { readPage } from "./page-information.js";

export const jbig2: Codec = {
  inspect(data) {
    const { width, height } = readPage(data);
    return { width, height, components: unsignedComponents(1, 1) };
  },
  decode: ({ data }, { limits }) => ({ raster: decodeJbig2(data, limits) }),
  async encode(raster, { symbols = true }) {
    if (raster.kind !== "bitmap") throw new JpmError("usage", "JBIG2 codes only bilevel pictures");
    return (await import("./encode.js")).encodeJbig2(raster, symbols);
  },
};
