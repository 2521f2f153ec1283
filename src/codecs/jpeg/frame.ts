import { unsignedComponents } from "../../raster/colour-space.js";
import type { StreamShape } from "../codec.js";
import {
  damagedJpeg,
  headerSegments,
  isFrame,
  MARKER,
  type MarkerSegment,
  readSegments,
  segmentOf,
  u16,
  uintOf,
} from "./segments.js";

/** One component, as a JPEG frame header describes it. */
export interface JpegComponent {
  /** The number by which scans name the component. */
  id: number;
  /** The horizontal sampling factor, from 1 to 4. */
  horizontal: number;
  /** The vertical sampling factor, from 1 to 4. */
  vertical: number;
  /** The number of the component's quantisation table. */
  quantisationTable: number;
}

/** What a JPEG frame header says (T.81 B.2.2). */
export interface JpegFrame {
  /** The width in pixels. */
  width: number;
  /** The height in pixels. It is 0 when a DNL marker gives it after the first scan. */
  height: number;
  /** The components, in their stored order. */
  components: JpegComponent[];
  /** Bits in a sample. */
  precision: number;
  /** The coding process. `jpegls` is a stream of T.87, which shares this syntax and belongs to another coder. */
  process: "baseline" | "extended" | "progressive" | "lossless" | "hierarchical" | "jpegls";
  /** Whether the scans use arithmetic coding, and not Huffman codes. */
  arithmetic: boolean;
}

const PROCESSES = ["baseline", "extended", "progressive", "lossless"] as const;

function processOf(marker: number): JpegFrame["process"] {
  if (marker === MARKER.jpegLsFrame) return "jpegls";
  return marker & 4 ? "hierarchical" : PROCESSES[marker & 3];
}

function readComponent([id, sampling, quantisationTable]: Uint8Array): JpegComponent {
  const [horizontal, vertical] = [sampling >> 4, sampling & 15];
  if (Math.min(horizontal, vertical) < 1 || Math.max(horizontal, vertical) > 4) {
    throw damagedJpeg("has a sampling factor outside 1 to 4");
  }
  return { id, horizontal, vertical, quantisationTable };
}

export function readFrame(segments: Pick<MarkerSegment, "marker" | "body">[]): JpegFrame {
  const [first, ...others] = segments.filter(({ marker }) => isFrame(marker));
  if (!first) throw damagedJpeg("has no frame header");
  const { marker, body } = others.find((other) => processOf(other.marker) === "hierarchical") ?? first;
  const count = body[5] ?? 0;
  if (count === 0 || body.length < 6 + 3 * count) throw damagedJpeg("has an incomplete frame header");
  const components = Array.from({ length: count }, (_, index) => readComponent(body.subarray(6 + 3 * index)));
  const [precision, height, width] = [body[0], uintOf(body.subarray(1, 3)), uintOf(body.subarray(3, 5))];
  if (width === 0) throw damagedJpeg("has a width of 0");
  if (precision < 2 || precision > 16) throw damagedJpeg(`has a precision of ${precision} bits`);
  return { width, height, components, precision, process: processOf(marker), arithmetic: (marker & 0xf8) === 0xc8 };
}

/** The frame of a whole stream, with its true height. */
export function readWholeFrame(segments: MarkerSegment[]): JpegFrame {
  const frame = readFrame(segments);
  const lines = segments.find(({ marker }) => marker === MARKER.dnl)?.body.subarray(0, 2);
  const height = frame.height || (lines && uintOf(lines));
  if (!height) throw damagedJpeg("has a height of 0, and no DNL marker to give the true one");
  return { ...frame, height };
}

export function inspectFrame(data: Uint8Array): StreamShape {
  const stated = readFrame(headerSegments(data));
  const { width, height, components, precision } = stated.height > 0 ? stated : readWholeFrame(readSegments(data));
  return { width, height, components: unsignedComponents(components.length, precision) };
}

export function frameSegment(marker: number, frame: Omit<JpegFrame, "process" | "arithmetic">): Uint8Array {
  const { precision, height, width, components } = frame;
  const fields = components.flatMap((each) => [each.id, 16 * each.horizontal + each.vertical, each.quantisationTable]);
  return segmentOf(marker, [precision, ...u16(height), ...u16(width), components.length, ...fields]);
}
