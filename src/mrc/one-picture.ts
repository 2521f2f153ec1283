// Codes a page as one picture, to be set against its layers.
import type { Pixels } from "../raster/raster.js";
import { bytesOf, type Coding, codeImage } from "./code-layers.js";
import type { FittedLayer } from "./fit-layers.js";
import type { CompressOptions } from "./options.js";
import { decoded, drawLayer } from "./preview.js";
import { whole } from "./rectangles.js";
import type { CheckedCoding, SelfCheck } from "./self-check.js";
import type { LoadedScan } from "./separate.js";

/** A picture's size is estimated from bands of this many rows. */
const BAND_ROWS = 48;
/** One band in this many is coded for the estimate. */
const BAND_SPACING = 14;
/** A page with too few rows for this many bands is coded whole. */
const MIN_BANDS = 3;

function asLayer(pixels: Pixels, step: number): FittedLayer {
  return { window: whole(pixels), pixels, factor: 1, step };
}

/** Codes a scan at `step`, or as much more coarsely as it takes to fit a JPEG 2000 stream in `maxBytes`. */
export async function codePicture(
  scan: Pixels,
  step: number,
  options: CompressOptions,
  maxBytes?: number,
): Promise<Coding> {
  const image = await codeImage(asLayer(scan, step), options, maxBytes);
  return { objects: [{ ...whole(scan), image }], summary: "one picture" };
}

/** Checks a picture against the scan. It returns nothing if the picture has lost too much of its ink. */
export async function checkPicture(
  { arena, scan, preset }: LoadedScan,
  picture: Coding,
  check: SelfCheck,
): Promise<CheckedCoding | undefined> {
  const layer = await decoded(asLayer(scan, 0), picture.objects[0].image ?? {});
  return arena.scoped(() => {
    const drawing = drawLayer(arena, layer, arena.plane(scan));
    return check.inkWeight(drawing) < preset.minPictureWeight ? undefined : { ...picture, ...check.verdict(drawing) };
  });
}

/** Estimates what `codePicture` would take, from a sample of the scan's rows. */
export async function estimatePictureBytes(scan: Pixels, step: number, options: CompressOptions): Promise<number> {
  const bands = Math.round(scan.height / (BAND_ROWS * BAND_SPACING));
  if (bands < MIN_BANDS) return bytesOf((await codePicture(scan, step, options)).objects);
  const rowBytes = scan.width * scan.channels;
  const height = bands * BAND_ROWS;
  const data = new Uint8Array(height * rowBytes);
  for (let band = 0; band < bands; band++) {
    const top = Math.floor(((band + 0.5) * scan.height) / bands - BAND_ROWS / 2);
    data.set(scan.data.subarray(top * rowBytes, (top + BAND_ROWS) * rowBytes), band * BAND_ROWS * rowBytes);
  }
  return (bytesOf((await codePicture({ ...scan, height, data }, step, options)).objects) * scan.height) / height;
}
