import { htxFromLayout } from "../../htx/from-layout.js";
import { withText } from "../../src/document/text/page-text.js";
import { bitmapFrom, flat, layerOf, pageOf, samplesFrom, scaledBy } from "../render/pages.js";

export const xml = (text) => ({ type: "xml ", contents: new TextEncoder().encode(text) });

const grey = (width, height, level) => layerOf(samplesFrom(width, height, () => [level]));

/** 80 by 40 at 100 dpi: paper whose grey level is `level`, red ink on the left half, a thumbnail and two words. */
export async function bookPage(level, rest = {}) {
  const mask = await layerOf(bitmapFrom(80, 40, (x) => x < 40));
  const objects = [
    { image: { layer: await grey(80, 40, level) } },
    { mask: { layer: mask }, image: { baseColour: flat(200, 0, 0) }, metadata: [xml("<ink/>")] },
  ];
  const image = { layer: await grey(8, 4, 99), scale: scaledBy(10) };
  const thumbnail = { id: 0, x: 0, y: 0, width: 80, height: 40, image };
  const page = pageOf(80, 40, objects, { resolution: { capture: { x: 100, y: 100 } }, thumbnail, ...rest });
  const words = [
    { text: "harbour", box: [2, 2, 30, 12] },
    { text: `level${level}`, box: [34, 2, 70, 12] },
  ];
  return withText(page, htxFromLayout({ width: 80, height: 40, lines: [{ words }] }));
}
