import { t45 } from "../../../src/codecs/t45/index.js";
import { MASK, RED_RED_BLUE, tags } from "../../codecs/t45/streams.js";

/** An input is the length of the tags, the tags and their mask. */
export const targets = [
  {
    name: "t45",
    seeds: async () =>
      [RED_RED_BLUE, [1, 2, 0, 0, 0, 3, 3, 0x12, 0x34]].map((data) =>
        Uint8Array.of(data.length, ...data, ...MASK.data),
      ),
    run(bytes, limits) {
      const end = 1 + (bytes[0] ?? 0);
      return t45.decode(tags(bytes.subarray(1, end), 3, 16), { limits, mask: { ...MASK, data: bytes.subarray(end) } });
    },
  },
];
