import { at } from "../core/error.js";
import { plural } from "../core/plural.js";
import type { CodedPage } from "../document/model/coded-page.js";
import { exactBitmap } from "../raster/bilevel.js";
import { checkScan } from "../raster/check-scan.js";
import type { Bitmap, Pixels } from "../raster/raster.js";
import { ASSUMED_DPI, samplesOf, unpackBitmap } from "../raster/raster.js";
import { binarise } from "./binarise.js";
import { codeLayers, codeMask, type UnnumberedObject } from "./code-layers.js";
import { withLayeringArena } from "./layering-arena.js";
import { type CompressOptions, checkOptions } from "./options.js";
import { asPicture, type Separation, separate } from "./separate.js";
import { PRESETS, scaleOf } from "./settings.js";

export type { CompressOptions };

/** The result of `compressPage`. */
export interface CompressedPage {
  /** The coded page, ready to be written to a document. */
  page: CodedPage;
  /** Says to a person what was chosen, such as `layered, 2 pictures`. */
  summary: string;
}

function bitmapAsGrey(bitmap: Bitmap): Pixels {
  const { width, height, data } = unpackBitmap(bitmap);
  return { width, height, channels: 1, data: (data as Uint8Array).map((bit) => (bit ? 0 : 255)) };
}

function describe({ paper, pictures, ink }: Separation): string {
  const { length } = pictures;
  if (!ink && !paper) return "one picture";
  if (!ink && length === 0) return "paper only";
  return length === 0 ? "layered" : `layered, ${plural(length, "picture")}`;
}

async function compress(scan: Bitmap | Pixels, options: CompressOptions): Promise<[string, UnnumberedObject[]]> {
  const { mode = "auto", quality = "balanced" } = options;
  if (mode !== "photo") {
    const exact = "kind" in scan ? scan : exactBitmap(samplesOf(scan));
    if (exact) return ["bilevel", [await codeMask(exact, options)]];
  }

  const pixels = "kind" in scan ? bitmapAsGrey(scan) : scan;
  const settings = {
    preset: PRESETS[quality],
    scale: scaleOf(scan, options.dpi ?? ASSUMED_DPI),
    mayBePhotograph: mode === "auto",
  };
  if (mode === "bilevel") {
    const bitmap = await withLayeringArena((arena) => binarise(arena, pixels, settings));
    return ["made bilevel", [await codeMask(bitmap, options)]];
  }
  const layers =
    mode === "photo"
      ? asPicture(pixels, settings.preset)
      : await withLayeringArena((arena) => separate(arena, pixels, settings));
  return [describe(layers), await codeLayers(layers, options)];
}

/** Turns a bilevel, grey or RGB scan into a coded page of the same size. */
export async function compressPage(scan: Bitmap | Pixels, options: CompressOptions = {}): Promise<CompressedPage> {
  checkScan(scan);
  checkOptions(options);
  const { width, height } = scan;
  const [summary, objects] = await at({}, () => compress(scan, options));
  const layoutObjects = objects.map((object, index) => ({ id: index + 1, ...object }));
  return { page: { width, height, resolution: { capture: options.dpi ?? ASSUMED_DPI }, layoutObjects }, summary };
}
