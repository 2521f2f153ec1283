import { isPlainDct, type JpegInfo, readJpegInfo } from "../../codecs/jpeg/markers.js";
import { withTrueHeight } from "../../codecs/jpeg/true-height.js";
import { checkJpegCodes } from "../../codecs/jpeg/walk-codes.js";
import { decodeStream } from "../../codecs/registry.js";
import { JpmError } from "../../core/error.js";
import { type CodedPage, pageOfLayer } from "../../document/model/coded-page.js";
import { type ColourSpace, unsignedComponents } from "../../raster/colour-space.js";
import { convertCmyk, isStorable, profileToHonour } from "./profile.js";
import { checkSize, type DecodedScan, isMirrored, type Placement, type ReadOptions, type Scan } from "./scan.js";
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

/** Reads JPEG and JPEG-LS. The placement that a `container` states overrules the stream's own. */
export async function readJpeg(stored: Uint8Array, options: ReadOptions, container?: Placement): Promise<Scan> {
  const data = withTrueHeight(stored, { warn: options.warn });
  const info = readJpegInfo(data);
  checkSize(info.width, info.height, options);
  const placement = { orientation: info.exif?.orientation, dpi: info.dpi ?? info.density, ...container };
  if (info.process === "jpegls") {
    if (!(info.colour in SPACES)) throw new JpmError("unsupported", "JPEG-LS must have 1 or 3 components");
    const profile = profileToHonour(info.iccProfile, info.components.length, options);
    return { ...placement, coded: pageOfStream(data, info, profile), isUnchecked: true };
  }
  if (info.precision !== 8 || info.height === 0)
    return { ...placement, ...(await decodeRareJpeg(data, info, options)) };
  if (options.lossless && isCommonJpeg(info) && !isMirrored(placement)) {
    const coded = await copyJpeg(data, info, info.iccProfile, options);
    if (coded) return { ...placement, coded };
  }
  const failOn = checkJpegCodes(data, info, options.warn) ? "none" : "warning";
  const isUnmarkedCmyk = info.colour === "cmyk" && info.adobeTransform === undefined;
  const picture = isUnmarkedCmyk
    ? await decodeUnmarkedCmyk(data, info, options, failOn)
    : await decodePicture(data, options, { failOn });
  return { ...placement, ...picture };
}
