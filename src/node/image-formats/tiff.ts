import { decodeFax, salvageFax } from "../../codecs/fax/decode.js";
import { readJpegInfo } from "../../codecs/jpeg/markers.js";
import { withTrueHeight } from "../../codecs/jpeg/true-height.js";
import { checkJpegCodes } from "../../codecs/jpeg/walk-codes.js";
import { integerField, integerOf, type TiffDirectory, type TiffField } from "../../codecs/tiff-directory.js";
import { hasBytes } from "../../core/bytes.js";
import { hasCode, JpmError } from "../../core/error.js";
import type { CodedPage } from "../../document/model/coded-page.js";
import { type Bitmap, clearPadding, createBitmap, negate } from "../../raster/raster.js";
import type { ByteSource } from "../../source/source.js";
import { copyJpeg, isCommonJpeg, readJpeg } from "./jpeg.js";
import { type Loss, orSalvage, settleLoss } from "./salvage.js";
import { type CodedScan, type DecodedScan, isMirrored, type ReadOptions, type Scan } from "./scan.js";
import { decodePicture, decodeRaw } from "./sharp.js";
import { hasOldLzw, withoutOldLzw } from "./tiff-compression.js";
import { narrowRangeOf, oldJpegStreams, stretchRange } from "./tiff-old-jpeg.js";
import {
  asTiffFile,
  COMPRESSION,
  inUsualBitOrder,
  PHOTOMETRIC,
  pieceLayout,
  placementOf,
  readTiffPage,
  type TiffPage,
  wholeJpeg,
} from "./tiff-page.js";
import { mendPieces } from "./tiff-salvage.js";

function isBilevel(directory: TiffDirectory): boolean {
  const bits = integerOf(directory, "bitsPerSample", 1) * integerOf(directory, "samplesPerPixel", 1);
  return bits === 1 && integerOf(directory, "photometric") <= PHOTOMETRIC.blackIsZero;
}

function isFax({ directory }: TiffPage): boolean {
  const compression = integerOf(directory, "compression");
  return compression >= COMPRESSION.runLengths && compression <= COMPRESSION.group4;
}

function withBlackAsOne(bitmap: Bitmap, { directory }: TiffPage): Bitmap {
  return integerOf(directory, "photometric") === PHOTOMETRIC.blackIsZero ? negate(bitmap) : clearPadding(bitmap);
}

/** With a `loss`, rows that cannot be decoded are noted there. */
function decodeFaxPieces(page: TiffPage, loss?: Loss): Bitmap {
  const { directory, width, height, pieceWidth, pieceHeight, pieces } = page;
  const compression = integerOf(directory, "compression");
  const k = compression === COMPRESSION.group4 ? -1 : integerOf(directory, "t4Options") & 1;
  const bitmap = createBitmap(width, height);
  for (let index = 0; index < Math.ceil(width / pieceWidth) * Math.ceil(height / pieceHeight); index++) {
    const { area } = pieceLayout(page, index);
    const data = inUsualBitOrder(directory, pieces[index]);
    const parameters = {
      width: pieceWidth,
      height: area.height,
      k,
      encodedByteAlign: compression === COMPRESSION.runLengths,
    };
    const { bitmap: piece, lostRows = [] }: { bitmap: Bitmap; lostRows?: number[] } = (loss ? salvageFax : decodeFax)(
      data,
      parameters,
    );
    for (const row of lostRows) loss?.lost.push({ ...area, y: area.y + row, height: 1 });
    const length = Math.ceil(area.width / 8);
    for (let row = 0; row < area.height; row++) {
      const from = row * piece.stride;
      bitmap.data.set(piece.data.subarray(from, from + length), (area.y + row) * bitmap.stride + area.x / 8);
    }
  }
  return withBlackAsOne(bitmap, page);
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
  if (page.isTiled ? !isFax(page) || page.pieceWidth % 8 !== 0 : compression === COMPRESSION.wordRunLengths)
    return undefined;
  if (!isFax(page)) return withBlackAsOne(await decodePackedRows(page), page);
  try {
    return decodeFaxPieces(page);
  } catch (error) {
    // Scanners are tested against libtiff, so it has the last word on whether a stream is damaged.
    if (hasCode(error, "damaged", "unsupported")) return undefined;
    throw error;
  }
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

async function decodePage(page: TiffPage, options: ReadOptions, failOn: "none" | "warning"): Promise<DecodedScan> {
  refuseOddSamples(page.directory);
  return decodePicture(asTiffFile(page), options, { failOn });
}

/** Gives a page whose pieces are ordinary JPEG streams. */
function withJpegPieces(page: TiffPage, pieces: Uint8Array[]): TiffPage {
  const { littleEndian, fields } = page.directory;
  const { components } = readJpegInfo(pieces[0]);
  const field = (...values: number[]): TiffField => integerField("short", values, littleEndian);
  const changes = {
    compression: field(COMPRESSION.jpeg),
    photometric: field(components.length === 1 ? PHOTOMETRIC.blackIsZero : PHOTOMETRIC.ycbcr),
    ycbcrSubsampling: field(components[0].horizontal, components[0].vertical),
  };
  return { ...page, pieces, directory: { littleEndian, fields: { ...fields, ...changes } } };
}

async function readOldJpeg(source: ByteSource, page: TiffPage, options: ReadOptions): Promise<Scan> {
  const streams = await oldJpegStreams(source, page);
  const levels = narrowRangeOf(page.directory);
  const settings = levels ? { ...options, lossless: false } : options;
  const scan = page.isTiled
    ? await readPage(withJpegPieces(page, streams), settings)
    : await readJpeg(streams[0], settings, { ...placementOf(page.directory), height: page.height });
  if (levels && "raster" in scan) stretchRange(scan.raster, levels);
  return scan;
}

/** A scanner that writes its JPEG header first may still know the height by the time it writes the directory. */
function withTrueStripHeight(page: TiffPage, { warn }: ReadOptions): TiffPage {
  const { directory, pieces, isTiled, height } = page;
  if (integerOf(directory, "compression") !== COMPRESSION.jpeg || isTiled || pieces.length > 1) return page;
  const stream = wholeJpeg(directory, pieces[0]);
  const mended = withTrueHeight(stream, { containerHeight: height, warn });
  const { jpegTables, ...fields } = directory.fields;
  return mended === stream ? page : { ...page, directory: { ...directory, fields }, pieces: [mended] };
}

async function readSoundPage(stored: TiffPage, options: ReadOptions): Promise<DecodedScan | CodedScan> {
  const page = hasOldLzw(stored) ? withoutOldLzw(stored, options) : withTrueStripHeight(stored, options);
  const bitmap = isBilevel(page.directory) && (await decodeBilevel(page));
  if (bitmap) return { raster: bitmap };
  const coded = options.lossless && !isMirrored(placementOf(page.directory)) && (await copyJpegStrip(page, options));
  return coded ? { coded } : decodePage(page, options, hasSoundJpeg(page, options) ? "none" : "warning");
}

async function salvagePage(page: TiffPage, damage: JpmError, options: ReadOptions): Promise<DecodedScan> {
  if (isFax(page)) {
    if (page.pieceWidth % 8 !== 0 && page.isTiled) throw damage;
    const loss: Loss = { lost: [] };
    const raster = decodeFaxPieces(page, loss);
    settleLoss(raster, loss, damage, options);
    return { raster };
  }
  refuseOddSamples(page.directory);
  const mended = await mendPieces(page, damage, options);
  const bitmap = isBilevel(page.directory) && (await decodeBilevel(mended.page));
  const picture = bitmap ? { raster: bitmap } : await decodePage(mended.page, options, "none");
  settleLoss(picture.raster, mended.loss, damage, options);
  return picture;
}

async function readPage(page: TiffPage, options: ReadOptions): Promise<Scan> {
  const picture = await orSalvage(
    options,
    () => readSoundPage(page, options),
    (damage) => salvagePage(page, damage, options),
  );
  return { ...placementOf(page.directory), ...picture };
}

/** Reads the page whose directory is at `offset`. */
export function readTiff(source: ByteSource, offset: number, options: ReadOptions): Promise<Scan> {
  const read = async (cut?: JpmError): Promise<Scan> => {
    const page = await readTiffPage(source, offset, options.limits, cut !== undefined);
    if (integerOf(page.directory, "compression") === COMPRESSION.oldJpeg) return readOldJpeg(source, page, options);
    return cut
      ? { ...placementOf(page.directory), ...(await salvagePage(page, cut, options)) }
      : readPage(page, options);
  };
  return orSalvage(options, read, read);
}
