import type { Bitmap, Pixels } from "../raster/raster.js";
import type { Settings } from "./analyse.js";
import { atLeast, invert, quantile } from "./filters.js";
import { findInk } from "./ink.js";
import { isSmallPrint } from "./lettering.js";
import { eraseMarks, findMarks, type Mark } from "./marks.js";
import { smoothOutlines } from "./outlines.js";
import { forSmallPrint } from "./presets.js";
import type { Plane, Workspace } from "./workspace.js";

/** A ground is black if it is darker than this share of the page's light parts. */
const DARK = 0.4;

/** Whether `solid` is set just outside most corners of a mark. */
function liesOn(space: Workspace, solid: Plane, { x, y, width, height }: Mark): boolean {
  const corners = [y - 2, y + height + 1].flatMap((row) =>
    [x - 2, x + width + 1].map((column) => row * solid.stride + column),
  );
  return corners.filter((offset) => space.bytes(solid.origin + offset, 1)[0]).length >= 3;
}

/** A scan in black and white. Ink is black, and so is a dark ground, on which ink is white. */
export function binarise(space: Workspace, scan: Pixels, { preset, scale }: Settings): Bitmap {
  const channels = space.load(scan);
  const ink = findInk(space, channels, scale, space.plane(scan), space.plane(scan));
  smoothOutlines(space, ink, (isSmallPrint(ink.marks) ? forSmallPrint(preset) : preset).errorPerBit);
  const green = channels[channels.length >> 1];
  const solid = invert(space, atLeast(space, [green], Math.max(DARK * quantile(space, green, 0.9), 32)));
  space.kernels.clearWhere(ink.mask.header, solid.header);
  eraseMarks(space, ink.mask, findMarks(space, ink.mask, ink), (mark) => liesOn(space, solid, mark));
  space.kernels.raise(solid.header, ink.mask.header);
  return space.bitmap(ink.mask);
}
