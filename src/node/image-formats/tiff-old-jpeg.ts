// Old-style JPEG (TIFF 6.0, section 22), which was withdrawn because every writer read it otherwise. The headers may
// be at JPEGInterchangeFormat, at the start of the first piece, or only in TIFF fields. Here they are gathered from all
// three, as libtiff does, to make ordinary streams.
import { frameSegment, readFrame } from "../../codecs/jpeg/frame.js";
import { isFrame, MARKER, markerOf, segmentOf, u16, uintOf } from "../../codecs/jpeg/segments.js";
import { integerOf, integersOf, type TiffDirectory, valuesOf } from "../../codecs/tiff-directory.js";
import { concatBytes, hasBytes } from "../../core/bytes.js";
import { JpmError } from "../../core/error.js";
import type { Raster } from "../../raster/raster.js";
import type { ByteSource } from "../../source/source.js";
import type { TiffPage } from "./tiff-page.js";

interface Segment {
  marker: number;
  /** With its marker and its length. */
  bytes: Uint8Array;
}

const FIRST_RESTART = 0xd0;
/** The most that is read at JPEGInterchangeFormat when its length is not stated. */
const MAX_HEADER_BYTES = 2 ** 18;
/** A Huffman table has 16 counts and at most 256 symbols. */
const MAX_TABLE_BYTES = 272;
const MAX_U16 = 0xffff;
const FULL_RANGE = [0, 255, 128, 255, 128, 255];

function unsupported(what: string): JpmError {
  const remedy = "convert it first: tiff2rgba -n -c lzw old.tif new.tif";
  return new JpmError("unsupported", `TIFF with old-style JPEG ${what} cannot be read; ${remedy}`);
}

/** Parts the marker segments at the start of some bytes, if there are any, from the coded data after them. */
function splitHeader(bytes: Uint8Array): { segments: Segment[]; data: Uint8Array } {
  const segments: Segment[] = [];
  let at = 0;
  while (bytes[at] === 0xff && bytes[at + 1] >= 0xc0 && segments.at(-1)?.marker !== MARKER.sos) {
    const marker = bytes[at + 1];
    const isBare = marker >= FIRST_RESTART && marker <= MARKER.eoi;
    const length = marker === 0xff ? 1 : isBare ? 2 : 2 + uintOf(bytes.subarray(at + 2, at + 4));
    if (length > 2 && at + length <= bytes.length) segments.push({ marker, bytes: bytes.subarray(at, at + length) });
    at += length;
  }
  return { segments, data: bytes.subarray(at) };
}

/** The coded data between restart markers, up to any other marker. */
function intervalsOf(data: Uint8Array): Uint8Array[] {
  const intervals: Uint8Array[] = [];
  let start = 0;
  for (let at = data.indexOf(0xff); at >= 0 && at + 1 < data.length; at = data.indexOf(0xff, at + 1)) {
    if (data[at + 1] === 0 || data[at + 1] === 0xff) continue;
    intervals.push(data.subarray(start, at));
    if ((data[at + 1] & 0xf8) !== FIRST_RESTART) return intervals;
    start = at + 2;
  }
  // A piece may be padded after the restart marker that ends it.
  const last = data.subarray(start);
  return start > 0 && last.length < 4 && last.every((byte) => byte === 0) ? intervals : [...intervals, last];
}

async function bytesAt(source: ByteSource, offset: number, length: number): Promise<Uint8Array> {
  return offset > 0 && offset < source.size
    ? source.read(offset, Math.min(length, source.size - offset))
    : new Uint8Array(0);
}

/** The number of each component's table. A component whose offset is missing has the table of the one before. */
function tableNumbers(directory: TiffDirectory, tag: "jpegQTables" | "jpegDcTables" | "jpegAcTables"): number[] {
  const offsets = integersOf(directory, tag);
  const distinct = [...new Set(offsets.filter(Boolean))];
  return [0, 1, 2].map((index) =>
    offsets[index] ? distinct.indexOf(offsets[index]) : Math.max(0, distinct.length - 1),
  );
}

async function tablesOf(source: ByteSource, directory: TiffDirectory, kind: "dqt" | "dht"): Promise<Uint8Array[]> {
  const tags = kind === "dqt" ? (["jpegQTables"] as const) : (["jpegDcTables", "jpegAcTables"] as const);
  const segments: Uint8Array[] = [];
  for (const [tableClass, tag] of tags.entries()) {
    const offsets = [...new Set(integersOf(directory, tag).slice(0, 3).filter(Boolean))];
    if (offsets.length === 0) throw new JpmError("damaged", "the TIFF file lacks the tables of its old-style JPEG");
    for (const [number, offset] of offsets.entries()) {
      const table = await bytesAt(source, offset, MAX_TABLE_BYTES);
      const length = kind === "dqt" ? 64 : table.subarray(0, 16).reduce((sum, count) => sum + count, 16);
      segments.push(segmentOf(MARKER[kind], [16 * tableClass + number, ...table.subarray(0, length)]));
    }
  }
  return segments;
}

function componentsOf(directory: TiffDirectory): ReturnType<typeof readFrame>["components"] {
  const count = integerOf(directory, "samplesPerPixel", 1);
  if (count !== 1 && count !== 3) throw unsupported(`of ${count} components`);
  const [horizontal = 2, vertical = 2] = count === 3 ? integersOf(directory, "ycbcrSubsampling") : [1, 1];
  return tableNumbers(directory, "jpegQTables")
    .slice(0, count)
    .map((quantisationTable, id) => ({
      id: id + 1,
      quantisationTable,
      ...(id === 0 ? { horizontal, vertical } : { horizontal: 1, vertical: 1 }),
    }));
}

/** Makes one stream of pieces that lie one below another. Each piece starts a restart interval. */
async function joinPieces(
  source: ByteSource,
  page: TiffPage,
  shared: Segment[],
  pieces: Uint8Array[],
  height: number,
): Promise<Uint8Array> {
  const { directory, pieceWidth, pieceHeight } = page;
  const parts = pieces.map(splitHeader);
  const segments = [...shared, ...parts[0].segments];
  const last = (isWanted: (marker: number) => boolean): Segment | undefined =>
    segments.filter(({ marker }) => isWanted(marker)).at(-1);
  const [stated, scan, restart] = [
    last(isFrame),
    last((each) => each === MARKER.sos),
    last((each) => each === MARKER.dri),
  ];
  const frame = stated && readFrame([{ ...stated, body: stated.bytes.subarray(4) }]);
  const { components, precision } = frame ?? { components: componentsOf(directory), precision: 8 };
  const header = segments
    .filter(({ marker }) => !isFrame(marker) && marker !== MARKER.sos && marker !== MARKER.dri)
    .map(({ bytes }) => bytes);
  for (const kind of ["dqt", "dht"] as const) {
    if (!last((each) => each === MARKER[kind])) header.push(...(await tablesOf(source, directory, kind)));
  }

  const intervals = parts.flatMap(({ data }) => intervalsOf(data));
  const [across, down] = components.length === 1 ? [8, 8] : [8 * components[0].horizontal, 8 * components[0].vertical];
  const unitsInPiece = Math.ceil(pieceWidth / across) * Math.ceil(pieceHeight / down);
  const statedInterval = restart ? uintOf(restart.bytes.subarray(4)) : integerOf(directory, "jpegRestartInterval");
  const interval = intervals.length > pieces.length ? statedInterval : pieces.length > 1 ? unitsInPiece : 0;
  if (Math.max(interval, height, pieceWidth) > MAX_U16 || (pieces.length > 1 && pieceHeight % down !== 0)) {
    throw unsupported("in strips of this size");
  }
  const [dc, ac] = [tableNumbers(directory, "jpegDcTables"), tableNumbers(directory, "jpegAcTables")];
  const selectors = components.flatMap(({ id }, index) => [id, 16 * dc[index] + ac[index]]);
  return concatBytes([
    markerOf(MARKER.soi),
    ...header,
    frameSegment(stated?.marker ?? MARKER.baselineFrame, { width: pieceWidth, height, components, precision }),
    segmentOf(MARKER.dri, u16(interval)),
    scan?.bytes ?? segmentOf(MARKER.sos, [components.length, ...selectors, 0, 63, 0]),
    ...intervals.flatMap((data, index) => (index > 0 ? [markerOf(FIRST_RESTART + ((index - 1) % 8)), data] : data)),
    markerOf(MARKER.eoi),
  ]);
}

/** Gives one ordinary JPEG stream for the whole page or, if it has several tiles, one for each. */
export async function oldJpegStreams(source: ByteSource, page: TiffPage): Promise<Uint8Array[]> {
  const { directory, pieces, isTiled, height, pieceHeight } = page;
  if (pieces.length === 1 && hasBytes(pieces[0], "\xff\xd8\xff")) {
    const { segments } = splitHeader(pieces[0]);
    if ([MARKER.dqt, MARKER.dht].every((wanted) => segments.some(({ marker }) => marker === wanted))) return pieces;
  }
  const length = integerOf(directory, "jpegInterchangeLength");
  const interchange = await bytesAt(source, integerOf(directory, "jpegInterchange"), length || MAX_HEADER_BYTES);
  const { segments, data } = splitHeader(interchange);
  if (length > 0 && data.length > 2 && hasBytes(data, "\xff\xd9", data.length - 2)) return [interchange];
  if (integerOf(directory, "jpegProcess", 1) !== 1) throw unsupported("that is lossless");
  if (integerOf(directory, "planarConfiguration") === 2 && integerOf(directory, "samplesPerPixel") > 1) {
    throw unsupported("in separate planes");
  }
  if (!isTiled)
    return [await joinPieces(source, page, segments, pieces.slice(0, Math.ceil(height / pieceHeight)), height)];
  const shared = [...segments, ...splitHeader(pieces[0]).segments];
  const streams: Uint8Array[] = [];
  for (const piece of pieces) streams.push(await joinPieces(source, page, shared, [piece], pieceHeight));
  return streams;
}

/** The levels of black and white, if the stream is not a JFIF file of its own and they are not the usual ones. */
export function narrowRangeOf({ fields, littleEndian }: TiffDirectory): number[] | undefined {
  const levels = valuesOf(fields.referenceBlackWhite, littleEndian);
  const isSound = levels.length === 6 && [0, 2, 4].every((index) => levels[index + 1] > levels[index]);
  return isSound && !fields.jpegInterchange && levels.some((level, index) => level !== FULL_RANGE[index])
    ? levels
    : undefined;
}

/** Stretches, in place, RGB that was decoded as if its YCbCr had the full range (TIFF 6.0, section 20). */
export function stretchRange(raster: Raster, [black, white, blueZero, blueTop, redZero, redTop]: number[]): void {
  if (raster.kind === "bitmap" || raster.components !== 3) return;
  const data = new Uint8ClampedArray(raster.data.buffer, raster.data.byteOffset, raster.data.length);
  for (let i = 0; i < data.length; i += 3) {
    const stored = 0.299 * data[i] + 0.587 * data[i + 1] + 0.114 * data[i + 2];
    const luma = ((stored - black) * 255) / (white - black);
    const cb = (((data[i + 2] - stored) / 1.772 + 128 - blueZero) * 127) / (blueTop - blueZero);
    const cr = (((data[i] - stored) / 1.402 + 128 - redZero) * 127) / (redTop - redZero);
    data[i] = luma + 1.402 * cr;
    data[i + 1] = luma - 0.344136 * cb - 0.714136 * cr;
    data[i + 2] = luma + 1.772 * cb;
  }
}
