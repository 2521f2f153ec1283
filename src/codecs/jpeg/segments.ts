// The marker syntax that JPEG and JPEG-LS share (T.81 annex B).
import { JpmError } from "../../core/error.js";

/** The second bytes of the markers that we look at. */
export const MARKER = {
  baselineFrame: 0xc0,
  dht: 0xc4,
  dac: 0xcc,
  soi: 0xd8,
  eoi: 0xd9,
  sos: 0xda,
  dqt: 0xdb,
  dnl: 0xdc,
  dri: 0xdd,
  app0: 0xe0,
  app1: 0xe1,
  app2: 0xe2,
  app8: 0xe8,
  app14: 0xee,
  jpegLsFrame: 0xf7,
  jpegLsParameters: 0xf8,
} as const;

export interface MarkerSegment {
  marker: number;
  /** Where the marker starts. */
  start: number;
  end: number;
  /** What follows the length field. */
  body: Uint8Array;
  /** For a scan that `readSegments` gives: its coded data, with any restart markers. */
  data: Uint8Array;
}

const NOTHING = new Uint8Array(0);

export function damagedJpeg(reason: string): JpmError {
  return new JpmError("damaged", `the JPEG stream ${reason}`);
}

function isRestart(marker: number): boolean {
  return (marker & 0xf8) === 0xd0;
}

export function isFrame(marker: number): boolean {
  return (
    marker === MARKER.baselineFrame || marker === MARKER.jpegLsFrame || (marker >> 4 === 0xc && (marker & 3) !== 0)
  );
}

/** Reads the bytes as one big-endian number. */
export function uintOf(bytes: Uint8Array): number {
  return bytes.reduce((value, byte) => 256 * value + byte, 0);
}

/** The next segment at or after `from`. Fill bytes, coded data and markers with no contents are passed over. */
function nextSegment(bytes: Uint8Array, from: number): MarkerSegment | undefined {
  for (let start = bytes.indexOf(0xff, from); start >= 0; start = bytes.indexOf(0xff, start + 1)) {
    const marker = bytes[start + 1] ?? 0;
    if (marker === MARKER.eoi) return { marker, start, end: start + 2, body: NOTHING, data: NOTHING };
    if (marker < 0xc0 || marker === 0xff || marker === MARKER.soi || isRestart(marker)) continue;
    const end = start + 2 + uintOf(bytes.subarray(start + 2, start + 4));
    if (start + 4 > bytes.length || end > bytes.length) throw damagedJpeg("is cut short");
    if (end < start + 4) throw damagedJpeg("has a segment that is shorter than its own length field");
    return { marker, start, end, body: bytes.subarray(start + 4, end), data: NOTHING };
  }
  return undefined;
}

/** The segments up to and with the marker `last`, or as many as there are. They must include a scan. */
export function readSegments(bytes: Uint8Array, last: number = MARKER.eoi): MarkerSegment[] {
  if (bytes[0] !== 0xff || bytes[1] !== MARKER.soi) throw damagedJpeg("does not begin with its start marker");
  const segments: MarkerSegment[] = [];
  for (let segment = nextSegment(bytes, 2); segment; ) {
    segments.push(segment);
    if (segment.marker === last || segment.marker === MARKER.eoi) break;
    const next = nextSegment(bytes, segment.end);
    if (segment.marker === MARKER.sos) segment.data = bytes.subarray(segment.end, next?.start);
    segment = next;
  }
  if (!segments.some(({ marker }) => marker === MARKER.sos)) throw damagedJpeg("is cut short before its first scan");
  return segments;
}

/** The segments up to and with the first scan's header. */
export function headerSegments(bytes: Uint8Array): MarkerSegment[] {
  return readSegments(bytes, MARKER.sos);
}

/** Returns a function that gives the data of a scan's next restart interval. */
export function restartIntervals(data: Uint8Array): () => Uint8Array {
  let from = 0;
  let count = 0;
  return () => {
    if (from > data.length) throw damagedJpeg("is cut short");
    if (count > 0 && data[from - 1] % 8 !== (count - 1) % 8) throw damagedJpeg("has lost a restart interval");
    let end = data.indexOf(0xff, from);
    while (end >= 0 && !isRestart(data[end + 1])) end = data.indexOf(0xff, end + 1);
    const piece = data.subarray(from, end < 0 ? data.length : end);
    from += piece.length + 2;
    count++;
    return piece;
  };
}

export function u16(value: number): number[] {
  return [value >> 8, value & 0xff];
}

export function markerOf(marker: number): Uint8Array {
  return Uint8Array.of(0xff, marker);
}

export function segmentOf(marker: number, body: number[]): Uint8Array {
  return Uint8Array.from([0xff, marker, ...u16(body.length + 2), ...body]);
}
