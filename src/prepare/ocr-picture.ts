// Makes the picture of a page that Tesseract reads best: square pixels, small print enlarged, uneven light evened.
import type { Dpi } from "../document/model/coded-page.js";
import type { Bitmap, Pixels } from "../raster/raster.js";
import { centreOf } from "./blobs.js";
import { createGrey, type Grey, percentile, resizedGrey } from "./grey.js";
import { withScanArena } from "./scan-arena.js";
import { CELL, levelAt, MIN_LETTERS, reducedGrey, type Survey, surveyOf } from "./survey.js";

/** Letters of fewer pixels than this, on their shorter side, are enlarged to this many. */
const SMALL_LETTER = 13;
const ENLARGED_LETTER = 20;
const MAX_ENLARGEMENT = 3;
/** No picture is enlarged beyond this many pixels, nor beyond the side that Tesseract takes. */
const MAX_PIXELS = 36_000_000;
const MAX_SIDE = 32_767;
/** The light is uneven where the paper under the dimmest text has less than this share of that under the brightest. */
const EVEN_SHARE = 0.85;
/** What is darker than this share of the dimmest text's paper is a picture or a surround, and is brightened no further. */
const FLOOR_SHARE = 0.8;

export interface OcrPicture {
  picture: Bitmap | Pixels;
  dpi: number;
}

/** Enlarges with a cubic filter, which leaves rounder outlines than a linear one. */
function enlarged(grey: Grey, width: number, height: number): Promise<Grey> {
  const [stepX, stepY] = [grey.width / width, grey.height / height];
  return withScanArena((arena) => {
    const large = createGrey(width, height);
    const [source, row] = [arena.put(grey.data), arena.allocate(width)];
    for (let y = 0; y < height; y++) {
      const [left, top] = [stepX / 2 - 0.5, (y + 0.5) * stepY - 0.5];
      arena.kernels.sampleLine(row, width, source, grey.width, grey.height, 1, 255, left, top, stepX, 0);
      large.data.set(arena.bytes.subarray(row, row + width), y * width);
    }
    return large;
  });
}

/** Divides by the light, in place. Tesseract has one threshold for a whole page, and would lose what is in shadow. */
async function evenOut(grey: Grey, { cells }: Survey, floor: number): Promise<void> {
  const smooth = await resizedGrey(cells, Math.ceil(cells.width / CELL), Math.ceil(cells.height / CELL));
  const light = (await resizedGrey(smooth, grey.width, grey.height)).data;
  const gains = Float32Array.from({ length: 256 }, (_, level) => 255 / Math.max(level, floor, 1));
  const { data } = grey;
  for (let i = 0; i < data.length; i++) data[i] = Math.min(255, data[i] * gains[light[i]]);
}

/** The picture to give Tesseract for an upright page. It is the page itself if that cannot be bettered. */
export async function pictureForOcr(page: Bitmap | Pixels, dpi: Dpi): Promise<OcrPicture> {
  const finer = Math.max(dpi.x, dpi.y);
  const [width, height] = [(page.width * finer) / dpi.x, (page.height * finer) / dpi.y];
  const survey = await surveyOf(await reducedGrey(page, dpi));
  // Enlarging finds nothing between the pixels of a bilevel scan, and Tesseract then reads it a little worse.
  const hasTones = !("kind" in page) && survey.letters.length >= MIN_LETTERS;
  const letterSize = (survey.letterSize * width) / survey.width;
  const wanted = hasTones && letterSize < SMALL_LETTER ? ENLARGED_LETTER / letterSize : 1;
  const room = Math.min(Math.sqrt(MAX_PIXELS / (width * height)), MAX_SIDE / Math.max(width, height));
  const scale = Math.max(1, Math.min(wanted, MAX_ENLARGEMENT, room));
  const levels = survey.letters.map((letter) => levelAt(survey.paper, centreOf(letter)));
  const dimmest = percentile(levels, 0.03);
  const isUneven = hasTones && dimmest < EVEN_SHARE * percentile(levels, 0.9);
  const size = [width, height].map((side) => Math.round(side * scale));
  const isResized = size[0] !== page.width || size[1] !== page.height;
  if (!isResized && !isUneven) return { picture: page, dpi: finer };
  const grey = await resizedGrey(page, page.width, page.height);
  if (isUneven) await evenOut(grey, survey, FLOOR_SHARE * dimmest);
  return { picture: isResized ? await enlarged(grey, size[0], size[1]) : grey, dpi: finer * scale };
}
