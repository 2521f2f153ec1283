import { concatBytes, viewOf } from "../../core/bytes.js";
import { JpmError } from "../../core/error.js";
import { checkLimit, type Limits } from "../../core/limits.js";
import { type ByteSource, readRanges } from "../../source/source.js";
import { checkSize } from "./scan.js";
import { type Directory, type Field, integerOf, integersOf, readDirectory, TAGS, type Tag } from "./tiff-directory.js";

export const PHOTOMETRIC = { whiteIsZero: 0, blackIsZero: 1, rgb: 2, cmyk: 5, ycbcr: 6 };
const STRAIGHT_ALPHA = 2;

/** One page of a TIFF file, with its data. A strip is a piece as wide as the page. */
export interface TiffPage {
  directory: Directory;
  width: number;
  height: number;
  isTiled: boolean;
  pieceWidth: number;
  pieceHeight: number;
  pieces: Uint8Array[];
}

/** The bytes of a piece that is neither compressed nor subsampled. */
function plainLength(directory: Directory, width: number, height: number): number | undefined {
  if (integerOf(directory, "compression", 1) !== 1 || integerOf(directory, "photometric") === PHOTOMETRIC.ycbcr)
    return undefined;
  const bits = integerOf(directory, "bitsPerSample", 1) * integerOf(directory, "samplesPerPixel", 1);
  return Math.ceil((width * bits) / 8) * height;
}

export async function readTiffPage(source: ByteSource, offset: number, limits?: Partial<Limits>): Promise<TiffPage> {
  const directory = await readDirectory(source, offset);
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
  const ranges = offsets.map((start, index) => ({ offset: start, length: lengths[index] }));
  checkLimit(
    "expansion",
    ranges.reduce((sum, { length }) => sum + length, 0),
    limits,
  );
  return { directory, width, height, isTiled, pieceWidth, pieceHeight, pieces: await readRanges(source, ranges) };
}

function longField(values: number[], littleEndian: boolean): Field {
  const bytes = new Uint8Array(4 * values.length);
  const view = viewOf(bytes);
  for (const [index, value] of values.entries()) view.setUint32(4 * index, value, littleEndian);
  return { type: 4, count: values.length, bytes };
}

/** The fields that say how to show a page or where its data lay, which a decoder of the copy must not see. */
const NOT_COPIED: Tag[] = [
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
];

/** Values for the fields that writers leave out or set to 0, where libtiff would warn or refuse. */
function mendedFields({ directory, isTiled, pieceHeight }: TiffPage): Partial<Record<Tag, number>> {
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

function fieldsToCopy(page: TiffPage, changes: Partial<Record<Tag, number>>): Directory["fields"] {
  const { directory, pieces, isTiled } = page;
  const { littleEndian } = directory;
  const fields = { ...directory.fields };
  for (const tag of NOT_COPIED) delete fields[tag];
  for (const [tag, field] of Object.entries(fields) as [Tag, Field][]) {
    // Only BigTIFF has 64-bit types.
    if (field.type >= 16) fields[tag] = longField(integersOf(directory, tag), littleEndian);
  }
  for (const [tag, value] of Object.entries({ ...mendedFields(page), ...changes })) {
    fields[tag as Tag] = longField([value], littleEndian);
  }
  let end = 8;
  const offsets = pieces.map(({ length }) => {
    end += length;
    return end - length;
  });
  fields[isTiled ? "tileOffsets" : "stripOffsets"] = longField(offsets, littleEndian);
  fields[isTiled ? "tileByteCounts" : "stripByteCounts"] = longField(
    pieces.map(({ length }) => length),
    littleEndian,
  );
  return fields;
}

/**
 * The page as a TIFF file of its own. Given the whole file, libtiff would walk every directory for each page, and
 * would count each private tag as a warning, among which those of damage could not be told apart.
 */
export function asTiffFile(page: TiffPage, changes: Partial<Record<Tag, number>> = {}): Uint8Array {
  const { littleEndian } = page.directory;
  const fields = Object.entries(fieldsToCopy(page, changes)).map(([tag, field]) => ({
    tag: TAGS[tag as Tag],
    ...field,
  }));
  fields.sort((a, b) => a.tag - b.tag);
  const tableOffset = page.pieces.reduce((sum, { length }) => sum + length, 8);
  const header = Uint8Array.from(littleEndian ? [73, 73, 42, 0, 0, 0, 0, 0] : [77, 77, 0, 42, 0, 0, 0, 0]);
  viewOf(header).setUint32(4, tableOffset, littleEndian);
  const table = new Uint8Array(2 + 12 * fields.length + 4);
  const view = viewOf(table);
  view.setUint16(0, fields.length, littleEndian);
  const parts = [header, ...page.pieces, table];
  let end = tableOffset + table.length;
  for (const [index, { tag, type, count, bytes }] of fields.entries()) {
    const at = 2 + 12 * index;
    view.setUint16(at, tag, littleEndian);
    view.setUint16(at + 2, type, littleEndian);
    view.setUint32(at + 4, count, littleEndian);
    if (bytes.length <= 4) table.set(bytes, at + 8);
    else {
      view.setUint32(at + 8, end, littleEndian);
      parts.push(bytes);
      end += bytes.length;
    }
  }
  return concatBytes(parts);
}
