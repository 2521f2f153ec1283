import { extname } from "node:path";
import { crc32 } from "node:zlib";
import type { Sharp } from "sharp";
import { encodeStream } from "../../codecs/registry.js";
import { encodeWithSharp, loadSharp } from "../../codecs/sharp-library.js";
import { JpmError } from "../../core/error.js";
import type { Dpi } from "../../document/model/coded-page.js";
import { exactBitmap } from "../../raster/bilevel.js";
import { type Pixels, samplesOf } from "../../raster/raster.js";

export type PictureFormat = "png" | "jpeg" | "tiff" | "ppm";

const FORMATS: Record<string, PictureFormat> = {
  ".png": "png",
  ".jpg": "jpeg",
  ".jpeg": "jpeg",
  ".tif": "tiff",
  ".tiff": "tiff",
  ".ppm": "ppm",
};

const MILLIMETRES_PER_INCH = 25.4;
/** On libjpeg's scale. It is high, since pages are mostly text. */
const JPEG_QUALITY = 90;
/** A TIFF file must state a resolution, and this is the one that readers take to mean none. */
const NOMINAL_DPI: Dpi = { x: 72, y: 72 };
const PNG_SIGNATURE_BYTES = 8;
/** A chunk's length, type and checksum. */
const PNG_FRAME_BYTES = 12;
/** Past this, a TIFF file might outgrow 32-bit offsets. */
const MAX_CLASSIC_TIFF_BYTES = 3e9;

export function pictureFormatOf(path: string): PictureFormat {
  const format = FORMATS[extname(path).toLowerCase()];
  if (format) return format;
  throw new JpmError("usage", "a picture's name must end in .png, .jpg, .tif or .ppm", { file: path });
}

/** A PPM file, in `room` if it fits there, and the pixels inside it, so that a page can be drawn in place. */
export function createPpm(width: number, height: number, room?: Uint8Array): { file: Uint8Array; pixels: Pixels } {
  const header = new TextEncoder().encode(`P6\n${width} ${height}\n255\n`);
  const length = header.length + width * height * 3;
  const file = room && length <= room.length ? room.subarray(0, length) : new Uint8Array(length);
  file.set(header);
  return { file, pixels: { width, height, channels: 3, data: file.subarray(header.length) } };
}

function isBilevel(pixels: Pixels): boolean {
  return pixels.channels === 1 && exactBitmap(samplesOf(pixels)) !== undefined;
}

async function openImage({ data, ...raw }: Pixels): Promise<Sharp> {
  const sharp = await loadSharp();
  return sharp(data, { raw, limitInputPixels: false }).toColourspace(raw.channels === 1 ? "b-w" : "srgb");
}

function resolutionChunk(dpi: Dpi): Buffer {
  const chunk = Buffer.alloc(PNG_FRAME_BYTES + 9);
  const perMetre = (dots: number): number =>
    Math.max(1, Math.min(2 ** 31 - 1, Math.round((dots * 1000) / MILLIMETRES_PER_INCH)));
  chunk.writeUInt32BE(9, 0);
  chunk.write("pHYs", 4, "latin1");
  chunk.writeUInt32BE(perMetre(dpi.x), 8);
  chunk.writeUInt32BE(perMetre(dpi.y), 12);
  chunk[16] = 1; // The unit is the metre.
  chunk.writeUInt32BE(crc32(chunk.subarray(4, 17)), 17);
  return chunk;
}

/** sharp gives a PNG file one resolution for both axes, and invents it if there is none. */
function withPngResolution(png: Buffer, dpi: Dpi | undefined): Uint8Array {
  const parts = [png.subarray(0, PNG_SIGNATURE_BYTES)];
  for (let start = PNG_SIGNATURE_BYTES; start < png.length; ) {
    const type = png.toString("latin1", start + 4, start + 8);
    const end = start + PNG_FRAME_BYTES + png.readUInt32BE(start);
    if (type !== "pHYs") parts.push(png.subarray(start, end));
    if (type === "IHDR" && dpi) parts.push(resolutionChunk(dpi));
    start = end;
  }
  return Buffer.concat(parts);
}

async function encodePng(pixels: Pixels, dpi: Dpi | undefined): Promise<Uint8Array> {
  const image = await openImage(pixels);
  const options = isBilevel(pixels) ? { colours: 2, palette: false } : {};
  return withPngResolution(await encodeWithSharp(image.png(options)), dpi);
}

async function encodeTiff(pixels: Pixels, dpi: Dpi = NOMINAL_DPI): Promise<Uint8Array> {
  const image = await openImage(pixels);
  return encodeWithSharp(
    image.tiff({
      ...(isBilevel(pixels) ? { compression: "ccittfax4", bitdepth: 1, miniswhite: true } : { compression: "deflate" }),
      xres: dpi.x / MILLIMETRES_PER_INCH,
      yres: dpi.y / MILLIMETRES_PER_INCH,
      bigtiff: pixels.data.length > MAX_CLASSIC_TIFF_BYTES,
    }),
  );
}

/** PNG and TIFF files keep every pixel, in one bit if all are black or white. JPEG takes no alpha channel. */
export async function encodePicture(
  pixels: Pixels,
  format: Exclude<PictureFormat, "ppm">,
  dpi: Dpi | undefined,
): Promise<Uint8Array> {
  if (format === "png") return encodePng(pixels, dpi);
  if (format === "tiff") return encodeTiff(pixels, dpi);
  return (await encodeStream("jpeg", samplesOf(pixels), { quality: JPEG_QUALITY, subsample: false, dpi })).data;
}
