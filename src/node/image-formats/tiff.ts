import { decodeFax } from "../../codecs/fax/decode.js";
import { readJpegInfo } from "../../codecs/jpeg/markers.js";
import { checkJpegCodes } from "../../codecs/jpeg/walk-codes.js";
import { integerOf, type TiffDirectory } from "../../codecs/tiff-directory.js";
import { concatBytes, hasBytes } from "../../core/bytes.js";
import { hasCode, JpmError } from "../../core/error.js";
import type { CodedPage } from "../../document/model/coded-page.js";
import { type Bitmap, clearPadding, createBitmap, negate } from "../../raster/raster.js";
import type { ByteSource } from "../../source/source.js";
import { copyJpeg, isCommonJpeg, readJpeg } from "./jpeg.js";
import { isMirrored, type Placement, type ReadOptions, type Scan } from "./scan.js";
import { decodePicture, decodeRaw } from "./sharp.js";
import { asTiffFile, PHOTOMETRIC, placementOf, readTiffPage, type TiffPage } from "./tiff-page.js";

const COMPRESSION = { runLengths: 2, group3: 3, group4: 4, oldJpeg: 6, jpeg: 7, wordRunLengths: 32771 };

const REVERSED_BITS = Uint8Array.from({ length: 256 }, (_, byte) =>
  Number.parseInt([...byte.toString(2).padStart(8, "0")].reverse().join(""), 2),
);

function isBilevel(directory: TiffDirectory): boolean {
  const bits = integerOf(directory, "bitsPerSample", 1) * integerOf(directory, "samplesPerPixel", 1);
  return bits === 1 && integerOf(directory, "photometric") <= PHOTOMETRIC.blackIsZero;
}

function decodeFaxPieces({ directory, width, height, pieceWidth, pieceHeight, pieces }: TiffPage): Bitmap {
  const compression = integerOf(directory, "compression");
  const k = compression === COMPRESSION.group4 ? -1 : integerOf(directory, "t4Options") & 1;
  const isReversed = integerOf(directory, "fillOrder") === 2;
  const bitmap = createBitmap(width, height);
  for (let y = 0, index = 0; y < height; y += pieceHeight) {
    for (let x = 0; x < width; x += pieceWidth, index++) {
      const data = isReversed ? pieces[index].map((byte) => REVERSED_BITS[byte]) : pieces[index];
      const rows = Math.min(pieceHeight, height - y);
      const encodedByteAlign = compression === COMPRESSION.runLengths;
      const piece = decodeFax(data, { width: pieceWidth, height: rows, k, encodedByteAlign }).bitmap;
      const length = Math.min(piece.stride, bitmap.stride - x / 8);
      for (let row = 0; row < rows; row++) {
        const from = row * piece.stride;
        bitmap.data.set(piece.data.subarray(from, from + length), (y + row) * bitmap.stride + x / 8);
      }
    }
  }
  return bitmap;
}

/** LZW, Deflate and PackBits code bytes, so calling eight pixels one grey sample gets the rows back still packed. */
async function decodePackedRows(page: TiffPage): Promise<Bitmap> {
  const { width, height } = page;
  const stride = Math.ceil(width / 8);
  const file = asTiffFile(page, {
    width: stride,
    bitsPerSample: 8,
    photometric: PHOTOMETRIC.blackIsZero,
    predictor: 1,
  });
  const { data } = await decodeRaw(file, { ignoreIcc: true }, 8, (image) => image.toColourspace("b-w"));
  return { kind: "bitmap", width, height, stride, data: data as Uint8Array };
}

/** Decodes without ever taking a byte for each pixel, where the coding allows. */
async function decodeBilevel(page: TiffPage): Promise<Bitmap | undefined> {
  const compression = integerOf(page.directory, "compression");
  const isFax = compression >= COMPRESSION.runLengths && compression <= COMPRESSION.group4;
  if (page.isTiled ? !isFax || page.pieceWidth % 8 !== 0 : compression === COMPRESSION.wordRunLengths) return undefined;
  const finish = integerOf(page.directory, "photometric") === PHOTOMETRIC.blackIsZero ? negate : clearPadding;
  if (!isFax) return finish(await decodePackedRows(page));
  try {
    return finish(decodeFaxPieces(page));
  } catch (error) {
    // Scanners are tested against libtiff, so it has the last word on whether a stream is damaged.
    if (hasCode(error, "damaged", "unsupported")) return undefined;
    throw error;
  }
}

/** A strip or tile with the page's shared tables, after `start`. */
function wholeJpeg({ fields }: TiffDirectory, piece: Uint8Array, start = piece.subarray(0, 2)): Uint8Array {
  return concatBytes([start, fields.jpegTables?.bytes.subarray(2, -2) ?? new Uint8Array(0), piece.subarray(2)]);
}

/** Whether the page is JPEG whose codes are all there, so that libtiff's warnings about its form can be passed over. */
function hasSoundJpeg({ directory, pieces }: TiffPage, { warn }: ReadOptions): boolean {
  if (integerOf(directory, "compression") !== COMPRESSION.jpeg) return false;
  return pieces.every((piece) => {
    const data = wholeJpeg(directory, piece);
    return checkJpegCodes(data, readJpegInfo(data), warn);
  });
}

/** Signed and floating-point samples have no agreed black and white. */
function refuseOddSamples(directory: TiffDirectory): void {
  const bits = integerOf(directory, "bitsPerSample", 1);
  const samples = integerOf(directory, "samplesPerPixel", 1);
  const format = { 2: "signed ", 3: "floating-point " }[integerOf(directory, "sampleFormat")] ?? "";
  if (
    !format &&
    [1, 2, 4, 8, 16].includes(bits) &&
    samples <= (integerOf(directory, "photometric") === PHOTOMETRIC.cmyk ? 5 : 4)
  )
    return;
  const kind = `${format}${bits}-bit samples, ${samples} to a pixel`;
  throw new JpmError("unsupported", `TIFF with ${kind}, cannot be read; save it as 16-bit grey or RGB`);
}

/** A page in one JPEG strip is a whole stream, once it has the shared tables and a marker that names its colours. */
async function copyJpegStrip(page: TiffPage, options: ReadOptions): Promise<CodedPage | undefined> {
  const { directory, pieces } = page;
  const photometric = integerOf(directory, "photometric");
  const isPlain = [PHOTOMETRIC.blackIsZero, PHOTOMETRIC.rgb, PHOTOMETRIC.ycbcr].includes(photometric);
  const isOneStream = integerOf(directory, "compression") === COMPRESSION.jpeg && pieces.length === 1;
  if (!isPlain || !isOneStream || !hasBytes(pieces[0], "\xff\xd8")) return undefined;
  const transform = photometric === PHOTOMETRIC.ycbcr ? "\x01" : "\0";
  const start = Buffer.from(`\xff\xd8\xff\xee\0\x0eAdobe\0\x64\0\0\0\0${transform}`, "latin1");
  const data = wholeJpeg(directory, pieces[0], start);
  const info = readJpegInfo(data);
  const agrees =
    info.width === page.width &&
    info.height === page.height &&
    (info.colour === "ycbcr") === (photometric === PHOTOMETRIC.ycbcr);
  return agrees && isCommonJpeg(info) ? copyJpeg(data, info, directory.fields.profile?.bytes, options) : undefined;
}

/** Old-style JPEG was written in many ways. Only that of a whole JPEG file in one strip can be read. */
async function readOldJpeg({ pieces }: TiffPage, placement: Placement, options: ReadOptions): Promise<Scan> {
  if (pieces.length === 1 && hasBytes(pieces[0], "\xff\xd8\xff")) return readJpeg(pieces[0], options, placement);
  const reason = "TIFF with old-style JPEG cannot be read; convert it first: tiff2rgba -n -c lzw old.tif new.tif";
  throw new JpmError("unsupported", reason);
}

/** Reads the page whose directory is at `offset`. */
export async function readTiff(source: ByteSource, offset: number, options: ReadOptions): Promise<Scan> {
  const page = await readTiffPage(source, offset, options.limits);
  const { directory } = page;
  const placement = placementOf(directory);
  if (integerOf(directory, "compression") === COMPRESSION.oldJpeg) return readOldJpeg(page, placement, options);
  const bitmap = isBilevel(directory) && (await decodeBilevel(page));
  if (bitmap) return { ...placement, raster: bitmap };
  const coded = options.lossless && !isMirrored(placement) && (await copyJpegStrip(page, options));
  if (coded) return { ...placement, coded };
  refuseOddSamples(directory);
  const failOn = hasSoundJpeg(page, options) ? "none" : "warning";
  return { ...placement, ...(await decodePicture(asTiffFile(page), options, { failOn })) };
}
