import type { Box, Size } from "../../../htx/geometry.js";
import type { JpmPage } from "../../api/document.js";
import type { Rotation } from "../../document/model/coded-page.js";
import { ASSUMED_DPI, type Rectangle } from "../../raster/raster.js";

/** A scale, where 1 is the paper's size, or a way of fitting each page to the view. */
export type Zoom = number | "auto" | "width" | "page";

/** The direction in which pages are turned. */
export type Direction = "ltr" | "rtl";

/** The point at the middle of the view's top edge, in fractions of a page as it is turned. It may lie off the page. */
export interface PlaceInPage {
  x: number;
  y: number;
}

export const ZOOM_STEPS = [0.1, 0.25, 0.33, 0.5, 0.67, 0.8, 1, 1.25, 1.5, 2, 3, 4, 6, 8, 12, 16];
/** A page counts as A4, in CSS pixels, until its size is known. */
export const USUAL_SIZE: Size = { width: 794, height: 1123 };

const CSS_DPI = 96;
/** A page's longer side at 100% is kept within these CSS pixels, in case its resolution is nonsense. */
const [MIN_SIDE, MAX_SIDE] = [48, 20_000];
/** How far `auto` enlarges a page that would fit. */
const READING_SCALE = 1.25;

export function clamp(value: number, least: number, max: number): number {
  return Math.max(least, Math.min(value, max));
}

export function isZoom(value: string | number): value is Zoom {
  return typeof value === "number" ? value > 0 : ["auto", "width", "page"].includes(value);
}

/** The upright page in CSS pixels at 100%, in its physical proportions. */
export function paperSize(page: JpmPage): Size {
  const dpi = page.dpi && page.dpi.x > 0 && page.dpi.y > 0 ? page.dpi : ASSUMED_DPI;
  const [width, height] = [(page.width * CSS_DPI) / dpi.x, (page.height * CSS_DPI) / dpi.y];
  const longer = Math.max(width, height);
  if (!(width > 0 && height > 0 && Number.isFinite(longer))) return USUAL_SIZE;
  const factor = clamp(longer, MIN_SIDE, MAX_SIDE) / longer;
  return { width: Math.max(width * factor, 1), height: Math.max(height * factor, 1) };
}

export function rotatedSize({ width, height }: Size, rotation: Rotation): Size {
  return rotation % 180 === 0 ? { width, height } : { width: height, height: width };
}

export function scaleFor(zoom: Zoom, paper: Size, room: Size): number {
  if (typeof zoom === "number") return zoom;
  const max = { auto: READING_SCALE, width: Infinity, page: room.height / paper.height }[zoom];
  return Math.min(room.width / paper.width, max, ZOOM_STEPS[ZOOM_STEPS.length - 1]);
}

/** Turns a rectangle that is given in fractions of a page, clockwise with the page. */
export function rotatedPart({ x, y, width, height }: Rectangle, degrees: number): Rectangle {
  const part = { x, y, width, height };
  if (degrees % 360 === 0) return part;
  return rotatedPart({ x: 1 - y - height, y: x, width: height, height: width }, degrees - 90);
}

/** A box in a page's pixels, as fractions of the page. */
export function partOf([left, top, right, bottom]: Box, { width, height }: Size): Rectangle {
  return { x: left / width, y: top / height, width: (right - left) / width, height: (bottom - top) / height };
}

/** Lays an element over a part of its parent, at any zoom. */
export function cover(element: HTMLElement, { x, y, width, height }: Rectangle): void {
  for (const [name, share] of Object.entries({ left: x, top: y, width, height })) {
    element.style.setProperty(name, `${share * 100}%`);
  }
}
