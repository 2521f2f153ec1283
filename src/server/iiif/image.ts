// A page as an image of the Image API 3.0.
import type { Size } from "../../../htx/geometry.js";
import { type CodedPage, objectsOf, uprightDpi, uprightSize } from "../../document/model/coded-page.js";
import type { DocumentReader, PageRecord } from "../../document/read/reader.js";
import { thumbnailSize } from "../../render/thumbnail.js";
import { type Drawing, maxPixelsOf } from "../page-renderer.js";
import { isWithinLimits, MAX_SIDE, parseImageRequest } from "./image-request.js";
import type { JsonLd } from "./json-ld.js";

const TILE_SIDE = 512;
/** Pixels count as square unless one side is this many times the other. */
const MAX_SQUARE_ASPECT = 1.02;
/** Past this the stated resolution is taken to be wrong. A fax has 2.1. */
const MAX_PIXEL_ASPECT = 8;

/** The upright page. IIIF knows only square pixels, so a fax is stretched to its true proportions. */
export function imageSizeOf(page: CodedPage<unknown>): Size {
  const { width, height } = uprightSize(page);
  const { x, y } = uprightDpi(page) ?? { x: 1, y: 1 };
  const aspect = Math.max(x / y, y / x);
  if (!(aspect > MAX_SQUARE_ASPECT && aspect <= MAX_PIXEL_ASPECT)) return { width, height };
  return x > y ? { width, height: Math.round(height * aspect) } : { width: Math.round(width * aspect), height };
}

/** The properties by which a manifest refers to a page's image service. */
export function serviceReference(id: string): object {
  return { id, type: "ImageService3", profile: "level2" };
}

/** The contents of `info.json`. The last scale factor puts the page on one tile. */
export function imageInformation(id: string, reader: DocumentReader, { layout }: PageRecord): JsonLd {
  const { width, height } = imageSizeOf(layout);
  const maxArea = maxPixelsOf(layout, reader.file.limits);
  const scaleFactors = [1];
  for (let factor = 1; Math.max(width, height) > factor * TILE_SIDE; factor *= 2) scaleFactors.push(2 * factor);
  const sizes = scaleFactors.map((factor) => ({
    width: Math.ceil(width / factor),
    height: Math.ceil(height / factor),
  }));
  return {
    "@context": "http://iiif.io/api/image/3/context.json",
    ...serviceReference(id),
    protocol: "http://iiif.io/api/image",
    width,
    height,
    maxWidth: MAX_SIDE,
    maxHeight: MAX_SIDE,
    maxArea,
    sizes: sizes.filter((size) => isWithinLimits(size, maxArea)).reverse(),
    tiles: [{ width: TILE_SIDE, height: TILE_SIDE, scaleFactors }],
    extraQualities: ["color", "gray", "bitonal"],
    extraFeatures: ["mirroring", "sizeUpscaling"],
  };
}

/** Whether a stored thumbnail has enough pixels. It is coarsely coded, so it never stands for a small page's own. */
function hasThumbnailFor(page: CodedPage<unknown>, { width }: Size): boolean {
  const isStored = page.thumbnail !== undefined && objectsOf(page.thumbnail).some(({ layer }) => layer);
  return isStored && width <= Math.min(thumbnailSize(page).width ?? 0, uprightSize(page).width / 2);
}

export function imageDrawing(parameters: string[], reader: DocumentReader, record: PageRecord): Drawing {
  const { layout } = record;
  const [image, page] = [imageSizeOf(layout), uprightSize(layout)];
  const { region, size, ...finish } = parseImageRequest(parameters, image, maxPixelsOf(layout, reader.file.limits));
  const [across, down] = [page.width / image.width, page.height / image.height];
  const part = { x: region.x * across, y: region.y * down, width: region.width * across, height: region.height * down };
  // A strip of thumbnails then decodes no page. Whoever asks for PNG gets the page's own pixels.
  const isThumbnail = parameters[0] === "full" && finish.format === "jpeg" && hasThumbnailFor(layout, size);
  const options = { region: part, exactSize: size, object: isThumbnail ? 0 : undefined };
  return { reader, source: { record, layout }, options, ...finish };
}
