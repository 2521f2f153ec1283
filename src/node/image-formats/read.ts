import { readExif } from "../../codecs/jpeg/exif.js";
import { hasBytes, viewOf } from "../../core/bytes.js";
import type { Limits } from "../../core/limits.js";
import type { Dpi } from "../../document/model/coded-page.js";
import type { ByteSource } from "../../source/source.js";
import { readBmp } from "./bmp.js";
import { blockMetadata, type EmbeddedMetadata, jp2Metadata, jpegMetadata, tiffMetadata } from "./embedded-metadata.js";
import type { ScanFormat } from "./format.js";
import { readJp2 } from "./jp2.js";
import { readJpeg } from "./jpeg.js";
import { findPnmPages, readPnm } from "./pnm.js";
import { fromPixelsPerMetre } from "./resolution.js";
import type { ReadOptions, Scan } from "./scan.js";
import { pageMetadata } from "./scan-metadata.js";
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

async function readWithSharp(
  bytes: Uint8Array,
  format: ScanFormat,
  page: number,
  options: ReadOptions,
): Promise<Picture> {
  const picture = await decodePicture(bytes, options, { page });
  const { exif, iptc, xmp, comments } = await readMetadata(bytes, page);
  const { orientation, dpi } = exif ? readExif(exif.subarray(hasBytes(exif, "Exif") ? 6 : 0)) : {};
  const scan = {
    ...picture,
    // AVIF has a rotation of its own, which the decoder has applied.
    orientation: format === "avif" ? undefined : orientation,
    dpi: (format === "png" && pngDpi(bytes)) || dpi,
  };
  return [scan, await blockMetadata({ exif, iptc, comments, packets: xmp ? [xmp] : [] })];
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

type Picture = [scan: Scan, embedded?: EmbeddedMetadata];

async function readPicture(
  source: ByteSource,
  format: PictureScanFormat,
  part: number,
  options: ReadOptions,
): Promise<Picture> {
  if (format === "tiff") return [await readTiff(source, part, options), await tiffMetadata(source, part)];
  if (format === "pnm") return [await readPnm(source, part, options)];
  const bytes = await source.read(0, source.size);
  if (format === "jpeg") return [await readJpeg(bytes, options), await jpegMetadata(bytes)];
  if (format === "bmp") return [readBmp(bytes, options)];
  if (format === "jp2") return [await readJp2(bytes, options), await jp2Metadata(bytes)];
  return readWithSharp(bytes, format, part, options);
}

export async function readScan(
  source: ByteSource,
  format: PictureScanFormat,
  part: number,
  options: ReadOptions,
): Promise<Scan> {
  const [scan, embedded] = await readPicture(source, format, part, options);
  const metadata = embedded ? pageMetadata(embedded, options) : [];
  return metadata.length > 0 ? { ...scan, metadata } : scan;
}
