import { isPlainDct, type JpegInfo, readJpegInfo } from "../../codecs/jpeg/markers.js";
import { withTrueHeight } from "../../codecs/jpeg/true-height.js";
import { checkJpegCodes } from "../../codecs/jpeg/walk-codes.js";
import { decodeStream } from "../../codecs/registry.js";
import { JpmError } from "../../core/error.js";
import { type CodedPage, layersOf, pageOfLayer } from "../../document/model/coded-page.js";
import { type ColourSpace, unsignedComponents } from "../../raster/colour-space.js";
import { salvageJpeg } from "./jpeg-salvage.js";
import { convertCmyk, isStorable, profileToHonour } from "./profile.js";
import { orSalvage } from "./salvage.js";
import {
  type CodedScan,
  checkSize,
  type DecodedScan,
  isMirrored,
  type Placement,
  type ReadOptions,
  type Scan,
} from "./scan.js";
import { decodeInks, decodePicture, decodeRaw } from "./sharp.js";

const SPACES = { grey: "grey", ycbcr: "ycbcr", rgb: "srgb" } as const;

function pageOfStream(data: Uint8Array, info: JpegInfo, profile: Uint8Array | undefined): CodedPage {
  const { width, height, colour, process } = info;
  const isLs = process === "jpegls";
  // JPEG-LS has no colour transform.
  const kind = isLs && colour !== "grey" ? "srgb" : SPACES[colour as keyof typeof SPACES];
  const colourSpace: ColourSpace = profile ? { kind: "icc", profile } : { kind };
  const components = unsignedComponents(info.components.length, info.precision);
  return pageOfLayer({ coder: isLs ? "jpegls" : "jpeg", width, height, components, colourSpace, data });
}

/** Only the kinds of JPEG that every browser and PDF reader decodes are kept as they are. */
export function isCommonJpeg(info: JpegInfo): boolean {
  return isPlainDct(info) && info.colour in SPACES;
}

/** The stream as a page, untouched, unless JPM cannot hold its profile. */
export async function copyJpeg(
  data: Uint8Array,
  info: JpegInfo,
  stated: Uint8Array | undefined,
  options: ReadOptions,
): Promise<CodedPage | undefined> {
  const profile = profileToHonour(stated, info.components.length, options);
  if (profile && !isStorable(profile)) return undefined;
  if (checkJpegCodes(data, info, options.warn)) return pageOfStream(data, info, profile);
  // Decoding at a small size still reads every code, and so finds damage.
  const [width, height] = [info.width, info.height].map((side) => Math.ceil(side / 16));
  await decodeRaw(data, { ignoreIcc: true }, 8, (image) =>
    image.resize(width, height, { fit: "fill", kernel: "nearest" }),
  );
  return pageOfStream(data, info, profile);
}

/** sharp does not read deep samples. */
async function decodeRareJpeg(data: Uint8Array, info: JpegInfo, options: ReadOptions): Promise<DecodedScan> {
  if (info.colour === "unknown") throw new JpmError("unsupported", "JPEG must have 1, 3 or 4 components");
  const { raster } = await decodeStream({ coder: "jpeg", width: 0, height: 0, components: [], data }, options);
  checkSize(raster.width, raster.height, options);
  return { raster, profile: profileToHonour(info.iccProfile, info.colour === "grey" ? 1 : 3, options) };
}

/** Only Adobe's marker says that inks are stored complemented, but libvips takes all CMYK to be. */
async function decodeUnmarkedCmyk(
  data: Uint8Array,
  info: JpegInfo,
  options: ReadOptions,
  failOn: "none" | "warning",
): Promise<DecodedScan> {
  const cmyk = await decodeInks(data, { failOn, ignoreIcc: true }, 8);
  for (let i = 0; i < cmyk.data.length; i++) cmyk.data[i] ^= 255;
  return { raster: await convertCmyk(cmyk, info.iccProfile, options) };
}

function decodeWithSharp(
  data: Uint8Array,
  info: JpegInfo,
  options: ReadOptions,
  failOn: "none" | "warning",
): Promise<DecodedScan> {
  const isUnmarkedCmyk = info.colour === "cmyk" && info.adobeTransform === undefined;
  return isUnmarkedCmyk ? decodeUnmarkedCmyk(data, info, options, failOn) : decodePicture(data, options, { failOn });
}

async function readStream(
  data: Uint8Array,
  placement: Placement,
  options: ReadOptions,
): Promise<DecodedScan | CodedScan> {
  const info = readJpegInfo(data);
  checkSize(info.width, info.height, options);
  if (info.process === "jpegls") {
    if (!(info.colour in SPACES)) throw new JpmError("unsupported", "JPEG-LS must have 1 or 3 components");
    const coded = pageOfStream(data, info, profileToHonour(info.iccProfile, info.components.length, options));
    // Damage has to show here if the picture is to be salvaged.
    if (options.salvage) await decodeStream(layersOf(coded)[0], { limits: options.limits });
    return { coded, isUnchecked: !options.salvage };
  }
  if (info.precision !== 8 || info.height === 0) return decodeRareJpeg(data, info, options);
  if (options.lossless && isCommonJpeg(info) && !isMirrored(placement)) {
    const coded = await copyJpeg(data, info, info.iccProfile, options);
    if (coded) return { coded };
  }
  return decodeWithSharp(data, info, options, checkJpegCodes(data, info, options.warn) ? "none" : "warning");
}

/** Reads JPEG and JPEG-LS. The placement that a `container` states overrules the stream's own. */
export async function readJpeg(
  data: Uint8Array,
  options: ReadOptions,
  container?: Placement & { height?: number },
): Promise<Scan> {
  const { exif, dpi, density } = readJpegInfo(data);
  const { height: containerHeight, ...stated } = container ?? {};
  const placement = { orientation: exif?.orientation, dpi: dpi ?? density, ...stated };
  const picture = await orSalvage(
    options,
    () => readStream(withTrueHeight(data, { containerHeight, warn: options.warn }), placement, options),
    (damage) => salvageJpeg(data, damage, options, (mended, info) => decodeWithSharp(mended, info, options, "none")),
  );
  return { ...placement, ...picture };
}
