import { drawn } from "../jbig2/pages.js";
import { dictionary, embedded, genericRegion, pageOf, textRegion } from "../jbig2/streams.js";

export const SIZE = { width: 14, height: 5 };

/** An L, a T and an L, in a region one pixel from the left, and a dot inside the first L that is no symbol. */
export const MASK = {
  coder: "jbig2",
  ...SIZE,
  components: [{ depth: 1, signed: false }],
  data: embedded(
    pageOf(SIZE),
    dictionary(),
    textRegion(SIZE, [0, 1, 0], { x: 1, gap: 1 }),
    genericRegion(drawn("#"), { x: 4, y: 1 }),
  ),
};

export const tags = (data, components = 3, depth = 8) => ({
  coder: "t45",
  ...SIZE,
  components: Array.from({ length: components }, () => ({ depth, signed: false })),
  data: Uint8Array.from(data),
});

/** Two instances of red, and in the long form of a run, one of blue. */
export const RED_RED_BLUE = [3, 1, 0, 0, 0, 3, 2, 200, 0, 0, 0, 0, 1, 0, 0, 250];
