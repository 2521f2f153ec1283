import { frameSegment, readWholeFrame } from "../../codecs/jpeg/frame.js";
import { isFrame, MARKER, type MarkerSegment, markerOf, readSegments } from "../../codecs/jpeg/segments.js";
import { concatBytes } from "../../core/bytes.js";

/** Whether only fill bytes stand between the segments (T.81 B.1.1.2). */
function isContiguous(bytes: Uint8Array, segments: MarkerSegment[]): boolean {
  return segments.every(({ start }, index) => {
    const previous = segments[index - 1];
    return bytes.subarray(previous ? previous.end + previous.data.length : 2, start).every((byte) => byte === 0xff);
  });
}

/**
 * A JPEG stream as strict readers want it, with the same coded data: it has its end marker, its height in the frame
 * header and no stray bytes. Gives `undefined` for one that leaves its Huffman tables to be assumed, as video does.
 */
export function soundJpeg(bytes: Uint8Array): Uint8Array | undefined {
  const segments = readSegments(bytes);
  const has = (wanted: number): boolean => segments.some(({ marker }) => marker === wanted);
  if (!has(MARKER.dht)) return undefined;
  if (has(MARKER.eoi) && !has(MARKER.dnl) && isContiguous(bytes, segments)) return bytes;
  const kept = segments
    .filter(({ marker }) => marker !== MARKER.dnl && marker !== MARKER.eoi)
    .map(({ marker, start, end, data }) =>
      isFrame(marker) ? frameSegment(marker, readWholeFrame(segments)) : bytes.subarray(start, end + data.length),
    );
  return concatBytes([markerOf(MARKER.soi), ...kept, markerOf(MARKER.eoi)]);
}
