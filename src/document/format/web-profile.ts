// The web profile of ISO/IEC 15444-6, which a file claims with P = 1.

import { hasBytes, sameBytes, viewOf } from "../../core/bytes.js";
import { failToLoad } from "../../core/error.js";
import { allLayoutObjects, type CodedPage, type Layer, layersOf } from "../model/coded-page.js";
import { colourBox } from "./colour-boxes.js";

const MAX_JPEG_2000_SIDE = 16_384;

function maskViolation({ coder, components }: Layer): string | undefined {
  const allowed = components[0].depth > 1 ? ["jpeg2000"] : ["mmr", "jbig2", "jpeg2000"];
  return allowed.includes(coder) ? undefined : `a ${components[0].depth}-bit mask is coded as ${coder}`;
}

function imageViolation({ coder, components, colourSpace }: Layer): string | undefined {
  if (!["jpeg", "jpeg2000", "t45"].includes(coder)) return `an image is coded as ${coder}`;
  if (components.some(({ depth }) => depth !== components[0].depth)) return "an image's components differ in depth";
  return ["bilevel", "unknown"].includes(colourSpace.kind)
    ? `an image's colour space is ${colourSpace.kind}`
    : undefined;
}

async function coderViolation({ coder, data, width, height }: Layer): Promise<string | undefined> {
  if (coder === "jpeg2000" && Math.max(width, height) > MAX_JPEG_2000_SIDE) {
    return `a JPEG 2000 layer is over ${MAX_JPEG_2000_SIDE} pixels a side`;
  }
  if (coder !== "jpeg") return undefined;
  const { readJpegInfo } = await import("../../codecs/jpeg/markers.js").catch(failToLoad);
  return readJpegInfo(data).process === "baseline" ? undefined : "a JPEG layer is not baseline";
}

/** Why a page is certainly outside the profile, if it is. */
export async function webProfileViolation(page: CodedPage): Promise<string | undefined> {
  const masks = allLayoutObjects(page).flatMap(({ mask }) => mask?.layer ?? []);
  const images = allLayoutObjects(page).flatMap(({ image, combined }) => (image ?? combined)?.layer ?? []);
  const colours = images.map(({ colourSpace, components }) => colourBox(colourSpace, components.length).contents);
  return [
    ...masks.map(maskViolation),
    ...images.map(imageViolation),
    colours.every((colour) => sameBytes(colour, colours[0])) ? undefined : "the images differ in colour space",
    ...(await Promise.all(layersOf(page).map(coderViolation))),
  ].find(Boolean);
}

/** Whether a codestream is one tile of up to four 8-bit components, with the coding parameters that class 1 allows. */
function isPlainJpeg2000({ data, components }: Layer): boolean {
  const view = viewOf(data);
  const cod = 42 + 3 * components.length;
  if (data.length < cod + 14 || !hasBytes(data, [0xff, 0x52], cod) || view.getUint16(6) > 2) return false;
  const [width, height, , , tileWidth, tileHeight] = [8, 12, 16, 20, 24, 28].map((at) => view.getUint32(at));
  const [layers, levels, blockWidth, blockHeight] = [
    view.getUint16(cod + 6),
    data[cod + 9],
    data[cod + 10],
    data[cod + 11],
  ];
  const isOneTile = tileWidth >= width && tileHeight >= height;
  const isShallow = components.length <= 4 && components.every(({ depth }) => depth <= 8);
  // Profile 1 of Part 1: code-blocks of at most 64 × 64, and a lowest resolution of at most 128 × 128.
  const isSmall = Math.max(blockWidth, blockHeight) <= 4 && Math.max(width, height) / 2 ** levels <= 128;
  return isOneTile && isShallow && isSmall && levels <= 7 && layers <= 255;
}

/** Why we cannot vouch that a page is inside the profile, if we cannot. */
export async function webProfileDoubt(page: CodedPage): Promise<string | undefined> {
  const layers = layersOf(page);
  if (layers.some(({ coder }) => coder === "jbig2")) {
    return "jpmkit does not check JBIG2 masks against the T.89 profiles; build with --mask-coder mmr";
  }
  if (layers.some((layer) => layer.coder === "jpeg2000" && !isPlainJpeg2000(layer))) {
    return "a JPEG 2000 layer is not known to be of compliance class 1; build with --image-coder jpeg";
  }
  return webProfileViolation(page);
}
