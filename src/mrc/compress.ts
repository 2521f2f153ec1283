import { at } from "../core/error.js";
import type { CodedPage } from "../document/model/coded-page.js";
import { exactBitmap } from "../raster/bilevel.js";
import { checkScan } from "../raster/check-scan.js";
import type { Bitmap, Pixels } from "../raster/raster.js";
import { ASSUMED_DPI, samplesOf, unpackBitmap } from "../raster/raster.js";
import { binarise } from "./binarise.js";
import { chooseCoding } from "./choose-coding.js";
import { bytesOf, type Coding, codeMask } from "./code-layers.js";
import { withLayeringArena } from "./layering-arena.js";
import { codePicture } from "./one-picture.js";
import { type CompressOptions, checkOptions } from "./options.js";
import { PRESETS, scaleOf } from "./settings.js";

export type { CompressOptions };

/** The result of `compressPage`. */
export interface CompressedPage {
  /** The coded page, ready to be written to a document. */
  page: CodedPage;
  /** Says to a person what was chosen, such as `layered, 2 pictures`. */
  summary: string;
  /** Present if the page still differs from the scan in many strokes, after all that could be done to mend it. */
  warning?: string;
}

const SUSPECT =
  "many fine strokes differ from the scan; see them with jpmkit compare, and try a higher --quality or --mode lossless";
/** A file of one page has up to this many bytes that are not in its layout objects. */
const FILE_BYTES = 1000;
/** A source that is smaller than this sets no bound, since headers would leave too little for the picture. */
const MIN_BOUNDING_BYTES = 4000;
const LOWER_QUALITY = { high: "balanced", balanced: "compact", compact: undefined } as const;

function bitmapAsGrey(bitmap: Bitmap): Pixels {
  const { width, height, data } = unpackBitmap(bitmap);
  return { width, height, channels: 1, data: (data as Uint8Array).map((bit) => (bit ? 0 : 255)) };
}

async function code(scan: Bitmap | Pixels, options: CompressOptions): Promise<Coding> {
  const { mode = "auto", quality = "balanced" } = options;
  if (mode !== "photo") {
    const exact = "kind" in scan ? scan : exactBitmap(samplesOf(scan));
    if (exact) return { summary: "bilevel", objects: [await codeMask(exact, options)] };
  }

  const pixels = "kind" in scan ? bitmapAsGrey(scan) : scan;
  const settings = {
    preset: PRESETS[quality],
    scale: scaleOf(scan, options.dpi ?? ASSUMED_DPI),
    mayBePhotograph: mode === "auto",
  };
  if (mode === "bilevel") {
    const bitmap = await withLayeringArena((arena) => binarise(arena, pixels, settings));
    return { summary: "made bilevel", objects: [await codeMask(bitmap, options)] };
  }
  const coding =
    mode === "photo"
      ? await codePicture(pixels, settings.preset.pictureStep, options)
      : await withLayeringArena((arena) => chooseCoding(arena, pixels, settings, options));
  return withinSource(pixels, coding, options);
}

/** Codes a page again if it has come out larger than the lossy file that it was read from. */
async function withinSource(scan: Pixels, coding: Coding, options: CompressOptions): Promise<Coding> {
  const { mode, quality = "balanced", imageCoder = "jpeg2000", sourceBytes = 0 } = options;
  const maxBytes = sourceBytes - FILE_BYTES;
  if (imageCoder !== "jpeg2000" || sourceBytes < MIN_BOUNDING_BYTES || bytesOf(coding.objects) <= maxBytes)
    return coding;
  if (mode !== "mrc") return codePicture(scan, PRESETS[quality].pictureStep, options, maxBytes);
  const lower = LOWER_QUALITY[quality];
  return lower ? code(scan, { ...options, quality: lower }) : coding;
}

/** Turns a bilevel, grey or RGB scan into a coded page of the same size. */
export async function compressPage(scan: Bitmap | Pixels, options: CompressOptions = {}): Promise<CompressedPage> {
  checkScan(scan);
  checkOptions(options);
  const { width, height } = scan;
  const { summary, objects, isSuspect } = await at({}, () => code(scan, options));
  const layoutObjects = objects.map((object, index) => ({ id: index + 1, ...object }));
  const page = { width, height, resolution: { capture: options.dpi ?? ASSUMED_DPI }, layoutObjects };
  return { page, summary, ...(isSuspect && { warning: SUSPECT }) };
}
