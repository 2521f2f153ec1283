import type { Coder } from "../../codecs/codec.js";
import { decodeFax, type FaxParameters } from "../../codecs/fax/decode.js";
import { readJpegInfo } from "../../codecs/jpeg/markers.js";
import { withTrueHeight } from "../../codecs/jpeg/true-height.js";
import { unpackRows } from "../../codecs/uncompressed/index.js";
import { concatBytes, fromHex } from "../../core/bytes.js";
import { JpmError, type Warn } from "../../core/error.js";
import { checkLimit, type Limits } from "../../core/limits.js";
import { parseJp2 } from "../../document/format/jp2.js";
import type { Layer } from "../../document/model/coded-page.js";
import { unsignedComponents } from "../../raster/colour-space.js";
import { type Bitmap, clearPadding, createBitmap, type Raster } from "../../raster/raster.js";
import { withOwnShape } from "../inspect.js";
import type { Dict } from "./objects.js";
import { streamBytes, unfilter } from "./stream-filters.js";

/** JPEG's Adobe segment, with a transform of 0. */
const ADOBE_RGB = "ffee 000e 41646f6265 0064 0000 0000 00";

/** An image's samples: still coded, if JPM can hold the stream, and otherwise plain. */
export type ImageSamples = ({ layer: Layer; raster?: undefined } | { raster: Raster; layer?: undefined }) & {
  /** The filter gives 0 where the coder has 1. */
  isNegated?: boolean;
};

/** Each function gives what can be decoded of a damaged picture, and `undefined` for a sound one. */
export interface Salvager {
  fax(data: Uint8Array, parameters: FaxParameters): Promise<Bitmap | undefined>;
  jpeg(layer: Layer): Promise<Raster | undefined>;
}

export interface SampleContext {
  salvager?: Salvager;
  limits?: Partial<Limits>;
  onWarning: Warn;
  /** Gains each JPEG stream that the file holds compressed further, as copiers do, with the bytes that it takes there. */
  storedSizes?: Map<Uint8Array, number>;
}

function unpack(data: Uint8Array, width: number, height: number, components: number, depth: number): Raster {
  if (![1, 2, 4, 8, 16].includes(depth)) throw new JpmError("damaged", `a picture has ${depth} bits a sample`);
  const stride = Math.ceil((width * components * depth) / 8);
  if (data.length < stride * height) throw new JpmError("damaged", "a picture's data is cut short");
  return unpackRows({ width, height, components: unsignedComponents(components, depth), data }, depth);
}

function bareLayer(coder: Coder, data: Uint8Array, width: number, height: number): Layer {
  return { coder, data, width, height, components: unsignedComponents(1, 1), colourSpace: { kind: "unknown" } };
}

async function fax(
  data: Uint8Array,
  parameters: Dict,
  width: number,
  height: number,
  { limits, salvager }: Pick<SampleContext, "limits" | "salvager">,
): Promise<ImageSamples> {
  const [k, columns] = [parameters.number("K") ?? 0, parameters.number("Columns") ?? 1728];
  const encodedByteAlign = parameters.get("EncodedByteAlign") === true;
  const isNegated = parameters.get("BlackIs1") !== true;
  if (!Number.isInteger(columns) || columns < width) throw new JpmError("damaged", "a fax picture has too few columns");
  checkLimit("layerPixels", columns * height, limits);
  const endOfLine = parameters.get("EndOfLine") === true;
  const coding = { width: columns, height, k, endOfLine, encodedByteAlign };
  const salvaged = await salvager?.fax(data, coding);
  // In JPM the rows of MH and MR start with an end-of-line code, and those of MMR are not padded.
  const startsLine = data[0] === 0 && data[1] < 0x20;
  if (!salvaged && columns === width && (k < 0 ? !encodedByteAlign : startsLine)) {
    return { layer: bareLayer(k < 0 ? "mmr" : k > 0 ? "mr" : "mh", data, width, height), isNegated };
  }
  const bitmap = salvaged ?? decodeFax(data, coding).bitmap;
  const cut = createBitmap(width, height);
  for (let y = 0; y < height; y++) {
    cut.data.set(bitmap.data.subarray(y * bitmap.stride, y * bitmap.stride + cut.stride), y * cut.stride);
  }
  return { raster: clearPadding(cut), isNegated };
}

/** Undoes an image's filters as far as JPM needs. `components` is what its colour space says. */
export async function readSamples(
  image: Dict,
  components: number,
  { limits, onWarning, storedSizes, salvager }: SampleContext,
): Promise<ImageSamples> {
  const [width, height] = [image.number("Width") ?? 0, image.number("Height") ?? 0];
  if (![width, height].every((side) => Number.isInteger(side) && side > 0)) {
    throw new JpmError("damaged", `a picture is ${width} × ${height} pixels`);
  }
  checkLimit("layerPixels", width * height, limits);
  const depth = image.get("ImageMask") === true ? 1 : (image.number("BitsPerComponent") ?? 8);
  const stored = (await image.stream?.read()) ?? new Uint8Array();
  const { data, filter, parameters } = unfilter(image, stored, (size) => {
    checkLimit("expansion", size, limits);
    if (size > 1e6 + 4 * width * height * components) throw new JpmError("damaged", "a picture has far too much data");
  });
  switch (filter) {
    case undefined:
      return { raster: unpack(data, width, height, components, depth) };
    case "CCITTFaxDecode":
      return fax(data, parameters, width, height, { limits, salvager });
    case "JBIG2Decode": {
      const globals = parameters.dict("JBIG2Globals");
      const joined = globals ? concatBytes([streamBytes(globals, limits), data]) : data;
      return { layer: await withOwnShape(bareLayer("jbig2", joined, width, height)), isNegated: true };
    }
    case "DCTDecode": {
      const whole = withTrueHeight(markedJpeg(data, parameters), { containerHeight: height, warn: onWarning });
      if (stored.length < data.length) storedSizes?.set(whole, stored.length);
      const layer = await withOwnShape(bareLayer("jpeg", whole, width, height));
      const raster = await salvager?.jpeg(layer);
      return raster ? { raster } : { layer };
    }
    case "JPXDecode":
      return { layer: await withOwnShape(parseJp2(data)) };
    default:
      throw new JpmError("unsupported", `a picture uses the filter ${filter}`);
  }
}

/** In JPM a stream's own markers say whether it is RGB, so what only the PDF says is put into one. */
function markedJpeg(data: Uint8Array, parameters: Dict): Uint8Array {
  const { colour, isJfif, adobeTransform } = readJpegInfo(data);
  if (parameters.number("ColorTransform") !== 0 || colour !== "ycbcr" || isJfif || adobeTransform !== undefined)
    return data;
  return concatBytes([data.subarray(0, 2), fromHex(ADOBE_RGB), data.subarray(2)]);
}
