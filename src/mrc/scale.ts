import type { Dpi } from "../document/model/coded-page.js";
import type { Size } from "./workspace.js";

/** Turns a length at 300 dpi into whole pixels of a scan, and at least `least`. */
export type Scale = (length: number, least?: number) => number;

/** Cameras and many programs state 72 or 96 dpi whatever the picture is of. */
const MEANINGLESS_DPI = 100;
/** Inches across the page that is assumed then. */
const USUAL_WIDTH = 8;

export function scaleOf({ width, height }: Size, dpi: Dpi): Scale {
  const stated = Math.sqrt(dpi.x * dpi.y);
  const likely = stated > MEANINGLESS_DPI ? stated : Math.min(width, height, 300 * USUAL_WIDTH) / USUAL_WIDTH;
  const ratio = Math.min(Math.max(likely / 300, 0.5), 4);
  return (length, least = 1) => Math.max(least, Math.round(length * ratio));
}
