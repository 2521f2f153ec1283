import { concatBytes, hasBytes, viewOf } from "../../core/bytes.js";
import { checkLimit, type Limits } from "../../core/limits.js";
import { BitReader, cutShort, damaged } from "./bit-reader.js";
import { SEGMENT_COST } from "./work-budget.js";

/**
 * The segment types (T.88 7.3). A region's type is that of its intermediate form; 2 more is immediate, and 3 more also
 * lossless.
 */
export const SEGMENT = {
  symbolDictionary: 0,
  textRegion: 4,
  patternDictionary: 16,
  halftoneRegion: 20,
  genericRegion: 36,
  refinementRegion: 40,
  pageInformation: 48,
  endOfPage: 49,
  endOfStripe: 50,
  endOfFile: 51,
  profiles: 52,
  table: 53,
  colourPalette: 54,
  extension: 62,
} as const;
const IMMEDIATE = 2;
export const IMMEDIATE_LOSSLESS = 3;

/** This stands for a segment's length or a page's height that is not known. */
export const UNKNOWN = 0xffffffff;

const FILE_ID = [0x97, 0x4a, 0x42, 0x32, 0x0d, 0x0a, 0x1a, 0x0a];
export const REGION_FIELD_BYTES = 17;

export interface Jbig2Segment {
  number: number;
  type: number;
  /** 0 for a segment that all pages share. */
  page: number;
  refersTo: number[];
  data: Uint8Array;
  /** The header says that a later segment refers to this one. */
  retained?: boolean;
  /** The header gave no length, so the data of this generic region ends with its true number of rows (7.2.7). */
  openEnded?: boolean;
}

type SegmentHeader = Jbig2Segment & { length: number };

function hasFileHeader(data: Uint8Array): boolean {
  return hasBytes(data, FILE_ID);
}

function referenceBytes(segmentNumber: number): number {
  if (segmentNumber <= 256) return 1;
  return segmentNumber <= 65536 ? 2 : 4;
}

function readHeader(reader: BitReader): SegmentHeader {
  const number = reader.unsigned(32);
  const flags = reader.unsigned(8);
  let count = reader.unsigned(3);
  if (count === 5 || count === 6) throw damaged("has a faulty segment header");
  const long = count === 7;
  if (long) count = reader.unsigned(29);
  const retained = ((long ? reader.bytes((count + 8) >> 3)[0] : reader.unsigned(5)) & 1) === 1;
  if (count > reader.remaining) throw cutShort();
  const refersTo: number[] = [];
  while (refersTo.length < count) refersTo.push(reader.unsigned(8 * referenceBytes(number)));
  const page = reader.unsigned(flags & 0x40 ? 32 : 8);
  const length = reader.unsigned(32);
  return {
    number,
    type: flags & 0x3f,
    page,
    refersTo,
    retained,
    length,
    data: reader.bytes(0),
    openEnded: length === UNKNOWN,
  };
}

function findLength(type: number, data: Uint8Array): number {
  if ((type & ~1) !== SEGMENT.genericRegion + IMMEDIATE) throw damaged("has a segment of no stated length");
  const flags = data[REGION_FIELD_BYTES];
  const [first, second] = flags & 1 ? [0, 0] : [0xff, 0xac];
  const adaptiveBytes = flags & 1 ? 0 : flags & 6 ? 2 : flags & 16 ? 24 : 8;
  for (let i = REGION_FIELD_BYTES + 1 + adaptiveBytes; i + 6 <= data.length; i++) {
    if (data[i] === first && data[i + 1] === second) return i + 6;
  }
  throw cutShort();
}

/** Every segment in order, whichever the organisation (Annex D). Their data is not copied. */
export function* readSegments(data: Uint8Array, limits?: Partial<Limits>): Generator<Jbig2Segment> {
  const reader = new BitReader(data);
  let sequential = true;
  if (hasFileHeader(data)) {
    const flags = reader.bytes(FILE_ID.length + 1)[FILE_ID.length];
    sequential = (flags & 1) === 1;
    if (!(flags & 2)) reader.bytes(4);
  }
  const withData = (header: SegmentHeader): Jbig2Segment => {
    header.data = reader.bytes(header.openEnded ? findLength(header.type, reader.rest()) : header.length);
    return header;
  };
  const waiting: SegmentHeader[] = [];
  for (let count = 1; !isLineEnd(reader.rest()); count++) {
    checkLimit("pageWork", count * SEGMENT_COST, limits);
    const header = readHeader(reader);
    if (sequential) yield withData(header);
    else waiting.push(header);
    if (header.type === SEGMENT.endOfFile) break;
  }
  for (const header of waiting) yield withData(header);
}

/** Some PDF writers count the line break before `endstream` as part of the stream. */
function isLineEnd(rest: Uint8Array): boolean {
  return rest.length <= 2 && rest.every((byte) => byte === 0x0a || byte === 0x0d);
}

interface FirstPage {
  /** The page's segments and those that pages share, without the end of the page. */
  segments: Jbig2Segment[];
  /** Whether anything shows that the page is whole: its end, the file's, or another page. */
  ended: boolean;
}

export function firstPageSegments(data: Uint8Array, limits?: Partial<Limits>): FirstPage {
  const segments: Jbig2Segment[] = [];
  const otherPages = new Set<number>();
  let page: number | undefined;
  for (const segment of readSegments(data, limits)) {
    if (segment.type === SEGMENT.pageInformation) {
      if (segment.page === page) throw damaged("describes its page twice");
      if (page === undefined) page = segment.page;
      else otherPages.add(segment.page);
    }
    if (segment.type === SEGMENT.endOfFile) return { segments, ended: true };
    if (otherPages.has(segment.page)) continue;
    if (segment.type === SEGMENT.endOfPage) return { segments, ended: true };
    segments.push(segment);
  }
  if (hasFileHeader(data)) throw cutShort();
  return { segments, ended: otherPages.size > 0 };
}

/** Big-endian fields, each given as its value and its number of bytes. */
export function writeFields(fields: [value: number, bytes: number][]): Uint8Array {
  const bytes: number[] = [];
  for (const [value, size] of fields) for (let i = size - 1; i >= 0; i--) bytes.push(value >>> (8 * i));
  return Uint8Array.from(bytes);
}

/** The count of referred-to segments, and the flags that tell a decoder which it must keep (7.2.4). */
function writeRetention(retained: boolean[]): Uint8Array {
  const count = retained.length - 1;
  const start = count > 4 ? 4 : 0;
  const field = new Uint8Array(start + ((count + 8) >> 3));
  if (count > 4) viewOf(field).setUint32(0, 0xe0000000 + count);
  else field[0] = count << 5;
  retained.forEach((keep, i) => {
    if (keep) field[start + (i >> 3)] |= 1 << (i & 7);
  });
  return field;
}

/** The embedded organisation: each header followed by its data. Pages are numbered below 256. */
export function writeSegments(segments: Jbig2Segment[]): Uint8Array {
  const lastUse = new Map<number, number>();
  segments.forEach(({ refersTo }, i) => {
    for (const number of refersTo) lastUse.set(number, i);
  });
  return concatBytes(
    segments.flatMap(({ number, type, page, refersTo, data, openEnded }, i) => [
      writeFields([
        [number, 4],
        [type, 1],
      ]),
      writeRetention([number, ...refersTo].map((other) => (lastUse.get(other) ?? 0) > i)),
      writeFields(refersTo.map((other) => [other, referenceBytes(number)])),
      writeFields([
        [page, 1],
        [openEnded ? UNKNOWN : data.length, 4],
      ]),
      data,
    ]),
  );
}
