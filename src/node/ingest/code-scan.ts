import type { Htx } from "../../../htx/model.js";
import { decodeStream, encodeStream } from "../../codecs/registry.js";
import type { Warn } from "../../core/error.js";
import { type CodedPage, type Dpi, dpiOf, layersOf, pageOfLayer } from "../../document/model/coded-page.js";
import { type CompressedPage, compressPage } from "../../mrc/compress.js";
import { profileToSrgb } from "../../raster/icc.js";
import { orient } from "../../raster/orient.js";
import { ASSUMED_DPI } from "../../raster/raster.js";
import { asPixels, flattenLayer } from "../image-formats/flatten.js";
import { CONVERTED_PROFILE, DAMAGED_PROFILE, isForColour, isStorable } from "../image-formats/profile.js";
import { type CodedScan, type DecodedScan, isMirrored, rotationOf, type Scan, sizeOf } from "../image-formats/scan.js";
import { simplify, toEightBits } from "../image-formats/tones.js";
import type { ScanSettings } from "./scan-options.js";

/** A page that has been read, and is yet to be prepared, recognised and coded. */
export interface Draft {
  /** The size, resolution, rotation, label, metadata and text. It has layers only if there is no `picture`. */
  page: CodedPage;
  /** The pixels that are to be coded, on the page's own grid. */
  picture?: DecodedScan;
  /** OCR for the page as it is shown, which is fitted to it once it is known which way is up. */
  supplied?: Htx;
  /** The size of the JPEG file that the pixels came from. */
  sourceBytes?: number;
}

async function copy(scan: Scan & CodedScan, dpi: Dpi, { limits }: ScanSettings): Promise<Draft> {
  const layers = layersOf(scan.coded);
  if (scan.isUnchecked) for (const layer of layers) await decodeStream(layer, { limits, reduction: 3 });
  const rotation = rotationOf(scan);
  return { page: { ...scan.coded, resolution: { capture: dpi }, ...(rotation && { rotation }) } };
}

/** Returns the scan with as few channels and bits as it needs, and with a profile only if the page is to keep it. */
async function pictureOf(scan: Scan, { mode, limits }: ScanSettings, warn: Warn): Promise<DecodedScan> {
  if ("coded" in scan) return { raster: await flattenLayer(layersOf(scan.coded)[0], limits) };
  const { raster, profile } = scan;
  const plain = simplify(raster);
  if (!profile || plain.kind === "bitmap" || raster.kind === "bitmap") return { raster: plain };
  const samples = isForColour(profile) ? raster : plain;
  if (mode === "lossless" && isStorable(profile)) return { raster: samples, profile };
  const converted = await profileToSrgb(samples.depth === 16 ? samples : toEightBits(samples), profile);
  if (!converted) warn(DAMAGED_PROFILE);
  else if (mode === "lossless") warn(CONVERTED_PROFILE);
  return { raster: converted ?? plain };
}

async function codeExactly(
  { raster, profile }: DecodedScan,
  dpi: Dpi,
  settings: ScanSettings,
): Promise<CompressedPage> {
  const { imageCoder = "jpeg2000", maskCoder } = settings;
  if (raster.kind === "bitmap") return compressPage(raster, { mode: "bilevel", maskCoder, dpi });
  const stream = await encodeStream(imageCoder, raster);
  const kind = raster.components === 1 ? "grey" : "srgb";
  const page = pageOfLayer({ ...stream, colourSpace: profile ? { kind: "icc", profile } : { kind } });
  return { page: { ...page, resolution: { capture: dpi } }, summary: `one picture, ${raster.depth} bits, lossless` };
}

/**
 * Drafts a page of a scan whose stored axes have `dpi`. Pixels are turned upright, since that is how text is best
 * layered and recognised. Data that is copied gets a page rotation instead.
 */
export async function draftScan(scan: Scan, dpi: Dpi, settings: ScanSettings, warn: Warn): Promise<Draft> {
  if ("coded" in scan && !isMirrored(scan) && settings.mode === "lossless") return copy(scan, dpi, settings);
  const { raster, profile } = await pictureOf(scan, settings, warn);
  const { orientation = 1 } = scan;
  const picture = { raster: orient(raster, orientation), profile };
  const capture = orientation >= 5 && orientation <= 8 ? { x: dpi.y, y: dpi.x } : dpi;
  return { page: { ...sizeOf(picture), resolution: { capture }, layoutObjects: [] }, picture };
}

/** Codes a draft's pixels as the layers of its page. */
export async function codeScan(
  { page, sourceBytes }: Draft,
  picture: DecodedScan,
  settings: ScanSettings,
): Promise<CompressedPage> {
  const { mode, quality, imageCoder, maskCoder } = settings;
  const dpi = dpiOf(page) ?? ASSUMED_DPI;
  const coded =
    mode === "lossless"
      ? await codeExactly(picture, dpi, settings)
      : await compressPage(asPixels(picture.raster), { mode, quality, imageCoder, maskCoder, dpi, sourceBytes });
  return { ...coded, page: { ...page, ...coded.page } };
}
