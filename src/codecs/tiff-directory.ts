// The structure of a TIFF file (TIFF 6.0, section 2, and BigTIFF). Scans, EXIF segments and exported fax layers have
// it.
import { concatBytes, viewOf } from "../core/bytes.js";
import { JpmError } from "../core/error.js";
import { type ByteSource, readRanges } from "../source/source.js";

/** The fields of TIFF 6.0 that bear on a page. All others are passed over. */
const TAGS = {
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
  jpegProcess: 512,
  jpegInterchange: 513,
  jpegInterchangeLength: 514,
  jpegRestartInterval: 515,
  jpegQTables: 519,
  jpegDcTables: 520,
  jpegAcTables: 521,
  ycbcrCoefficients: 529,
  ycbcrSubsampling: 530,
  referenceBlackWhite: 532,
  profile: 34675,
} as const;

export type TiffTag = keyof typeof TAGS;

const TAG_NAMES = new Map<number, TiffTag>(Object.entries(TAGS).map(([name, tag]) => [tag, name as TiffTag]));

/** The field types that are told apart. Only BigTIFF has `long8` and those after it. */
export const FIELD_TYPE = { short: 3, long: 4, rational: 5, signedRational: 10, float: 11, double: 12, long8: 16 };
/** Bytes in one value, by field type. */
const TYPE_SIZES = [0, 1, 1, 2, 4, 8, 1, 1, 2, 4, 8, 4, 8, 4, 0, 0, 8, 8, 8];

const VERSION = { classic: 42, big: 43 };
const BYTE_ORDER = { little: 0x49, big: 0x4d };
const HEADER_BYTES = { classic: 8, big: 16 };
const MAX_ENTRIES = 0xffff;

/** A field's values, still in the file's byte order. */
export interface TiffField {
  type: number;
  count: number;
  bytes: Uint8Array;
}

export interface TiffDirectory {
  littleEndian: boolean;
  fields: Partial<Record<TiffTag, TiffField>>;
}

export interface TiffHeader {
  littleEndian: boolean;
  /** Bytes in an offset: 4, or 8 in BigTIFF. */
  offsetBytes: number;
  /** Bytes in a directory's count of entries: 2, or 8 in BigTIFF. */
  countBytes: number;
  entryBytes: number;
  firstDirectory: number;
}

/** One entry of a directory. Values that are too long to stand in it lie at `offset`. */
interface DirectoryEntry<Tag> {
  tag: Tag;
  type: number;
  count: number;
  length: number;
  offset: number;
  inline: Uint8Array | undefined;
}

function unsigned(bytes: Uint8Array, offset: number, size: number, littleEndian: boolean): number {
  let value = 0;
  for (let i = 0; i < size; i++) value = value * 256 + bytes[offset + (littleEndian ? size - 1 - i : i)];
  return value;
}

function parseHeader(bytes: Uint8Array): TiffHeader {
  const littleEndian = bytes[0] === BYTE_ORDER.little;
  const isBig = unsigned(bytes, 2, 2, littleEndian) === VERSION.big;
  const offsetBytes = isBig ? 8 : 4;
  const firstDirectory = unsigned(bytes, offsetBytes, offsetBytes, littleEndian);
  return { littleEndian, offsetBytes, countBytes: isBig ? 8 : 2, entryBytes: 4 + 2 * offsetBytes, firstDirectory };
}

/** The whole entries of a directory's table that have a known tag and at least one value. */
function* parseEntries<Tag>(
  table: Uint8Array,
  header: TiffHeader,
  names: Map<number, Tag>,
): Generator<DirectoryEntry<Tag>> {
  const { littleEndian, offsetBytes, entryBytes } = header;
  for (let at = 0; at + entryBytes <= table.length; at += entryBytes) {
    const tag = names.get(unsigned(table, at, 2, littleEndian));
    const type = unsigned(table, at + 2, 2, littleEndian);
    const count = unsigned(table, at + 4, offsetBytes, littleEndian);
    const length = count * (TYPE_SIZES[type] ?? 0);
    if (!tag || !length) continue;
    const value = at + 4 + offsetBytes;
    const inline = length <= offsetBytes ? table.subarray(value, value + length) : undefined;
    yield { tag, type, count, length, offset: unsigned(table, value, offsetBytes, littleEndian), inline };
  }
}

async function read(source: ByteSource, offset: number, length: number): Promise<Uint8Array> {
  return (await readRanges(source, [{ offset, length }]))[0];
}

export async function readTiffHeader(source: ByteSource): Promise<TiffHeader> {
  return parseHeader(await read(source, 0, HEADER_BYTES.big));
}

/** Reads the `wanted` fields, or all, of the directory at `offset`. `next` is the next directory's offset, or 0. */
export async function readTiffDirectory(
  source: ByteSource,
  header: TiffHeader,
  offset: number,
  wanted?: TiffTag[],
): Promise<TiffDirectory & { next: number }> {
  const { littleEndian, offsetBytes, countBytes, entryBytes } = header;
  const entries = unsigned(await read(source, offset, countBytes), 0, countBytes, littleEndian);
  if (entries === 0 || entries > MAX_ENTRIES) throw new JpmError("damaged", "a TIFF directory is damaged", { offset });
  const end = entries * entryBytes;
  // Some writers leave out the link after the last directory.
  const isLinked = offset + countBytes + end + offsetBytes <= source.size;
  const table = await read(source, offset + countBytes, isLinked ? end + offsetBytes : end);
  const fields: TiffDirectory["fields"] = {};
  for (const { tag, type, count, length, offset: start, inline } of parseEntries(table, header, TAG_NAMES)) {
    if (wanted && !wanted.includes(tag)) continue;
    fields[tag] ??= { type, count, bytes: inline ?? (await read(source, start, length)) };
  }
  return { littleEndian, fields, next: isLinked ? unsigned(table, end, offsetBytes, littleEndian) : 0 };
}

/** Reads fields that do not bear on the picture, by the numbers in `tags`. One that is damaged is left out. */
export async function readLooseFields<Tag extends string>(
  source: ByteSource,
  header: TiffHeader,
  offset: number,
  tags: Record<Tag, number>,
): Promise<Partial<Record<Tag, TiffField>>> {
  const { littleEndian, countBytes, entryBytes } = header;
  const fields: Partial<Record<Tag, TiffField>> = {};
  if (!(Number.isInteger(offset) && offset > 0 && offset + countBytes <= source.size)) return fields;
  const entries = Math.min(unsigned(await read(source, offset, countBytes), 0, countBytes, littleEndian), MAX_ENTRIES);
  const table = await read(
    source,
    offset + countBytes,
    Math.min(entries * entryBytes, source.size - offset - countBytes),
  );
  const names = new Map(Object.entries<number>(tags).map(([name, tag]) => [tag, name as Tag]));
  for (const { tag, type, count, length, offset: start, inline } of parseEntries(table, header, names)) {
    if (inline || start + length <= source.size)
      fields[tag] ??= { type, count, bytes: inline ?? (await read(source, start, length)) };
  }
  return fields;
}

/** The first directory of a TIFF structure in memory, as far as it can be read. A damaged field is left out. */
export function salvageFirstDirectory(tiff: Uint8Array): TiffDirectory {
  const header = parseHeader(tiff);
  const { littleEndian, countBytes, entryBytes, firstDirectory } = header;
  const fields: TiffDirectory["fields"] = {};
  const start = firstDirectory + countBytes;
  if (!(start <= tiff.length)) return { littleEndian, fields };
  const table = tiff.subarray(start, start + entryBytes * unsigned(tiff, firstDirectory, countBytes, littleEndian));
  for (const { tag, type, count, length, offset, inline } of parseEntries(table, header, TAG_NAMES)) {
    const bytes = inline ?? tiff.subarray(offset, offset + length);
    if (bytes.length === length) fields[tag] = { type, count, bytes };
  }
  return { littleEndian, fields };
}

function valueAt({ type, bytes }: TiffField, index: number, littleEndian: boolean): number {
  const at = index * TYPE_SIZES[type];
  if (type === FIELD_TYPE.rational || type === FIELD_TYPE.signedRational) {
    return unsigned(bytes, at, 4, littleEndian) / unsigned(bytes, at + 4, 4, littleEndian);
  }
  if (type === FIELD_TYPE.float) return viewOf(bytes).getFloat32(at, littleEndian);
  if (type === FIELD_TYPE.double) return viewOf(bytes).getFloat64(at, littleEndian);
  return unsigned(bytes, at, TYPE_SIZES[type], littleEndian);
}

export function valuesOf(field: TiffField | undefined, littleEndian: boolean): number[] {
  return field ? Array.from({ length: field.count }, (_, index) => valueAt(field, index, littleEndian)) : [];
}

/** A field's first value, which may be a fraction, or not a number at all. */
export function numberOf({ fields, littleEndian }: TiffDirectory, tag: TiffTag): number | undefined {
  const field = fields[tag];
  return field && valueAt(field, 0, littleEndian);
}

/** The values of a field that counts or locates something. */
export function integersOf({ fields, littleEndian }: TiffDirectory, tag: TiffTag): number[] {
  return valuesOf(fields[tag], littleEndian).map((value) => Math.max(0, Math.floor(value) || 0));
}

export function integerOf(directory: TiffDirectory, tag: TiffTag, otherwise = 0): number {
  return integersOf(directory, tag)[0] ?? otherwise;
}

export function integerField(type: "short" | "long", values: number[], littleEndian: boolean): TiffField {
  const bytes = new Uint8Array(TYPE_SIZES[FIELD_TYPE[type]] * values.length);
  const view = viewOf(bytes);
  for (const [index, value] of values.entries()) {
    if (type === "short") view.setUint16(2 * index, value, littleEndian);
    else view.setUint32(4 * index, value, littleEndian);
  }
  return { type: FIELD_TYPE[type], count: values.length, bytes };
}

/** Writes a classic TIFF file of one page, with its directory first. It adds the fields that locate the `pieces`. */
export function writeTiff(directory: TiffDirectory, kind: "strip" | "tile", pieces: Uint8Array[]): Uint8Array {
  const { littleEndian } = directory;
  const lengths = pieces.map(({ length }) => length);
  // The offsets are filled in once the directory's size is known.
  const offsets = integerField("long", lengths, littleEndian);
  const located = { [`${kind}Offsets`]: offsets, [`${kind}ByteCounts`]: integerField("long", lengths, littleEndian) };
  const fields = Object.entries({ ...directory.fields, ...located })
    .map(([name, field]) => ({ tag: TAGS[name as TiffTag], ...field }))
    .sort((a, b) => a.tag - b.tag);
  const entryAt = (index: number): number => HEADER_BYTES.classic + 2 + 12 * index;
  const head = new Uint8Array(entryAt(fields.length) + 4);
  const longValues = fields.map(({ bytes }) => bytes).filter(({ length }) => length > 4);
  let pieceOffset = longValues.reduce((sum, { length }) => sum + length, head.length);
  for (const [index, length] of lengths.entries()) {
    viewOf(offsets.bytes).setUint32(4 * index, pieceOffset, littleEndian);
    pieceOffset += length;
  }

  const view = viewOf(head.fill(littleEndian ? BYTE_ORDER.little : BYTE_ORDER.big, 0, 2));
  view.setUint16(2, VERSION.classic, littleEndian);
  view.setUint32(4, HEADER_BYTES.classic, littleEndian);
  view.setUint16(HEADER_BYTES.classic, fields.length, littleEndian);
  let valueOffset = head.length;
  for (const [index, { tag, type, count, bytes }] of fields.entries()) {
    const at = entryAt(index);
    view.setUint16(at, tag, littleEndian);
    view.setUint16(at + 2, type, littleEndian);
    view.setUint32(at + 4, count, littleEndian);
    if (bytes.length <= 4) head.set(bytes, at + 8);
    else {
      view.setUint32(at + 8, valueOffset, littleEndian);
      valueOffset += bytes.length;
    }
  }
  return concatBytes([head, ...longValues, ...pieces]);
}
