import { viewOf } from "../../core/bytes.js";
import { JpmError } from "../../core/error.js";
import { checkLimit, type Limits } from "../../core/limits.js";
import { type ByteSource, readRanges } from "../../source/source.js";
import type { Placement } from "./scan.js";

/** The fields of TIFF 6.0 that bear on a page. All others are passed over. */
export const TAGS = {
  newSubfileType: 254,
  subfileType: 255,
  width: 256,
  height: 257,
  bitsPerSample: 258,
  compression: 259,
  photometric: 262,
  fillOrder: 266,
  stripOffsets: 273,
  orientation: 274,
  samplesPerPixel: 277,
  rowsPerStrip: 278,
  stripByteCounts: 279,
  xResolution: 282,
  yResolution: 283,
  planarConfiguration: 284,
  t4Options: 292,
  t6Options: 293,
  resolutionUnit: 296,
  predictor: 317,
  colourMap: 320,
  tileWidth: 322,
  tileLength: 323,
  tileOffsets: 324,
  tileByteCounts: 325,
  inkSet: 332,
  extraSamples: 338,
  sampleFormat: 339,
  jpegTables: 347,
  ycbcrCoefficients: 529,
  ycbcrSubsampling: 530,
  referenceBlackWhite: 532,
  profile: 34675,
} as const;

export type Tag = keyof typeof TAGS;

const TAG_NAMES = new Map<number, Tag>(Object.entries(TAGS).map(([name, tag]) => [tag, name as Tag]));

/** Bytes in one value, by field type. */
const TYPE_SIZES = [0, 1, 1, 2, 4, 8, 1, 1, 2, 4, 8, 4, 8, 4, 0, 0, 8, 8, 8];

/** A field's values, still in the file's byte order. */
export interface Field {
  type: number;
  count: number;
  bytes: Uint8Array;
}

export interface Directory {
  littleEndian: boolean;
  fields: Partial<Record<Tag, Field>>;
  /** The offset of the next directory, or 0. */
  next: number;
}

interface Header {
  littleEndian: boolean;
  /** Bytes in an offset: 4, or 8 in BigTIFF. */
  word: number;
  first: number;
}

function unsigned(bytes: Uint8Array, offset: number, size: number, littleEndian: boolean): number {
  let value = 0;
  for (let i = 0; i < size; i++) value = value * 256 + bytes[offset + (littleEndian ? size - 1 - i : i)];
  return value;
}

async function read(source: ByteSource, offset: number, length: number): Promise<Uint8Array> {
  return (await readRanges(source, [{ offset, length }]))[0];
}

async function readHeader(source: ByteSource): Promise<Header> {
  const bytes = await read(source, 0, 16);
  const littleEndian = bytes[0] === 0x49;
  const word = unsigned(bytes, 2, 2, littleEndian) === 43 ? 8 : 4;
  return { littleEndian, word, first: unsigned(bytes, word, word, littleEndian) };
}

async function readFields(source: ByteSource, header: Header, offset: number, wanted?: Tag[]): Promise<Directory> {
  const { littleEndian, word } = header;
  const [countSize, entrySize] = [word === 8 ? 8 : 2, 4 + 2 * word];
  const entries = unsigned(await read(source, offset, countSize), 0, countSize, littleEndian);
  if (entries === 0 || entries > 0xffff) throw new JpmError("damaged", "a TIFF directory is damaged", { offset });
  const end = entries * entrySize;
  // Some writers leave out the link after the last directory.
  const isLinked = offset + countSize + end + word <= source.size;
  const table = await read(source, offset + countSize, isLinked ? end + word : end);
  const fields: Directory["fields"] = {};
  for (let at = 0; at < end; at += entrySize) {
    const name = TAG_NAMES.get(unsigned(table, at, 2, littleEndian));
    const type = unsigned(table, at + 2, 2, littleEndian);
    const count = unsigned(table, at + 4, word, littleEndian);
    const length = count * (TYPE_SIZES[type] ?? 0);
    if (!name || !length || fields[name] || (wanted && !wanted.includes(name))) continue;
    const value = at + 4 + word;
    const bytes =
      length <= word
        ? table.subarray(value, value + length)
        : await read(source, unsigned(table, value, word, littleEndian), length);
    fields[name] = { type, count, bytes };
  }
  return { littleEndian, fields, next: isLinked ? unsigned(table, end, word, littleEndian) : 0 };
}

/** Reads the directory at `offset`, or the first. */
export async function readDirectory(source: ByteSource, offset?: number): Promise<Directory> {
  const header = await readHeader(source);
  return readFields(source, header, offset ?? header.first);
}

function valueAt({ type, bytes }: Field, index: number, littleEndian: boolean): number {
  const at = index * TYPE_SIZES[type];
  if (type === 5 || type === 10) return unsigned(bytes, at, 4, littleEndian) / unsigned(bytes, at + 4, 4, littleEndian);
  if (type === 11) return viewOf(bytes).getFloat32(at, littleEndian);
  if (type === 12) return viewOf(bytes).getFloat64(at, littleEndian);
  return unsigned(bytes, at, TYPE_SIZES[type], littleEndian);
}

/** The values of a field that counts or locates something. */
export function integersOf({ fields, littleEndian }: Directory, tag: Tag): number[] {
  const field = fields[tag];
  if (!field) return [];
  return Array.from({ length: field.count }, (_, i) => Math.max(0, Math.floor(valueAt(field, i, littleEndian)) || 0));
}

export function integerOf(directory: Directory, tag: Tag, otherwise = 0): number {
  return integersOf(directory, tag)[0] ?? otherwise;
}

/** EXIF is a TIFF directory too, with the same fields for these. */
export function placementOf(directory: Directory): Placement {
  const { xResolution, yResolution = xResolution } = directory.fields;
  const orientation = integerOf(directory, "orientation", 1);
  if (!xResolution || !yResolution) return { orientation };
  const unitsPerInch = integerOf(directory, "resolutionUnit") === 3 ? 2.54 : 1;
  const [x, y] = [xResolution, yResolution].map((field) => valueAt(field, 0, directory.littleEndian) * unitsPerInch);
  return { orientation, dpi: { x, y } };
}

/** Bit 0 of NewSubfileType marks a reduced copy of a page, and bit 2 a transparency mask. */
function isPage(directory: Directory): boolean {
  return (integerOf(directory, "newSubfileType") & 5) === 0 && integerOf(directory, "subfileType") !== 2;
}

/** The offsets of the directories that are pages. One that cannot be read is the last, and fails in its turn. */
export async function findTiffPages(source: ByteSource, limits?: Partial<Limits>): Promise<number[]> {
  const header = await readHeader(source);
  const seen = new Set<number>();
  const pages: number[] = [];
  for (let offset = header.first; offset !== 0 && !seen.has(offset); ) {
    checkLimit("pages", seen.add(offset).size, limits);
    const directory = await readFields(source, header, offset, ["newSubfileType", "subfileType"]).catch(() => {});
    if (!directory || isPage(directory)) pages.push(offset);
    offset = directory?.next ?? 0;
  }
  // A reduced copy that was saved on its own keeps its mark, and is then all there is.
  return pages.length > 0 ? pages : [header.first];
}
