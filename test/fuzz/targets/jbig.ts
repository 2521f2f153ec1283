import { jbig } from "../../../src/codecs/jbig/index.js";
import { JBIG_STREAMS } from "../../codecs/jbig/streams.js";

export const targets = [
  {
    name: "jbig",
    seeds: async () => Object.values(JBIG_STREAMS),
    run: (data, limits) => jbig.decode({ data, components: [] }, { limits }),
  },
];
