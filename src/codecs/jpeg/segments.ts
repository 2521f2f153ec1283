import { JpmError } from "../../../boxes/error.js";

/** The second bytes of the markers that we look at (T.81 table B.1). */
export const MARKER = {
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
  app14: 0xee,
  app15: 0xef,
  jpegLsFrame: 0xf7,
  comment: 0xfe,
} as const;

export interface Segment {
  marker: number;
  /** Where the marker starts. */
  start: number;
  end: number;
  /** What follows the length field. */
  body: Uint8Array;
}

export function damagedJpeg(reason: string): JpmError {
  return new JpmError("damaged", `the JPEG stream ${reason}`);
}

export function isRestart(marker: number): boolean {
  return (marker & 0xf8) === 0xd0;
}

export function isFrame(marker: number): boolean {
  return (marker & 0xf0) === 0xc0 && ((marker & 3) !== 0 || marker === 0xc0);
}

/** The next segment at or after `from`. Fill bytes, coded data and markers with no contents are passed over. */
function nextSegment(bytes: Uint8Array, from: number): Segment {
  for (let start = bytes.indexOf(0xff, from); start >= 0; start = bytes.indexOf(0xff, start + 1)) {
    const marker = bytes[start + 1] ?? 0;
    if (marker === MARKER.eoi) return { marker, start, end: start + 2, body: bytes.subarray(0, 0) };
    if (marker < 0xc0 || marker === 0xff || marker === MARKER.soi || isRestart(marker)) continue;
    const end = start + 2 + ((bytes[start + 2] << 8) | bytes[start + 3]);
    if (start + 4 > bytes.length || end > bytes.length) break;
    if (end < start + 4) throw damagedJpeg("has a segment that is shorter than its own length field");
    return { marker, start, end, body: bytes.subarray(start + 4, end) };
  }
  throw damagedJpeg("is cut short");
}

/** The segments of a JPEG or JPEG-LS stream, up to and with EOI. */
export function* segmentsOf(bytes: Uint8Array): Generator<Segment> {
  if (bytes[0] !== 0xff || bytes[1] !== MARKER.soi) throw damagedJpeg("does not begin with its start marker");
  for (let from = 2; ; ) {
    const segment = nextSegment(bytes, from);
    yield segment;
    if (segment.marker === MARKER.eoi) return;
    from = segment.end;
  }
}

/** The segments up to and with the first scan's header. */
export function* headerSegments(bytes: Uint8Array): Generator<Segment> {
  for (const segment of segmentsOf(bytes)) {
    yield segment;
    if (segment.marker === MARKER.sos) return;
  }
  throw damagedJpeg("holds no picture");
}
