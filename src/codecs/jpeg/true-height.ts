// A sheet feeder writes the frame header before it knows how long the sheet is. It states the most that it could
// scan, and then gives the true height in a DNL marker (T.81 B.2.5), or simply stops.
import { concatBytes, viewOf } from "../../core/bytes.js";
import type { Warn } from "../../core/error.js";
import { readJpegInfo } from "./markers.js";
import { headerSegments, isFrame, MARKER, type MarkerSegment, readSegments, uintOf } from "./segments.js";
import { walkJpegCodes } from "./walk-codes.js";

/** No sheet has this many rows, so such a height only stands for "not known yet". */
const MIN_PLACEHOLDER_HEIGHT = 65_000;
/** Where a frame segment has its height, after the marker, the length and the precision. */
const HEIGHT_OFFSET = 5;
/** A row of units covers at most this many rows of pixels. */
const MAX_UNIT_HEIGHT = 32;

interface HeightOptions {
  /** The height that a PDF or TIFF file states for the stream. */
  containerHeight?: number;
  /** Is told when only the length of the data vouches for the height. */
  warn: Warn;
}

export function isPlaceholderHeight(height: number): boolean {
  return height === 0 || height >= MIN_PLACEHOLDER_HEIGHT;
}

/** A copy of the stream with this height in its frame header. */
export function withHeight(data: Uint8Array, height: number): Uint8Array {
  const { start } = headerSegments(data).find(({ marker }) => isFrame(marker)) as MarkerSegment;
  const mended = new Uint8Array(data);
  viewOf(mended).setUint16(start + HEIGHT_OFFSET, height);
  return mended;
}

/**
 * Returns the stream with its true height in the frame header and no DNL marker, which every decoder reads. The coded
 * data is untouched. A stream whose header is right, or that is cut short, is returned as it is.
 */
export function withTrueHeight(data: Uint8Array, { containerHeight, warn }: HeightOptions): Uint8Array {
  const info = readJpegInfo(data);
  if (info.process === "jpegls" || info.process === "hierarchical") return data;
  const segments = readSegments(data);
  const dnl = segments.find(({ marker, body }) => marker === MARKER.dnl && body.length === 2);
  const lines = dnl && uintOf(dnl.body);
  if (lines && (info.height === 0 || lines <= info.height)) {
    return withHeight(concatBytes([data.subarray(0, dnl.start), data.subarray(dnl.end)]), lines);
  }
  if (segments.at(-1)?.marker !== MARKER.eoi) return data;

  const isPlaceholder = isPlaceholderHeight(info.height);
  if (containerHeight === info.height && !isPlaceholder) return data;
  const walked = walkJpegCodes(data, { ...info, height: info.height || 0xffff });
  const rows = walked?.fault?.endsWithRow ? walked.fault.soundRows : 0;
  if (containerHeight && containerHeight < Math.min(info.height || Infinity, MIN_PLACEHOLDER_HEIGHT)) {
    const agrees = walked ? containerHeight <= rows && containerHeight > rows - MAX_UNIT_HEIGHT : isPlaceholder;
    if (agrees) return withHeight(data, containerHeight);
    if (containerHeight > rows) return data;
  }
  if (rows === 0 || (info.height === 0 && !containerHeight)) return data;
  if (!isPlaceholder) {
    warn(`the JPEG's header states ${info.height} rows and its data ends after ${rows}; see that the page is whole`);
  }
  return withHeight(data, rows);
}
