import { decodeFax } from "../../../src/codecs/fax/decode.js";
import { encodeMmr } from "../../../src/codecs/fax/encode.js";
import { packBitmap } from "../../../src/raster/raster.js";
import { SMALL, scene } from "../../codecs/jbig/streams.js";

/** An input is the width, the height, K + 1 with the alignment flag as bit 2, and then the codes. */
export const targets = [
  {
    name: "fax",
    seeds: async () => [
      Uint8Array.of(...SMALL, 0, ...encodeMmr(packBitmap(scene(...SMALL), ...SMALL))),
      Uint8Array.of(8, 2, 1, 0x00, 0x17, 0xa0, 0x00, 0x62, 0x70),
      Uint8Array.of(8, 2, 5, 0x7a, 0x00, 0x89, 0xc0),
      Uint8Array.of(8, 2, 2, 0x00, 0x1b, 0xd0, 0x00, 0x26, 0xe0),
    ],
    run(bytes) {
      const [width = 1, height = 1, flags = 0] = bytes;
      return decodeFax(bytes.subarray(3), { width, height, k: (flags & 3) - 1, encodedByteAlign: (flags & 4) > 0 });
    },
  },
];
