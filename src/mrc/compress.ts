import { JpmError } from "../core/error.js";
import { plural } from "../core/plural.js";
import type { CodedPage } from "../document/model/coded-page.js";
import type { Bitmap, Pixels } from "../raster/raster.js";
import { ASSUMED_DPI } from "../raster/raster.js";
import { bitmapAsGrey, exactBitmap } from "./bilevel.js";
import { binarise } from "./binarise.js";
import { codeLayers, codeMask, type UnnumberedObject } from "./layers.js";
import { type CompressOptions, checkOptions } from "./options.js";
import { PRESETS } from "./presets.js";
import { scaleOf } from "./scale.js";
import { asPicture, type Separation, separate } from "./separate.js";
import { withWorkspace } from "./workspace.js";

export type { CompressOptions };

export interface CompressedPage {
  page: CodedPage;
  /** What was chosen, for a person: `layered, 2 pictures`. */
  summary: string;
}

function checkScan(scan: Bitmap | Pixels): void {
  const { width, height, data } = scan;
  if (!("kind" in scan) && scan.channels !== 1 && scan.channels !== 3) {
    throw new JpmError("usage", `a scan is grey or RGB, with 1 or 3 channels, not ${scan.channels}`);
  }
  const rowBytes = "kind" in scan ? Math.ceil(width / 8) : width * scan.channels;
  if (![width, height].every((side) => Number.isInteger(side) && side > 0) || data.length !== rowBytes * height) {
    throw new JpmError("usage", `${data.length} bytes do not make a scan of ${width} × ${height} pixels`);
  }
}

function describe({ paper, pictures, ink }: Separation): string {
  const { length } = pictures;
  if (!ink && !paper) return "one picture";
  if (!ink && length === 0) return "paper only";
  return length === 0 ? "layered" : `layered, ${plural(length, "picture")}`;
}

async function compress(scan: Bitmap | Pixels, options: CompressOptions): Promise<[string, UnnumberedObject[]]> {
  const { mode = "auto", quality = "balanced", dpi = ASSUMED_DPI } = options;
  const exact = mode === "photo" ? undefined : exactBitmap(scan);
  if (exact) return ["bilevel", [await codeMask(exact, options)]];

  const pixels = "kind" in scan ? bitmapAsGrey(scan) : scan;
  const settings = { preset: PRESETS[quality], scale: scaleOf(scan, dpi), mayBePhotograph: mode === "auto" };
  if (mode === "bilevel") {
    const bitmap = await withWorkspace((space) => binarise(space, pixels, settings));
    return ["made bilevel", [await codeMask(bitmap, options)]];
  }
  const layers =
    mode === "photo"
      ? asPicture(pixels, settings.preset)
      : await withWorkspace((space) => separate(space, pixels, settings));
  return [describe(layers), await codeLayers(layers, options)];
}

/** Turns a bilevel, grey or RGB scan into a coded page of the same size. */
export async function compressPage(scan: Bitmap | Pixels, options: CompressOptions = {}): Promise<CompressedPage> {
  const { width, height } = scan;
  checkScan(scan);
  checkOptions(options);
  const [summary, objects] = await compress(scan, options);
  const layoutObjects = objects.map((object, index) => ({ id: index + 1, ...object }));
  return { page: { width, height, resolution: { capture: options.dpi ?? ASSUMED_DPI }, layoutObjects }, summary };
}
