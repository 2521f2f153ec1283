import { concatBytes, hasBytes, viewOf } from "../../core/bytes.js";
import type { Pixels } from "../../raster/raster.js";
import { headerSegments, MARKER, segmentOf, u16 } from "./segments.js";

/** The pixel density that a JFIF segment states. */
export interface Density {
  /** The unit of length. With `aspect`, x and y give only the pixels' proportions. */
  unit: "aspect" | "inch" | "cm";
  /** Pixels to the unit, across. */
  x: number;
  /** Pixels to the unit, down. */
  y: number;
}

/** A thumbnail from the JFIF segment (`jfif`) or from one of the three kinds of extension segment. */
export type JpegThumbnail = { kind: "jpeg"; data: Uint8Array } | { kind: "jfif" | "palette" | "rgb"; pixels: Pixels };

const UNITS = ["aspect", "inch", "cm"] as const;
const EXTENSION = { jpeg: 0x10, palette: 0x11, rgb: 0x13 };
const PALETTE_BYTES = 768;

export function readDensity(body: Uint8Array): Density | undefined {
  if (body.length < 12) return undefined;
  const view = viewOf(body);
  const density = { unit: UNITS[body[7]], x: view.getUint16(8), y: view.getUint16(10) };
  return density.unit && density.x > 0 && density.y > 0 ? density : undefined;
}

function rgbThumbnail(kind: "jfif" | "rgb", bytes: Uint8Array): JpegThumbnail | undefined {
  const [width = 0, height = 0] = bytes;
  const data = bytes.subarray(2, 2 + 3 * width * height);
  if (data.length === 0 || data.length < 3 * width * height) return undefined;
  return { kind, pixels: { width, height, channels: 3, data } };
}

function paletteThumbnail(bytes: Uint8Array): JpegThumbnail | undefined {
  const [width = 0, height = 0] = bytes;
  const indices = bytes.subarray(2 + PALETTE_BYTES);
  if (width * height === 0 || indices.length < width * height) return undefined;
  const data = new Uint8Array(3 * width * height).map((_, i) => bytes[2 + 3 * indices[Math.floor(i / 3)] + (i % 3)]);
  return { kind: "palette", pixels: { width, height, channels: 3, data } };
}

/** The thumbnail in an APP0 segment, if it has a whole one of a known kind. */
export function readThumbnail(body: Uint8Array): JpegThumbnail | undefined {
  if (hasBytes(body, "JFIF\0")) return rgbThumbnail("jfif", body.subarray(12));
  if (!hasBytes(body, "JFXX\0")) return undefined;
  const data = body.subarray(6);
  if (body[5] === EXTENSION.jpeg) return { kind: "jpeg", data };
  if (body[5] === EXTENSION.palette) return paletteThumbnail(data);
  return body[5] === EXTENSION.rgb ? rgbThumbnail("rgb", data) : undefined;
}

function codesOf(name: string): number[] {
  return [...name].map((letter) => letter.charCodeAt(0));
}

function jfifSegment({ unit, x, y }: Density): Uint8Array {
  const densities = [x, y].flatMap((value) => u16(Math.min(Math.max(Math.round(value), 1), 0xffff)));
  return segmentOf(MARKER.app0, [...codesOf("JFIF\0"), 1, 2, UNITS.indexOf(unit), ...densities, 0, 0]);
}

/** The stream with `first` after its start marker, in place of all its application segments and comments. */
function replaceApplicationSegments(bytes: Uint8Array, first: Uint8Array): Uint8Array {
  const parts = [bytes.subarray(0, 2), first];
  for (const { marker, start, end } of headerSegments(bytes)) {
    if (marker === MARKER.sos) parts.push(bytes.subarray(start));
    else if (marker < MARKER.app0) parts.push(bytes.subarray(start, end));
  }
  return concatBytes(parts);
}

/** Makes a grey or YCbCr stream into JFIF 1.02. */
export function asJfif(bytes: Uint8Array, dpi: { x: number; y: number } | undefined): Uint8Array {
  return replaceApplicationSegments(
    bytes,
    jfifSegment(dpi ? { unit: "inch", ...dpi } : { unit: "aspect", x: 1, y: 1 }),
  );
}

/** Leaves only the colour transform, so that no platform rotates the picture or applies a profile. */
export function withTransformOnly(bytes: Uint8Array, isYCbCr: boolean): Uint8Array {
  const adobe = segmentOf(MARKER.app14, [...codesOf("Adobe"), ...u16(100), 0, 0, 0, 0, Number(isYCbCr)]);
  return replaceApplicationSegments(bytes, adobe);
}
