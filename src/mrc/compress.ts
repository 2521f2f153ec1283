import { encodeStream } from "../codecs/registry.js";
import type { CodedPage, LayoutObject, PageObject } from "../document/coded-page.js";
import { type Bitmap, type Pixels, packBitmap, samplesOf, unpackBitmap } from "../raster/raster.js";
import { exactBitmap } from "./bilevel.js";
import type { CompressOptions } from "./options.js";

export type { CompressOptions };

export interface CompressedPage {
  page: CodedPage;
  /** What was chosen, for a person: `layered, 2 pictures`. */
  summary: string;
}

const STEPS = { compact: 16, balanced: 10, high: 5 };

async function codeMask(mask: Bitmap, { maskCoder = "jbig2" }: CompressOptions): Promise<PageObject> {
  return { layer: { ...(await encodeStream(maskCoder, mask)), colourSpace: { kind: "bilevel" } } };
}

async function codeImage(pixels: Pixels, factor: number, options: CompressOptions): Promise<PageObject> {
  const { imageCoder = "jpeg2000", quality = "balanced" } = options;
  const step = STEPS[quality];
  const stream = await encodeStream(imageCoder, samplesOf(pixels), { step, quality: 90 - 3 * step });
  const kind = pixels.channels === 1 ? "grey" : imageCoder === "jpeg" ? "ycbcr" : "srgb";
  return { layer: { ...stream, colourSpace: { kind } }, scale: { x: [factor, 1], y: [factor, 1] } };
}

/** The mean colour, in each square of `factor` pixels, of those whose mask is `side`. */
function reduce(scan: Pixels, mask: Uint8Array | undefined, side: number, factor: number): Pixels {
  const { channels } = scan;
  const [width, height] = [Math.ceil(scan.width / factor), Math.ceil(scan.height / factor)];
  const sums = new Uint32Array(width * height * channels);
  const counts = new Uint32Array(sums.length);
  for (let y = 0, i = 0; y < scan.height; y++) {
    for (let x = 0; x < scan.width; x++, i++) {
      if (mask && mask[i] !== side) continue;
      const cell = (Math.floor(y / factor) * width + Math.floor(x / factor)) * channels;
      for (let c = 0; c < channels; c++) {
        sums[cell + c] += scan.data[i * channels + c];
        counts[cell + c]++;
      }
    }
  }
  const data = new Uint8Array(sums.length);
  for (let i = 0; i < data.length; i++) data[i] = counts[i] ? sums[i] / counts[i] : (data[i - channels] ?? 0);
  return { width, height, channels, data };
}

function findInk(scan: Pixels): Uint8Array {
  const { width, height, channels, data } = scan;
  const means = reduce(scan, undefined, 0, 64);
  const mask = new Uint8Array(width * height);
  for (let y = 0, i = 0; y < height; y++) {
    for (let x = 0; x < width; x++, i++) {
      const mean = means.data[((y >> 6) * means.width + (x >> 6)) * channels + (channels >> 1)];
      mask[i] = data[i * channels + (channels >> 1)] < 0.8 * mean ? 1 : 0;
    }
  }
  return mask;
}

/** Turns a bilevel, grey or RGB scan into a coded page of the same size. */
export async function compressPage(scan: Bitmap | Pixels, options: CompressOptions = {}): Promise<CompressedPage> {
  const { mode = "auto", dpi = { x: 300, y: 300 } } = options;
  const { width, height } = scan;
  const finish = (summary: string, ...objects: Pick<LayoutObject, "mask" | "image">[]): CompressedPage => {
    const layoutObjects = objects.map((object, i) => ({ id: i + 1, x: 0, y: 0, width, height, ...object }));
    return { page: { width, height, resolution: { capture: dpi }, layoutObjects }, summary };
  };
  if (mode === "photo") {
    const pixels: Pixels =
      "kind" in scan
        ? { width, height, channels: 1, data: Uint8Array.from(unpackBitmap(scan).data, (bit) => bit - 1) }
        : scan;
    return finish("one picture", { image: await codeImage(pixels, 1, options) });
  }
  if ("kind" in scan) return finish("bilevel", { mask: await codeMask(scan, options) });
  const exact = exactBitmap(scan);
  if (exact) return finish("bilevel", { mask: await codeMask(exact, options) });
  const ink = findInk(scan);
  const mask = await codeMask(packBitmap(ink, width, height), options);
  if (mode === "bilevel") return finish("bilevel", { mask });
  const background = await codeImage(reduce(scan, ink, 0, 3), 3, options);
  return finish(
    "layered",
    { image: background },
    { mask, image: await codeImage(reduce(scan, ink, 1, 6), 6, options) },
  );
}
