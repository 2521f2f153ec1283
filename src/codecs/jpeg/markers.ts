import { concatBytes, hasBytes, viewOf } from "../../core/bytes.js";
import { checkBytes } from "../arguments.js";
import { type Exif, readExif } from "./exif.js";
import { type JpegFrame, readFrame } from "./frame.js";
import { type Density, type JpegThumbnail, readDensity, readThumbnail } from "./jfif.js";
import { headerSegments, MARKER } from "./segments.js";

/** What a JPEG stream says of itself before its first scan. */
export interface JpegInfo extends JpegFrame {
  /** What the stored components mean. `unknown` is for a count other than 1, 3 or 4. */
  colour: "grey" | "ycbcr" | "rgb" | "cmyk" | "ycck" | "unknown";
  /** Whether the stream has a JFIF segment. */
  isJfif: boolean;
  /** The Adobe marker's transform. With that marker, CMYK is stored complemented. */
  adobeTransform?: number;
  /** The pixel density, as the JFIF segment states it. */
  density?: Density;
  /** Dots per inch along the stored axes: JFIF's if it has a unit, else EXIF's. */
  dpi?: { x: number; y: number };
  /** The orientation and resolution in the EXIF segment, if there is one. */
  exif?: Exif;
  /** The embedded ICC profile. It is absent if its chunks are not all there. */
  iccProfile?: Uint8Array;
  /** The thumbnails in the JFIF segment and its extensions. */
  thumbnails: JpegThumbnail[];
}

/** Decides as libjpeg does, whose reading is the one that writers have checked their files against. */
function colourOf(frame: JpegFrame, isJfif: boolean, adobeTransform: number | undefined): JpegInfo["colour"] {
  const ids = frame.components.map(({ id }) => id);
  if (ids.length === 1) return "grey";
  if (ids.length === 4) return adobeTransform ? "ycck" : "cmyk";
  if (ids.length !== 3) return "unknown";
  if (isJfif) return "ycbcr";
  if (adobeTransform !== undefined) return adobeTransform === 0 ? "rgb" : "ycbcr";
  return frame.process === "lossless" || String.fromCharCode(...ids) === "RGB" ? "rgb" : "ycbcr";
}

/** Each chunk starts with its number and the count. Some writers number from 0, or call every chunk 1 of 1. */
function joinIccChunks(chunks: Uint8Array[]): Uint8Array | undefined {
  const profile = concatBytes(chunks.sort((a, b) => a[0] - b[0]).map((chunk) => chunk.subarray(2)));
  if (profile.length < 128 || chunks.length < chunks[0][1]) return undefined;
  return viewOf(profile).getUint32(0) <= profile.length ? profile : undefined;
}

function dpiOf(density: Density | undefined): JpegInfo["dpi"] {
  if (!density || density.unit === "aspect") return undefined;
  const scale = density.unit === "cm" ? 2.54 : 1;
  return { x: density.x * scale, y: density.y * scale };
}

/** Reads a JPEG or JPEG-LS stream's segments up to its first scan, and decodes nothing. A bad header is `damaged`. */
export function readJpegInfo(bytes: Uint8Array): JpegInfo {
  checkBytes(bytes, "a JPEG stream");
  const segments = headerSegments(bytes);
  const bodies = (wanted: number, name: string): Uint8Array[] =>
    segments.filter(({ marker, body }) => marker === wanted && hasBytes(body, name)).map(({ body }) => body);

  const frame = readFrame(segments);
  const jfif = bodies(MARKER.app0, "JFIF\0").at(0);
  const density = jfif && readDensity(jfif);
  const exifBody = bodies(MARKER.app1, "Exif\0").at(0);
  const exif = exifBody && readExif(exifBody.subarray(6));
  const adobeTransform = bodies(MARKER.app14, "Adobe").at(-1)?.at(11);
  return {
    ...frame,
    colour: colourOf(frame, jfif !== undefined, adobeTransform),
    isJfif: jfif !== undefined,
    adobeTransform,
    density,
    dpi: dpiOf(density) ?? exif?.dpi,
    exif,
    iccProfile: joinIccChunks(bodies(MARKER.app2, "ICC_PROFILE\0").map((body) => body.subarray(12))),
    thumbnails: bodies(MARKER.app0, "JF").flatMap((body) => readThumbnail(body) ?? []),
  };
}

/** Whether it is 8-bit DCT with Huffman codes, which every browser and PDF reader decodes. */
export function isPlainDct({ process, arithmetic, precision }: JpegInfo): boolean {
  return ["baseline", "extended", "progressive"].includes(process) && !arithmetic && precision === 8;
}
