import { backend } from "#jpeg-backend";
import { JpmError } from "../../core/error.js";
import { checkLimit } from "../../core/limits.js";
import {
  createSamples,
  intersect,
  type Pixels,
  type Raster,
  type Rectangle,
  type Samples,
  samplesOf,
} from "../../raster/raster.js";
import type { Codec, Codestream, Decoded, DecodeOptions, EncodeOptions } from "../codec.js";
import type { ScaledRegion } from "./backend.js";
import { inspectFrame, readWholeFrame } from "./frame.js";
import { asJfif, withTransformOnly } from "./jfif.js";
import { isPlainDct, type JpegInfo, readJpegInfo } from "./markers.js";
import { MARKER, type MarkerSegment, readSegments } from "./segments.js";

/** libjpeg's own limit, a little under the format's. */
const MAX_SIDE = 65_500;
/** libjpeg's inverse DCT can give an eighth of the size. */
const MAX_HALVINGS = 3;

/** Whether every platform reads this kind of stream, and to the same pixels. */
function isOrdinary(info: JpegInfo, segments: MarkerSegment[]): boolean {
  const { width, height, colour } = info;
  return (
    isPlainDct(info) &&
    ["grey", "ycbcr", "rgb"].includes(colour) &&
    Math.max(width, height) <= MAX_SIDE &&
    segments.every(({ marker }) => marker !== MARKER.dnl) &&
    segments.at(-1)?.marker === MARKER.eoi
  );
}

function scaledRegionFor(info: JpegInfo, scale: number, region: Rectangle | undefined): ScaledRegion {
  const whole = { x: 0, y: 0, width: Math.ceil(info.width / scale), height: Math.ceil(info.height / scale) };
  if (!region) return { ...whole, part: whole };
  const [x, y] = [region.x, region.y].map((place) => Math.floor(place / scale) - 1);
  const [width, height] = [region.width, region.height].map((length) => Math.ceil(length / scale) + 3);
  const part = intersect({ x, y, width, height }, whole) ?? whole;
  // Copying most of a picture into place would cost more than it saves.
  return { ...whole, part: 2 * part.width * part.height < whole.width * whole.height ? part : whole };
}

/** The whole raster of a view, blank outside its part. */
function inPlace(pixels: Pixels, { width, height, part }: ScaledRegion): Samples {
  if (part.width === width && part.height === height) return samplesOf(pixels);
  const samples = createSamples(width, height, pixels.channels);
  const rowLength = part.width * pixels.channels;
  for (let y = 0; y < part.height; y++) {
    const row = pixels.data.subarray(y * rowLength, (y + 1) * rowLength);
    samples.data.set(row, ((part.y + y) * width + part.x) * pixels.channels);
  }
  return samples;
}

async function decode({ data }: Codestream, options: DecodeOptions): Promise<Decoded> {
  const segments = readSegments(data);
  const info = { ...readJpegInfo(data), ...readWholeFrame(segments) };
  if (info.process === "jpegls") return (await import("../jpegls/decode.js")).decode(data, options);
  // A scan of a few bytes may walk over the whole picture.
  const scans = segments.filter(({ marker }) => marker === MARKER.sos).length;
  checkLimit("pageWork", info.width * info.height * (info.components.length + (scans - 1) / 4), options.limits);
  if (!isOrdinary(info, segments)) {
    const { decodePortably } = await import("./portable/decode.js");
    return { raster: decodePortably(segments, info), isRgb: info.colour !== "unknown" };
  }
  const reduction = Math.min(Math.max(Math.floor(options.reduction ?? 0), 0), MAX_HALVINGS);
  const view = scaledRegionFor(info, 2 ** reduction, options.region);
  const pixels = await backend.decode(withTransformOnly(data, info.colour === "ycbcr"), info, view);
  return { raster: inPlace(pixels, view), reduction, isRgb: true };
}

async function encode(raster: Raster, { quality = 75, subsample = true, dpi }: EncodeOptions): Promise<Uint8Array> {
  if (raster.kind === "bitmap" || raster.depth !== 8 || (raster.components !== 1 && raster.components !== 3)) {
    throw new JpmError("usage", "JPEG takes 8-bit grey or RGB samples; use JPEG 2000 or JPEG-LS for others");
  }
  const { width, height, components: channels } = raster;
  if (width * height === 0) throw new JpmError("usage", "JPEG cannot code a picture of no size");
  if (Math.max(width, height) > MAX_SIDE) {
    throw new JpmError("usage", `${width} × ${height} pixels is too large for JPEG; use JPEG 2000`);
  }
  const pixels = { width, height, channels, data: raster.data as Uint8Array } as const;
  return asJfif(await backend.encode(pixels, Math.min(Math.max(Math.round(quality), 1), 100), subsample), dpi);
}

export const jpeg: Codec = { decode, encode, inspect: inspectFrame };
