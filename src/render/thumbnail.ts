import { type CodedPage, isSideways, objectsOf } from "../document/model/coded-page.js";
import type { RenderOptions } from "./render-options.js";

/** A thumbnail fits in a square of this many pixels. */
const THUMBNAIL_SIDE = 160;

/** The size to draw a page at for a thumbnail, whether that is then stored or stands in for a missing one. */
export function newThumbnailSize({ width, height }: CodedPage<unknown>): Pick<RenderOptions, "width" | "height"> {
  const side = Math.min(THUMBNAIL_SIDE, Math.max(width, height));
  return { width: side, height: side };
}

/** The size of a page's stored thumbnail, or else the size that a new one would have. */
export function thumbnailSize(page: CodedPage<unknown>): Pick<RenderOptions, "width" | "height"> {
  const layer = page.thumbnail && objectsOf(page.thumbnail).find((part) => part.layer)?.layer;
  return layer ? { width: isSideways(page) ? layer.height : layer.width } : newThumbnailSize(page);
}

/** Options that draw a page's thumbnail, at its own size unless one is given, or the page itself if it has none. */
export function thumbnailOptions(page: CodedPage<unknown>, { width, height, dpi }: RenderOptions): RenderOptions {
  return { object: page.thumbnail && 0, ...(width || height || dpi ? { width, height, dpi } : thumbnailSize(page)) };
}
