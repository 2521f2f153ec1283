import {
  FIELD_TYPE,
  integerField,
  integerOf,
  integersOf,
  numberOf,
  readTiffDirectory,
  readTiffHeader,
  type TiffDirectory,
  type TiffField,
  type TiffTag,
  writeTiff,
} from "../../codecs/tiff-directory.js";
import { concatBytes } from "../../core/bytes.js";
import { hasCode, JpmError } from "../../core/error.js";
import { checkLimit, type Limits } from "../../core/limits.js";
import type { Rectangle } from "../../raster/raster.js";
import { type ByteSource, readRanges } from "../../source/source.js";
import { checkSize, type Placement } from "./scan.js";

export const PHOTOMETRIC = { whiteIsZero: 0, blackIsZero: 1, rgb: 2, cmyk: 5, ycbcr: 6 };
export const COMPRESSION = {
  none: 1,
  runLengths: 2,
  group3: 3,
  group4: 4,
  lzw: 5,
  oldJpeg: 6,
  jpeg: 7,
  deflate: 8,
  wordRunLengths: 32771,
  packBits: 32773,
  oldDeflate: 32946,
};
const STRAIGHT_ALPHA = 2;
const CENTIMETRE_UNIT = 3;

/** One page of a TIFF file, with its data. A strip is a piece as wide as the page. */
export interface TiffPage {
  directory: TiffDirectory;
  width: number;
  height: number;
  isTiled: boolean;
  pieceWidth: number;
  pieceHeight: number;
  pieces: Uint8Array[];
}

const REVERSED_BITS = Uint8Array.from({ length: 256 }, (_, byte) =>
  Number.parseInt([...byte.toString(2).padStart(8, "0")].reverse().join(""), 2),
);

export function inUsualBitOrder(directory: TiffDirectory, piece: Uint8Array): Uint8Array {
  return integerOf(directory, "fillOrder") === 2 ? piece.map((byte) => REVERSED_BITS[byte]) : piece;
}

/** A strip or tile with the page's shared tables, after `start`. */
export function wholeJpeg({ fields }: TiffDirectory, piece: Uint8Array, start = piece.subarray(0, 2)): Uint8Array {
  return concatBytes([start, fields.jpegTables?.bytes.subarray(2, -2) ?? new Uint8Array(0), piece.subarray(2)]);
}

/** The part of the page that a piece shows, and its shape when expanded. A tile at the edge is stored whole. */
export function pieceLayout(page: TiffPage, index: number): { area: Rectangle; storedRows: number; rowBytes: number } {
  const { directory, width, height, pieceWidth, pieceHeight } = page;
  const columns = Math.ceil(width / pieceWidth);
  const x = (index % columns) * pieceWidth;
  const y = (Math.floor(index / columns) % Math.ceil(height / pieceHeight)) * pieceHeight;
  const area = { x, y, width: Math.min(pieceWidth, width - x), height: Math.min(pieceHeight, height - y) };
  const samples = integerOf(directory, "planarConfiguration") === 2 ? 1 : integerOf(directory, "samplesPerPixel", 1);
  const rowBytes = Math.ceil((pieceWidth * samples * integerOf(directory, "bitsPerSample", 1)) / 8);
  return { area, storedRows: page.isTiled ? pieceHeight : area.height, rowBytes };
}

export function placementOf(directory: TiffDirectory): Placement {
  const orientation = integerOf(directory, "orientation", 1);
  const x = numberOf(directory, "xResolution");
  if (x === undefined) return { orientation };
  const y = numberOf(directory, "yResolution") ?? x;
  const unitsPerInch = integerOf(directory, "resolutionUnit") === CENTIMETRE_UNIT ? 2.54 : 1;
  return { orientation, dpi: { x: x * unitsPerInch, y: y * unitsPerInch } };
}

/** Bit 0 of NewSubfileType marks a reduced copy of a page, and bit 2 a transparency mask. */
function isPage(directory: TiffDirectory): boolean {
  return (integerOf(directory, "newSubfileType") & 5) === 0 && integerOf(directory, "subfileType") !== 2;
}

/** The offsets of the directories that are pages. One that cannot be read is the last, and fails in its turn. */
export async function findTiffPages(source: ByteSource, limits?: Partial<Limits>): Promise<number[]> {
  const header = await readTiffHeader(source);
  const seen = new Set<number>();
  const pages: number[] = [];
  for (let offset = header.firstDirectory; offset !== 0 && !seen.has(offset); ) {
    checkLimit("pages", seen.add(offset).size, limits);
    const directory = await readTiffDirectory(source, header, offset, ["newSubfileType", "subfileType"]).catch(
      (error) => {
        if (!hasCode(error, "damaged")) throw error;
      },
    );
    if (!directory || isPage(directory)) pages.push(offset);
    offset = directory?.next ?? 0;
  }
  // A reduced copy that was saved on its own keeps its mark, and is then all there is.
  return pages.length > 0 ? pages : [header.firstDirectory];
}

/** The bytes of a piece that is neither compressed nor subsampled. */
function plainLength(directory: TiffDirectory, width: number, height: number): number | undefined {
  if (integerOf(directory, "compression", 1) !== 1 || integerOf(directory, "photometric") === PHOTOMETRIC.ycbcr)
    return undefined;
  const bits = integerOf(directory, "bitsPerSample", 1) * integerOf(directory, "samplesPerPixel", 1);
  return Math.ceil((width * bits) / 8) * height;
}

/** With `mayBeCut`, a piece that runs past the end of the file is as much of it as there is. */
export async function readTiffPage(
  source: ByteSource,
  offset: number,
  limits?: Partial<Limits>,
  mayBeCut = false,
): Promise<TiffPage> {
  const directory = await readTiffDirectory(source, await readTiffHeader(source), offset);
  const [width, height] = [integerOf(directory, "width"), integerOf(directory, "height")];
  checkSize(width, height, { limits });
  const isTiled = "tileWidth" in directory.fields;
  const pieceWidth = isTiled ? integerOf(directory, "tileWidth") : width;
  const pieceHeight = isTiled
    ? integerOf(directory, "tileLength")
    : Math.min(height, integerOf(directory, "rowsPerStrip") || height);
  checkSize(pieceWidth, pieceHeight, { limits });
  const offsets = integersOf(directory, "tileOffsets" in directory.fields ? "tileOffsets" : "stripOffsets");
  const lengths = integersOf(directory, "tileByteCounts" in directory.fields ? "tileByteCounts" : "stripByteCounts");
  // Old scanners give no length for a single strip, or a wrong one.
  if (offsets.length === 1) {
    lengths[0] =
      plainLength(directory, pieceWidth, pieceHeight) ?? (lengths[0] || Math.max(1, source.size - offsets[0]));
  }
  const needed = Math.ceil(width / pieceWidth) * Math.ceil(height / pieceHeight);
  if (!(needed >= 1 && offsets.length >= needed && lengths.length >= offsets.length)) {
    throw new JpmError("damaged", "the TIFF directory does not say where all of the picture is", { offset });
  }
  const end = mayBeCut ? source.size : Infinity;
  const ranges = offsets.map((start, index) => ({
    offset: Math.min(start, end),
    length: Math.max(0, Math.min(lengths[index], end - start)),
  }));
  checkLimit(
    "expansion",
    ranges.reduce((sum, { length }) => sum + length, 0),
    limits,
  );
  return { directory, width, height, isTiled, pieceWidth, pieceHeight, pieces: await readRanges(source, ranges) };
}

/** The fields that say how to show a page or where its data lay, which a decoder of the copy must not see. */
const NOT_COPIED: TiffTag[] = [
  "newSubfileType",
  "subfileType",
  "orientation",
  "xResolution",
  "yResolution",
  "resolutionUnit",
  "stripOffsets",
  "stripByteCounts",
  "tileOffsets",
  "tileByteCounts",
  "jpegProcess",
  "jpegInterchange",
  "jpegInterchangeLength",
  "jpegRestartInterval",
  "jpegQTables",
  "jpegDcTables",
  "jpegAcTables",
];

/** Values for the fields that writers leave out or set to 0, where libtiff would warn or refuse. */
function mendedFields({ directory, isTiled, pieceHeight }: TiffPage): Partial<Record<TiffTag, number>> {
  const samples = integerOf(directory, "samplesPerPixel", 1);
  const photometric = integerOf(directory, "photometric", samples >= 3 ? PHOTOMETRIC.rgb : PHOTOMETRIC.blackIsZero);
  const hasAlpha = photometric === PHOTOMETRIC.rgb ? samples === 4 : photometric < PHOTOMETRIC.rgb && samples === 2;
  return {
    photometric,
    fillOrder: integerOf(directory, "fillOrder") === 2 ? 2 : 1,
    planarConfiguration: integerOf(directory, "planarConfiguration") === 2 ? 2 : 1,
    ...(!isTiled && { rowsPerStrip: pieceHeight }),
    ...(hasAlpha && { extraSamples: integerOf(directory, "extraSamples", STRAIGHT_ALPHA) }),
  };
}

function fieldsToCopy(page: TiffPage, changes: Partial<Record<TiffTag, number>>): TiffDirectory["fields"] {
  const { directory } = page;
  const { littleEndian } = directory;
  const fields = { ...directory.fields };
  for (const tag of NOT_COPIED) delete fields[tag];
  for (const [tag, field] of Object.entries(fields) as [TiffTag, TiffField][]) {
    // Only BigTIFF has 64-bit types.
    if (field.type >= FIELD_TYPE.long8) fields[tag] = integerField("long", integersOf(directory, tag), littleEndian);
  }
  for (const [tag, value] of Object.entries({ ...mendedFields(page), ...changes })) {
    fields[tag as TiffTag] = integerField("long", [value], littleEndian);
  }
  return fields;
}

/**
 * The page as a TIFF file of its own. Given the whole file, libtiff would walk every directory for each page, and
 * would count each private tag as a warning, among which those of damage could not be told apart.
 */
export function asTiffFile(page: TiffPage, changes: Partial<Record<TiffTag, number>> = {}): Uint8Array {
  const directory = { ...page.directory, fields: fieldsToCopy(page, changes) };
  return writeTiff(directory, page.isTiled ? "tile" : "strip", page.pieces);
}
