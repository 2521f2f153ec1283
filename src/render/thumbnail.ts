import { type CodedPage, isSideways, objectsOf, uprightSize } from "../document/model/coded-page.js";
import type { RenderOptions } from "./options.js";

const LONGEST_SIDE = 256;

/** Options that draw a page's thumbnail, at its own size unless one is given, or a small view if it has none. */
export function thumbnailOptions(page: CodedPage<unknown>, { width, height, dpi }: RenderOptions): RenderOptions {
  const object = page.thumbnail && 0;
  if (width || height || dpi) return { object, width, height, dpi };
  const layer = page.thumbnail && objectsOf(page.thumbnail).find((part) => part.layer)?.layer;
  if (layer) return { object, width: isSideways(page) ? layer.height : layer.width };
  const size = uprightSize(page);
  return { object, width: Math.min(LONGEST_SIDE, size.width), height: LONGEST_SIDE };
}
