import type { Bitmap, Pixels } from "../raster/raster.js";
import { type ConnectedComponent, eraseComponents, findComponents } from "./connected-components.js";
import { greenOrGrey, invert, quantile, threshold } from "./filters.js";
import { findInk } from "./ink.js";
import type { LayeringArena, PaddedPlane } from "./layering-arena.js";
import { smoothOutlines } from "./outlines.js";
import { errorPerBitFor, measurePrint } from "./print-size.js";
import type { LayeringSettings } from "./settings.js";

/** A background is black if it is darker than this share of the page's light level. */
const BLACK_SHARE = 0.4;
/** The page's light level is the one that this share of its pixels do not pass. */
const LIGHT_QUANTILE = 0.9;
/** A background under this level is black however dark the page is. */
const ALWAYS_BLACK = 32;
/** A component's surroundings are sampled this many pixels outside its corners. */
const CORNER_GAP = 2;
/** A component lies on a black background if this many of its four corners do. */
const MIN_CORNERS = 3;

/** Whether `solid` is set just outside most corners of a component. */
function liesOn(arena: LayeringArena, solid: PaddedPlane, { x, y, width, height }: ConnectedComponent): boolean {
  const corners = [y - CORNER_GAP, y + height - 1 + CORNER_GAP].flatMap((row) =>
    [x - CORNER_GAP, x + width - 1 + CORNER_GAP].map((column) => row * solid.stride + column),
  );
  return corners.filter((offset) => arena.bytesAt(solid.origin + offset, 1)[0]).length >= MIN_CORNERS;
}

/** Makes a scan black and white. Ink is black, and so is a dark background, on which ink is white. */
export function binarise(arena: LayeringArena, scan: Pixels, { preset, scale }: LayeringSettings): Bitmap {
  const channels = arena.load(scan);
  const ink = findInk(arena, channels, scale);
  smoothOutlines(arena, ink, errorPerBitFor(preset, { ...measurePrint(arena, ink, preset), zoom: 1 }));
  if (ink.faded) arena.kernels.maximum(ink.faded.mask.header, ink.mask.header);
  const green = greenOrGrey(channels);
  const blackLevel = Math.max(BLACK_SHARE * quantile(arena, green, LIGHT_QUANTILE), ALWAYS_BLACK);
  const solid = invert(arena, threshold(arena, [green], blackLevel));
  arena.kernels.clearWhere(ink.mask.header, solid.header);
  eraseComponents(arena, ink.mask, findComponents(arena, ink.mask, ink), (component) =>
    liesOn(arena, solid, component),
  );
  arena.kernels.maximum(solid.header, ink.mask.header);
  return arena.bitmap(ink.mask);
}
