import { JpmError } from "../../../boxes/error.js";
import { type JpegInfo, readJpegInfo } from "../../codecs/jpeg/markers.js";
import type { CodedPage } from "../../document/coded-page.js";
import { type ColourSpace, unsignedComponents } from "../../raster/colour-space.js";
import { isStorable, profileToHonour } from "./profile.js";
import { checkSize, isMirrored, type Placement, type ReadOptions, type Scan } from "./scan.js";
import { decodePicture, decodeRaw } from "./sharp.js";
import { pageOfLayer } from "./whole-page.js";

const SPACES = { grey: "grey", ycbcr: "ycbcr", rgb: "srgb" } as const;

function unreadableKind({ process, precision, height }: JpegInfo): string | undefined {
  if (process === "jpegls") return undefined;
  if (precision !== 8) return `${precision}-bit JPEG`;
  if (height === 0) return "JPEG whose height is in a DNL marker";
  return process === "hierarchical" ? "hierarchical JPEG" : undefined;
}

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
export function isCommonJpeg({ process, arithmetic, colour, precision }: JpegInfo): boolean {
  return (
    ["baseline", "extended", "progressive"].includes(process) && !arithmetic && precision === 8 && colour in SPACES
  );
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
  // Decoding at a small size still reads every code, and so finds damage.
  const [width, height] = [info.width, info.height].map((side) => Math.ceil(side / 16));
  await decodeRaw(data, { ignoreIcc: true }, 8, (image) =>
    image.resize(width, height, { fit: "fill", kernel: "nearest" }),
  );
  return pageOfStream(data, info, profile);
}

/** Reads JPEG and JPEG-LS. The placement that a `container` states overrules the stream's own. */
export async function readJpeg(data: Uint8Array, options: ReadOptions, container?: Placement): Promise<Scan> {
  const info = readJpegInfo(data);
  const kind = unreadableKind(info);
  if (kind) {
    const wayRound = "convert it first with the jpeg program of libjpeg-tools: jpeg page.jpg page.pnm";
    throw new JpmError("unsupported", `${kind} cannot be read; ${wayRound}`);
  }
  checkSize(info.width, info.height, options);
  const placement = { orientation: info.exif?.orientation, dpi: info.dpi ?? info.density, ...container };
  if (info.process === "jpegls") {
    if (!(info.colour in SPACES)) throw new JpmError("unsupported", "JPEG-LS must have 1 or 3 components");
    const profile = profileToHonour(info.iccProfile, info.components.length, options);
    return { ...placement, coded: pageOfStream(data, info, profile), isUnchecked: true };
  }
  if (options.lossless && isCommonJpeg(info) && !isMirrored(placement)) {
    const coded = await copyJpeg(data, info, info.iccProfile, options);
    if (coded) return { ...placement, coded };
  }
  return { ...placement, ...(await decodePicture(data, options)) };
}
