import { htxFromLayout } from "../../htx/from-layout.js";
import { layoutOf } from "../../htx/layout.js";
import { encodeHiddenText } from "../../htx/storage.js";
import { encodeStream } from "../../src/codecs/registry.js";
import { hiddenTextOf } from "../../src/document/text/page-text.js";
import { createSamples, packBitmap } from "../../src/raster/raster.js";

/** A smooth picture that differs under every turn and mirroring. */
export function ramp(width, height, components = 3, depth = 8) {
  const samples = createSamples(width, height, components, depth);
  for (let at = 0; at < samples.data.length; at++) {
    const pixel = Math.floor(at / components);
    const [x, y] = [(pixel % width) / width, Math.floor(pixel / width) / height];
    samples.data[at] = [0.7 * x + 0.3 * y, y, 1 - x, x * y][at % components] * (2 ** depth - 1);
  }
  return samples;
}

/** An F in the top left, and a checked band below it. */
export function glyphs(width, height) {
  const values = Uint8Array.from({ length: width * height }, (_, at) => {
    const [x, y] = [at % width, Math.floor(at / width)];
    return y < 20 ? x > 2 && y > 2 && (x < 6 || (x < 18 && y % 8 > 4)) : ((x >> 2) + (y >> 2)) % 3 === 0;
  });
  return packBitmap(values, width, height);
}

export async function layerOf(coder, raster, colourSpace = undefined) {
  const kind = raster.kind === "bitmap" ? "bilevel" : raster.components < 3 ? "grey" : "srgb";
  return { ...(await encodeStream(coder, raster)), colourSpace: colourSpace ?? { kind } };
}

export function pageOf(width, height, ...objects) {
  const layoutObjects = objects.map((object, index) => ({ id: index + 1, x: 0, y: 0, width, height, ...object }));
  return { width, height, resolution: { capture: { x: 300, y: 300 } }, layoutObjects };
}

/** Paper at a third and ink at a quarter of the mask's resolution, on a page that neither divides. */
export async function layeredPage(maskCoder = "jbig2", imageCoder = "jpeg2000") {
  const scaled = async (factor) => ({
    layer: await layerOf(imageCoder, ramp(Math.ceil(101 / factor), Math.ceil(77 / factor), factor === 3 ? 3 : 1)),
    scale: { x: [factor, 1], y: [factor, 1] },
  });
  const mask = { layer: await layerOf(maskCoder, glyphs(101, 77)) };
  return pageOf(101, 77, { image: await scaled(3) }, { image: await scaled(4), mask });
}

/** Sets the words of `text` 20 units a character along the line's direction, 40 units high. */
export function lineAt(text, x, y, { rtl = false, vertical = false } = {}) {
  let along = 0;
  const words = text.split(" ").map((word) => {
    const [start, end] = [along, along + (vertical ? 40 : 20) * [...word].length];
    along = end + (vertical ? 3 : 15);
    const box = vertical
      ? [x, y + start, x + 40, y + end]
      : rtl
        ? [x - end, y, x - start, y + 40]
        : [x + start, y, x + end, y + 40];
    return { text: word, box };
  });
  return { words, rtl, vertical };
}

export function textPage(lines, annotations = [], page = pageOf(1200, 900)) {
  const { width, height } = page;
  return { ...page, text: encodeHiddenText(htxFromLayout({ width, height, lines, annotations })) };
}

export const layoutOn = (page) => layoutOf(hiddenTextOf(page) ?? {});
export const linesOn = (page) => layoutOn(page).lines.map(({ text }) => text);
