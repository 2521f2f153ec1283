import { decodeJbig2 } from "../../../src/codecs/jbig2/decode.js";
import { toEmbedded } from "../../../src/codecs/jbig2/embedded.js";
import { encodeJbig2 } from "../../../src/codecs/jbig2/encode.js";
import { textPage } from "../../codecs/jbig2/pages.js";
import { SAMPLES } from "../../codecs/jbig2/streams.js";

export const targets = [
  {
    name: "jbig2",
    seeds: async () => [
      ...Object.values(SAMPLES).map(([stream]) => stream),
      await encodeJbig2(textPage(300, 100, { letters: 2, roughness: 0.1 }), true),
    ],
    run: (bytes, limits) => [toEmbedded(bytes), decodeJbig2(bytes, limits)],
  },
];
