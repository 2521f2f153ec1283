import type { Size } from "../../htx/geometry.js";
import type { Limits } from "../core/limits.js";
import type { Rectangle } from "../raster/raster.js";
import type { LayerCache } from "./layer-cache.js";

/**
 * The parts of a layered page. `mask` is the masks in black, and `foreground` the masks in their images' colours.
 * `background` is the page's colour and the images that have no mask; without it the page is white.
 */
export type LayerName = "mask" | "foreground" | "background";

/** What to draw of a page, and at what size. */
export interface RenderOptions {
  /** Width of the result. With `height` too, the result fits inside both. The physical proportions are kept. */
  width?: number;
  /** Height of the result. Default: it follows from `width` or `dpi`. */
  height?: number;
  /**
   * Resolution of the result, in place of a size; a page that states none counts as 300 dpi.
   * With neither, the result is the page's own grid of pixels, even where they are not square.
   */
  dpi?: number;
  /**
   * The part to draw, in the upright page's pixels, cut at the page's edges. A size then applies to this part.
   * Its decoded layers are kept for two minutes, within 128 MB in all, so that the next part comes quickly.
   * Default: the whole page.
   */
  region?: Rectangle;
  /** Draw only this layer, or only these. Default: all. */
  layer?: LayerName | LayerName[];
  /** Draw only the layout object with this ID; 0 is the thumbnail. Default: all but the thumbnail. */
  object?: number;
  /** 4 is RGBA, the default. 3 is RGB, with a transparent page on white. */
  channels?: 3 | 4;
  /** Overrides of `DEFAULT_LIMITS`, and of the limits that the document was opened with. */
  limits?: Partial<Limits>;
  /** Cancels the drawing, which then fails with the code `aborted`. */
  signal?: AbortSignal;
}

/** What the server and the viewer may ask for besides. */
export interface DrawOptions extends RenderOptions {
  /** The size of the result, whatever that does to its proportions. */
  exactSize?: Size;
  /** Where decoded layers are looked for and kept. Without it they are dropped as soon as they are drawn. */
  cache?: LayerCache;
}
