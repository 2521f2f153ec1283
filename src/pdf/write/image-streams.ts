import { deflate } from "pako";
import type { Coder, Codestream } from "../../codecs/codec.js";
import { toEmbedded } from "../../codecs/jbig2/embedded.js";
import { firstPageSegments, IMMEDIATE_LOSSLESS, REGION_FIELD_BYTES, SEGMENT } from "../../codecs/jbig2/segments.js";
import { isPlainDct, readJpegInfo } from "../../codecs/jpeg/markers.js";
import { encodeStream } from "../../codecs/registry.js";
import { concatBytes, hasBytes } from "../../core/bytes.js";
import { wrapJp2 } from "../../document/format/jp2.js";
import type { Raster, Samples } from "../../raster/raster.js";
import { soundJpeg } from "./sound-jpeg.js";
import type { Dictionary } from "./syntax.js";

/** An image's samples, coded for one of PDF's filters. */
export interface ImageStream {
  width: number;
  height: number;
  dictionary: Dictionary;
  data: Uint8Array;
}

const END_OF_CODESTREAM = Uint8Array.of(0xff, 0xd9);
const FAX_K = { mh: 0, mr: 1, mmr: -1 };

/** PDF wants a JP2 file. The image's dictionary gives the true colour space, and overrules this one. */
function asJp2({ coder, width, height, components, data }: Codestream): Uint8Array {
  const colourSpace = { kind: components.length === 1 ? "grey" : "srgb" } as const;
  const ended = hasBytes(data, END_OF_CODESTREAM, data.length - 2) ? data : concatBytes([data, END_OF_CODESTREAM]);
  return wrapJp2({ coder, width, height, components, data: ended, colourSpace });
}

function jpegEntries(data: Uint8Array): Dictionary | undefined {
  const info = readJpegInfo(data);
  const { colour, adobeTransform } = info;
  if (!isPlainDct(info)) return undefined;
  // Where a JFIF segment and an Adobe one disagree, PDF goes by the second and JPM by the first.
  if (colour === "ycbcr" && adobeTransform === 0) return undefined;
  const DecodeParms = colour === "rgb" ? { ColorTransform: 0 } : undefined;
  return { Filter: "/DCTDecode", BitsPerComponent: 8, DecodeParms };
}

function jpxEntries({ components, data }: Codestream): Dictionary | undefined {
  const { depth, signed } = components[0];
  // Poppler draws nothing if the components differ in size. Their sampling steps are in the SIZ segment.
  const isSubsampled = components.some((_, index) => data[43 + 3 * index] > 1 || data[44 + 3 * index] > 1);
  // Viewers shift shallower samples up to 8 bits without stretching them, so that white comes out grey.
  if (depth < 8 || signed || isSubsampled) return undefined;
  return { Filter: "/JPXDecode", BitsPerComponent: depth === 8 || depth === 16 ? depth : undefined };
}

/** Poppler 22.12 gets rows of a generic region wrong when it is coded with MMR. */
function hasFaxRegion(data: Uint8Array): boolean {
  return firstPageSegments(data).segments.some(
    (segment) => (segment.type & ~IMMEDIATE_LOSSLESS) === SEGMENT.genericRegion && segment.data[REGION_FIELD_BYTES] & 1,
  );
}

/** The stream as it is, if viewers have a filter that reads it rightly. */
export function copyStream(stream: Codestream): ImageStream | undefined {
  const { coder, width, height, data } = stream;
  const copy = (dictionary: Dictionary | undefined, bytes = data): ImageStream | undefined =>
    dictionary && { width, height, dictionary, data: bytes };
  switch (coder) {
    case "jpeg": {
      const entries = jpegEntries(data);
      const sound = entries && soundJpeg(data);
      return sound && copy(entries, sound);
    }
    case "jpeg2000":
      return copy(jpxEntries(stream), asJp2(stream));
    case "jbig2":
      return hasFaxRegion(data) ? undefined : copy({ Filter: "/JBIG2Decode", BitsPerComponent: 1 }, toEmbedded(data));
    case "mh":
    case "mr":
    case "mmr": {
      const DecodeParms = { K: FAX_K[coder], Columns: width, Rows: height, EndOfLine: coder !== "mmr" || undefined };
      return copy({ Filter: "/CCITTFaxDecode", BitsPerComponent: 1, DecodeParms });
    }
    default:
      return undefined;
  }
}

/** Rows of 8 or 16 bits a sample, each as its difference from the row above (PNG's filter 2). */
function flateStream({ width, height, components, depth, data }: Samples, stretch: boolean): ImageStream {
  const bits = depth > 8 ? 16 : 8;
  const gain = stretch ? (2 ** bits - 1) / (2 ** depth - 1) : 1;
  const count = width * components;
  const stride = 1 + (count * bits) / 8;
  const rows = new Uint8Array(stride * height);
  for (let y = 0, from = 0, to = 0; y < height; y++) {
    rows[to++] = 2;
    for (let x = 0; x < count; x++) {
      const value = Math.round(data[from++] * gain);
      if (bits === 16) rows[to++] = value >> 8;
      rows[to++] = value;
    }
  }
  for (let row = stride * (height - 1); row > 0; row -= stride) {
    for (let at = row + 1; at < row + stride; at++) rows[at] -= rows[at - stride];
  }
  const DecodeParms = { Predictor: 12, Colors: components, BitsPerComponent: bits, Columns: width };
  const dictionary = { Filter: "/FlateDecode", BitsPerComponent: bits, DecodeParms };
  return { width, height, dictionary, data: deflate(rows) };
}

/**
 * Codes a raster exactly. What came `from` a coder for photographs goes to JPEG 2000, which keeps it about as small.
 * Levels are stretched to fill their bytes; indices keep their values.
 */
export async function transcode(
  raster: Raster,
  from: Coder,
  meaning: "levels" | "indices" = "levels",
): Promise<ImageStream> {
  if (raster.kind === "bitmap") return copyStream(await encodeStream("jbig2", raster)) as ImageStream;
  const isPhotograph = meaning === "levels" && raster.depth >= 8 && from.startsWith("jpeg");
  if (isPhotograph) return copyStream(await encodeStream("jpeg2000", raster)) as ImageStream;
  return flateStream(raster, meaning === "levels");
}
