import { htxFromLayout } from "../../htx/from-layout.js";
import { withText } from "../../src/document/text/page-text.js";
import { bitmapFrom, flat, layerOf, pageOf, samplesFrom, scaledBy } from "../render/pages.js";

export const [WIDTH, HEIGHT] = [400, 560];

export const atDpi = (x, y = x) => ({ resolution: { capture: { x, y } } });

/** Words 60 wide and 20 high, from the left margin. */
export function lineAt(top, text, rest = {}) {
  const words = text
    .split(" ")
    .map((text, index) => ({ text, box: [40 + 70 * index, top, 100 + 70 * index, top + 20] }));
  return { words, ...rest };
}

export function withLines(page, lines, annotations = []) {
  return withText(page, htxFromLayout({ width: page.width, height: page.height, lines, annotations }));
}

export const PAPER = [240, 230, 200];
export const INK = [20, 40, 160];

/** Blue bars on cream paper, with a thumbnail. At 100% a pixel of it is a CSS pixel. */
export async function layeredPage() {
  const colour = (rgb) => layerOf(samplesFrom(20, 28, () => rgb));
  const bars = bitmapFrom(WIDTH, HEIGHT, (x, y) => x >= 40 && x < 360 && y % 40 < 10);
  const objects = [
    { image: { layer: await colour(PAPER), scale: scaledBy(20) } },
    { mask: { layer: await layerOf(bars, {}, "mmr") }, image: { baseColour: flat(...INK) } },
  ];
  const image = { layer: await colour([200, 200, 200]), scale: scaledBy(20) };
  return pageOf(WIDTH, HEIGHT, objects, {
    ...atDpi(96),
    thumbnail: { id: 0, x: 0, y: 0, width: WIDTH, height: HEIGHT, image },
  });
}

export const blankPage = (width = WIDTH, height = HEIGHT, rest = {}) =>
  pageOf(width, height, [{ image: { baseColour: flat(...PAPER) } }], { ...atDpi(96), ...rest });

/** Layered pages that say "this is leaf1" and so on. */
export async function numberedPages(count) {
  const page = await layeredPage();
  return Array.from({ length: count }, (_, index) => withLines(page, [lineAt(40, `this is leaf${index + 1}`)]));
}
