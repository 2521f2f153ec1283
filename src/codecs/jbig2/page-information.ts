import { JpmError } from "../../core/error.js";
import type { Limits } from "../../core/limits.js";
import type { Rectangle } from "../../raster/raster.js";
import { BitReader, cutShort, damaged } from "./bit-reader.js";
import { OPERATORS } from "./bitmap.js";
import { firstPageSegments, type Jbig2Segment, REGION_FIELD_BYTES, SEGMENT, UNKNOWN } from "./segments.js";

/** The first page of a stream, not yet decoded. */
export interface Jbig2Page {
  width: number;
  height: number;
  black: boolean;
  segments: Jbig2Segment[];
}

export interface RegionInformation extends Rectangle {
  /** The segment type of its intermediate form. */
  kind: number;
  immediate: boolean;
  operator: number;
  /** The rest of the segment. */
  data: Uint8Array;
}

const REGION_KINDS: number[] = [
  SEGMENT.textRegion,
  SEGMENT.halftoneRegion,
  SEGMENT.genericRegion,
  SEGMENT.refinementRegion,
];

/** The segments that are there only for later ones to use. */
const REFERRED_TO_TYPES = [...REGION_KINDS, SEGMENT.symbolDictionary, SEGMENT.patternDictionary, SEGMENT.table];

/** Reads the region segment information field (T.88 7.4.1), if the segment has one. */
export function regionOf({ type, data, openEnded }: Jbig2Segment): RegionInformation | undefined {
  const kind = type & ~3;
  if (!REGION_KINDS.includes(kind) || type === kind + 1) return undefined;
  const reader = new BitReader(data);
  const [width, statedHeight, x, y] = [reader.unsigned(32), reader.unsigned(32), reader.signed(32), reader.signed(32)];
  const operator = reader.unsigned(8);
  if (operator & 8) throw new JpmError("unsupported", "the JBIG2 stream uses the colour extension");
  if ((operator & 7) > OPERATORS.replace) throw damaged("has an unknown combination operator");
  const height = openEnded ? Math.min(statedHeight, new BitReader(data.subarray(-4)).unsigned(32)) : statedHeight;
  const rest = data.subarray(REGION_FIELD_BYTES, openEnded ? -4 : undefined);
  return { kind, immediate: type !== kind, width, height, x, y, operator: operator & 7, data: rest };
}

/** The rows that the stripes cover, or the regions where they come after the last stripe's end. */
function rowsReached(segments: Jbig2Segment[]): number {
  let rows = 0;
  for (const segment of segments) {
    const region = regionOf(segment);
    if (region) rows = Math.max(rows, region.y + region.height);
    else if (segment.type === SEGMENT.endOfStripe) rows = new BitReader(segment.data).unsigned(32) + 1;
  }
  return rows;
}

/**
 * An embedded stream has no mark at its end, so a cut between two segments shows only in what is left hanging:
 * material that no region uses, or a page that was promised to be exact and has nothing on it.
 */
function seemsCut(segments: Jbig2Segment[], lossless: boolean): boolean {
  const last = segments[segments.length - 1];
  if (last.type === SEGMENT.pageInformation) return lossless;
  if (REFERRED_TO_TYPES.includes(last.type)) return last.page !== 0;
  // A page that has symbols of its own, and no text region to use them, has lost its end.
  const dictionary = segments.find(({ type, page }) => type === SEGMENT.symbolDictionary && page !== 0);
  return dictionary?.retained === true && segments.every(({ refersTo }) => refersTo.length === 0);
}

export function readPage(data: Uint8Array, limits?: Partial<Limits>): Jbig2Page {
  const { segments, ended } = firstPageSegments(data, limits);
  const information = segments.find(({ type }) => type === SEGMENT.pageInformation);
  if (!information) throw damaged("has no page");
  const reader = new BitReader(information.data);
  const [width, statedHeight] = [reader.unsigned(32), reader.unsigned(32)];
  reader.bytes(8);
  const flags = reader.unsigned(8);
  if (!ended && seemsCut(segments, (flags & 1) === 1)) throw cutShort();
  const height = statedHeight === UNKNOWN ? rowsReached(segments) : statedHeight;
  if (width === 0 || height === 0) throw damaged("has a page of no size");
  return { width, height, black: (flags & 4) !== 0, segments };
}
