import { readExif } from "../../codecs/jpeg/exif.js";
import { hasBytes, viewOf } from "../../core/bytes.js";
import type { Limits } from "../../core/limits.js";
import type { Dpi } from "../../document/model/coded-page.js";
import type { ByteSource } from "../../source/source.js";
import { readBmp } from "./bmp.js";
import type { ScanFormat } from "./format.js";
import { readJp2 } from "./jp2.js";
import { readJpeg } from "./jpeg.js";
import { findPnmPages, readPnm } from "./pnm.js";
import { fromPixelsPerMetre } from "./resolution.js";
import type { ReadOptions, Scan } from "./scan.js";
import { decodePicture, readMetadata } from "./sharp.js";
import { readTiff } from "./tiff.js";
import { findTiffPages } from "./tiff-page.js";

type PictureScanFormat = Exclude<ScanFormat, "pdf">;

/** sharp reports only the horizontal resolution. */
function pngDpi(png: Uint8Array): Dpi | undefined {
  const view = viewOf(png);
  for (let at = 8; at + 17 <= png.length && !hasBytes(png, "IDAT", at + 4); at += 12 + view.getUint32(at)) {
    if (hasBytes(png, "pHYs", at + 4)) return fromPixelsPerMetre(view.getUint32(at + 8), view.getUint32(at + 12));
  }
  return undefined;
}

async function readWithSharp(bytes: Uint8Array, format: ScanFormat, page: number, options: ReadOptions): Promise<Scan> {
  const picture = await decodePicture(bytes, options, { page });
  const { exif } = await readMetadata(bytes, page);
  const { orientation, dpi } = exif ? readExif(exif.subarray(hasBytes(exif, "Exif") ? 6 : 0)) : {};
  return {
    ...picture,
    // AVIF has a rotation of its own, which the decoder has applied.
    orientation: format === "avif" ? undefined : orientation,
    dpi: (format === "png" && pngDpi(bytes)) || dpi,
  };
}

/** One number for each page of the file, by which `readScan` finds it again. Decodes nothing. */
export async function findPages(
  source: ByteSource,
  format: PictureScanFormat,
  limits?: Partial<Limits>,
): Promise<number[]> {
  if (format === "tiff") return findTiffPages(source, limits);
  if (format === "pnm") return findPnmPages(source, limits);
  if (format !== "webp" && format !== "gif" && format !== "avif") return [0];
  const { pages = 1 } = await readMetadata(await source.read(0, source.size));
  return Array.from({ length: pages }, (_, index) => index);
}

export async function readScan(
  source: ByteSource,
  format: PictureScanFormat,
  part: number,
  options: ReadOptions,
): Promise<Scan> {
  if (format === "tiff") return readTiff(source, part, options);
  if (format === "pnm") return readPnm(source, part, options);
  const bytes = await source.read(0, source.size);
  if (format === "jpeg") return readJpeg(bytes, options);
  if (format === "bmp") return readBmp(bytes, options);
  if (format === "jp2") return readJp2(bytes, options);
  return readWithSharp(bytes, format, part, options);
}
