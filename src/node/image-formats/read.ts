import { readExif } from "../../codecs/jpeg/exif.js";
import { hasBytes, viewOf } from "../../core/bytes.js";
import type { JpmError } from "../../core/error.js";
import type { Limits } from "../../core/limits.js";
import type { Dpi } from "../../document/model/coded-page.js";
import type { ByteSource } from "../../source/source.js";
import { readBmp } from "./bmp.js";
import { blockMetadata, type EmbeddedMetadata, jp2Metadata, jpegMetadata, tiffMetadata } from "./embedded-metadata.js";
import type { ScanFormat } from "./format.js";
import { decodeHeic } from "./heic.js";
import { readJp2 } from "./jp2.js";
import { readJpeg } from "./jpeg.js";
import { salvagePng } from "./png-salvage.js";
import { findPnmPages, readPnm } from "./pnm.js";
import { fromPixelsPerMetre } from "./resolution.js";
import { orSalvage, rowsFrom, settleLoss } from "./salvage.js";
import type { DecodedScan, ReadOptions, Scan } from "./scan.js";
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

/** libnsgif leaves what it could not decode transparent, which becomes white. */
async function salvageGif(
  bytes: Uint8Array,
  page: number,
  damage: JpmError,
  options: ReadOptions,
): Promise<DecodedScan> {
  const picture = await decodePicture(bytes, options, { page, failOn: "none" });
  const { raster } = picture;
  let end = raster.data.length;
  while (end > 0 && raster.data[end - 1] === 255) end--;
  const rows = Math.ceil((end * raster.height) / raster.data.length);
  settleLoss(raster, { lost: [rowsFrom(rows, raster)] }, damage, options);
  return picture;
}

async function readWithSharp(
  stored: Uint8Array,
  format: ScanFormat,
  page: number,
  options: ReadOptions,
): Promise<Picture> {
  let bytes = stored;
  const picture = await orSalvage(
    options,
    () => (format === "heic" ? decodeHeic(bytes, page, options) : decodePicture(bytes, options, { page })),
    async (damage) => {
      if (format === "gif") return salvageGif(bytes, page, damage, options);
      if (format !== "png") throw damage;
      const { picture, mended } = await salvagePng(bytes, damage, options);
      bytes = mended;
      return picture;
    },
  );
  const { exif, iptc, xmp, comments } = await readMetadata(bytes, page);
  const { orientation, dpi } = exif ? readExif(exif.subarray(hasBytes(exif, "Exif") ? 6 : 0)) : {};
  const scan = {
    ...picture,
    // AVIF and HEIC have a rotation of their own, which the decoder has applied.
    orientation: format === "avif" || format === "heic" ? undefined : orientation,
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
  if (!["webp", "gif", "avif", "heic"].includes(format)) return [0];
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
