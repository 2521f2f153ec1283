// Parses `{region}/{size}/{rotation}/{quality}.{format}` (Image API 3.0, section 4).
import type { Size } from "../../../htx/geometry.js";
import { intersect, type Rectangle } from "../../raster/raster.js";
import type { Drawing } from "../page-renderer.js";
import { HttpError } from "../reply.js";

export interface ImageRequest extends Pick<Drawing, "format" | "orientation" | "tone"> {
  /** It lies inside the image. */
  region: Rectangle;
  /** The size before rotation. */
  size: Size;
}

/** The longest side that a JPEG file can have. */
export const MAX_SIDE = 65_500;
/** Viewers ask for `90,` and `,120` of any image, so up to this many pixels such a thumbnail may be an enlargement. */
const THUMBNAIL_SIDE = 120;

const DECIMAL = String.raw`(\d+(?:\.\d*)?|\.\d+)`;
const PIXEL_REGION = /^(\d+),(\d+),(\d+),(\d+)$/;
const PERCENT_REGION = new RegExp(`^pct:${Array(4).fill(DECIMAL).join()}$`);
const PERCENT_SIZE = new RegExp(`^pct:${DECIMAL}$`);
const ROTATION = new RegExp(`^(!?)${DECIMAL}$`);

/** The EXIF orientations that turn a picture by 0 to 3 right angles, and those that mirror it first. */
const TURNED = [1, 6, 3, 8];
const MIRRORED = [2, 7, 4, 5];

const TONES = new Map<string, Drawing["tone"]>([
  ["default", undefined],
  ["color", undefined],
  ["gray", "grey"],
  ["bitonal", "bilevel"],
]);
const FORMATS = new Map<string, Drawing["format"]>([
  ["jpg", "jpeg"],
  ["png", "png"],
]);

function badRequest(reason: string): HttpError {
  return new HttpError(400, reason);
}

function numbersIn(text: string, form: RegExp): number[] | undefined {
  return form.exec(text)?.slice(1).map(Number);
}

function statedRegion(text: string, { width, height }: Size): Rectangle {
  if (text === "full") return { x: 0, y: 0, width, height };
  if (text === "square") {
    const side = Math.min(width, height);
    return { x: Math.floor((width - side) / 2), y: Math.floor((height - side) / 2), width: side, height: side };
  }
  const inPixels = (percent: number, index: number): number =>
    Math.round((percent * (index % 2 ? height : width)) / 100);
  const values = numbersIn(text, PIXEL_REGION) ?? numbersIn(text, PERCENT_REGION)?.map(inPixels);
  if (!values) throw badRequest("the region must be full, square, x,y,w,h or pct:x,y,w,h");
  return { x: values[0], y: values[1], width: values[2], height: values[3] };
}

function parseRegion(text: string, image: Size): Rectangle {
  const region = intersect(statedRegion(text, image), { x: 0, y: 0, ...image });
  if (region) return region;
  throw badRequest(`the region has no pixels of the image, which is ${image.width} by ${image.height}`);
}

/** A thin region keeps a pixel on its short side. */
function scaledBy({ width, height }: Size, factor: number, round = Math.round): Size {
  return { width: Math.max(1, round(width * factor)), height: Math.max(1, round(height * factor)) };
}

export function isWithinLimits({ width, height }: Size, maxArea: number): boolean {
  return width * height <= maxArea && Math.max(width, height) <= MAX_SIDE;
}

/** The region scaled by `factor`, or by as much as the limits allow. */
export function largestSize(region: Size, factor: number, maxArea: number): Size {
  const { width, height } = region;
  const allowed = Math.min(Math.sqrt(maxArea / (width * height)), MAX_SIDE / Math.max(width, height));
  const size = scaledBy(region, Math.min(factor, allowed));
  return isWithinLimits(size, maxArea) ? size : scaledBy(region, Math.min(factor, allowed), Math.floor);
}

/** `maxFactor` bounds the forms that leave the size to the server. */
function statedSize(text: string, region: Size, maxFactor: number, maxArea: number): Size {
  if (text === "max") return largestSize(region, maxFactor, maxArea);
  const [percent] = numbersIn(text, PERCENT_SIZE) ?? [];
  if (percent !== undefined) {
    if (percent > 100 * maxFactor) throw badRequest("a size over 100% must start with ^");
    if ((Math.max(region.width, region.height) * percent) / 100 < 0.5) throw badRequest("the size is under one pixel");
    return scaledBy(region, percent / 100);
  }
  const [, fits, ...sides] = /^(!?)(\d*),(\d*)$/.exec(text) ?? [];
  const [width, height] = sides.map((side) => (side ? Number(side) : undefined));
  if (width === 0 || height === 0) throw badRequest("the size is under one pixel");
  if (width && height) {
    if (!fits) return { width, height };
    return largestSize(region, Math.min(width / region.width, height / region.height, maxFactor), maxArea);
  }
  if (width && !fits) return scaledBy(region, width / region.width);
  if (height && !fits) return scaledBy(region, height / region.height);
  throw badRequest('the size must be one of "max", "w,", ",h", "w,h", "!w,h" and "pct:n"');
}

function parseSize(text: string, region: Size, isFull: boolean, maxArea: number): Size {
  const isThumbnail = isFull && /^(\d+,|,\d+)$/.test(text) && Number(text.replace(",", "")) <= THUMBNAIL_SIDE;
  const mayEnlarge = text.startsWith("^") || isThumbnail;
  const size = statedSize(text.replace(/^\^/, ""), region, mayEnlarge ? Infinity : 1, maxArea);
  if (!mayEnlarge && (size.width > region.width || size.height > region.height)) {
    throw badRequest(`a size larger than the region, which is ${region.width} by ${region.height}, must start with ^`);
  }
  if (isWithinLimits(size, maxArea)) return size;
  throw badRequest(`the size may have at most ${maxArea} pixels, and ${MAX_SIDE} on a side`);
}

function parseRotation(text: string): number {
  const [, mirror, degrees] = ROTATION.exec(text) ?? [];
  const turns = Number(degrees) / 90;
  if (Number.isInteger(turns) && turns <= 4) return (mirror ? MIRRORED : TURNED)[turns % 4];
  throw badRequest("the rotation must be 0, 90, 180 or 270, with ! before it to mirror");
}

export function parseImageRequest(parameters: string[], image: Size, maxArea: number): ImageRequest {
  const [regionText, sizeText, rotationText, file] = parameters;
  const region = parseRegion(regionText, image);
  const size = parseSize(sizeText, region, regionText === "full", maxArea);
  const [quality, ...extension] = file.split(".");
  const format = FORMATS.get(extension.join("."));
  if (!TONES.has(quality)) throw badRequest("the quality must be default, color, gray or bitonal");
  if (!format) throw badRequest("the format must be jpg or png");
  return { region, size, orientation: parseRotation(rotationText), tone: TONES.get(quality), format };
}
