import sharp from "sharp";
import { frameSegment } from "../../../src/codecs/jpeg/frame.js";
import { headerSegments, segmentOf } from "../../../src/codecs/jpeg/segments.js";
import { testPicture } from "../pictures.js";

export const codes = (text) => [...Buffer.from(text, "latin1")];

/** The stream with more segments, each a marker and its contents, before its first segment that is not APP0. */
export function withSegments(stream, ...segments) {
  const { start } = headerSegments(stream).find(({ marker }) => marker !== 0xe0);
  const added = segments.map(([marker, body]) => segmentOf(marker, body));
  return new Uint8Array(Buffer.concat([stream.subarray(0, start), ...added, stream.subarray(start)]));
}

export function withoutMarker(stream, unwanted) {
  const { start, end } = headerSegments(stream).find(({ marker }) => marker === unwanted);
  return new Uint8Array(Buffer.concat([stream.subarray(0, start), stream.subarray(end)]));
}

export const adobe = (transform) => [0xee, [...codes("Adobe"), 0, 100, 0, 0, 0, 0, transform]];

/** An EXIF segment with an orientation, and 300 × 150 pixels to the unit. */
export function exif(orientation, unit = 2) {
  const entry = (tag, type, value) => [1, tag, 0, type, 0, 0, 0, 1, ...value];
  const entries = [
    entry(0x12, 3, [0, orientation, 0, 0]),
    entry(0x1a, 5, [0, 0, 0, 62]),
    entry(0x1b, 5, [0, 0, 0, 70]),
    entry(0x28, 3, [0, unit, 0, 0]),
  ];
  const rationals = [0, 0, 2, 88, 0, 0, 0, 2, 0, 0, 0, 150, 0, 0, 0, 1];
  return [0xe1, [...codes("Exif\0\0MM\0*\0\0\0\x08\0\x04"), ...entries.flat(), 0, 0, 0, 0, ...rationals]];
}

/** What libjpeg writes for a test picture, with no application segments but Adobe's for four components. */
export async function libjpegStream(width, height, options = {}, space = "srgb") {
  const image = sharp(testPicture(width, height, 3).data, { raw: { width, height, channels: 3 } });
  return new Uint8Array(await image.toColourspace(space).jpeg(options).toBuffer());
}

/** A lossless stream of one row, whose samples are the running sum of `differences` from half the range. */
export function losslessRow(precision, differences) {
  const component = { id: 1, horizontal: 1, vertical: 1, quantisationTable: 0 };
  // Size 3 has the only code, five zeros, so each difference of 4 to 7 either way is one byte.
  const table = [0, 0, 0, 0, 0, 1, ...new Array(11).fill(0), 3];
  return Uint8Array.from([
    ...[0xff, 0xd8],
    ...frameSegment(0xc3, { width: differences.length, height: 1, precision, components: [component] }),
    ...segmentOf(0xc4, table),
    ...segmentOf(0xda, [1, 1, 0, 1, 0, 0]),
    ...differences.map((difference) => (difference < 0 ? difference + 7 : difference)),
    ...[0xff, 0xd9],
  ]);
}
