import { backend } from "#jpeg-backend";
import { JpmError } from "../../../boxes/error.js";
import { unsignedComponents } from "../../raster/colour-space.js";
import { type Raster, samplesOf } from "../../raster/raster.js";
import type { Codec, Codestream, Decoded, DecodeOptions, EncodeOptions, StreamShape } from "../codec.js";
import { asJfif, replaceApplicationSegments } from "./jfif.js";
import { type JpegInfo, readJpegInfo } from "./markers.js";
import { MARKER } from "./segments.js";

/** libjpeg's own limit, a little under the format's. */
const LONGEST_SIDE = 65_500;
const ADOBE_TRANSFORMS = { grey: 0, rgb: 0, cmyk: 0, unknown: 0, ycbcr: 1, ycck: 2 };

function inspect(data: Uint8Array): StreamShape {
  const { width, height, components, precision } = readJpegInfo(data);
  return { width, height, components: unsignedComponents(components.length, precision) };
}

/** Leaves only the colour transform, so that no platform rotates the picture or applies a profile. */
function plainStream(data: Uint8Array, { colour }: JpegInfo): Uint8Array {
  const name = new TextEncoder().encode("Adobe");
  const adobe = Uint8Array.of(0xff, MARKER.app14, 0, 14, ...name, 0, 100, 0, 0, 0, 0, ADOBE_TRANSFORMS[colour]);
  return replaceApplicationSegments(data, adobe);
}

async function decode({ data }: Codestream, options: DecodeOptions): Promise<Decoded> {
  const info = readJpegInfo(data);
  if (info.precision !== 8) throw new JpmError("unsupported", `${info.precision}-bit JPEG is not supported`);
  if (info.height === 0) throw new JpmError("unsupported", "JPEG with a DNL marker is not supported");
  const reduction = Math.min(options.reduction ?? 0, 3);
  const size = { width: Math.ceil(info.width / 2 ** reduction), height: Math.ceil(info.height / 2 ** reduction) };
  return { raster: samplesOf(await backend.decode(plainStream(data, info), info, size)), reduction, isRgb: true };
}

async function encode(raster: Raster, { quality = 75, subsample = true, dpi }: EncodeOptions): Promise<Uint8Array> {
  if (raster.kind === "bitmap" || raster.depth !== 8 || (raster.components !== 1 && raster.components !== 3)) {
    throw new JpmError("usage", "JPEG takes 8-bit grey or RGB samples; use JPEG 2000 or JPEG-LS for others");
  }
  const { width, height, components: channels } = raster;
  if (Math.max(width, height) > LONGEST_SIDE) {
    throw new JpmError("usage", `${width} × ${height} pixels is too large for JPEG; use JPEG 2000`);
  }
  const pixels = { width, height, channels, data: raster.data as Uint8Array } as const;
  return asJfif(await backend.encode(pixels, Math.min(Math.max(Math.round(quality), 1), 100), subsample), dpi);
}

export const jpeg: Codec = { decode, encode, inspect };
