import type { Dpi } from "../../document/model/coded-page.js";
import { ASSUMED_DPI } from "../../raster/raster.js";

export const NO_RESOLUTION = `no believable resolution is stated, so ${ASSUMED_DPI.x} dpi was assumed; give another with --dpi`;

/** Programs write 72 or 96 when they know nothing, so up to here a value is believed only for a page of desk size. */
const SCREEN_DPI = 96;
const DESK_INCHES = 20;
const MAX_INCHES = 200;
/** No scanner works outside this range of resolutions, or with pixels more oblong than this. */
const MIN_DPI = 30;
const MAX_DPI = 20_000;
const MAX_ASPECT_RATIO = 8;
/** A resolution within this many dpi of a whole number is taken to be that number. */
const ROUNDING_DPI = 0.03;

/** Formats that count pixels per metre or centimetre cannot hold 300 dpi exactly. */
function tidy(dpi: number): number {
  return Math.abs(dpi - Math.round(dpi)) < ROUNDING_DPI ? Math.round(dpi) : dpi;
}

export function fromPixelsPerMetre(x: number, y: number): Dpi {
  return { x: x * 0.0254, y: y * 0.0254 };
}

function hasProportions({ x, y }: Dpi): boolean {
  return x / y >= 1 / MAX_ASPECT_RATIO && x / y <= MAX_ASPECT_RATIO;
}

function isBelievable(dpi: Dpi, width: number, height: number): boolean {
  const finer = Math.max(dpi.x, dpi.y);
  const inches = Math.max(width / dpi.x, height / dpi.y);
  return (
    hasProportions(dpi) &&
    finer >= MIN_DPI &&
    finer <= MAX_DPI &&
    inches <= (finer > SCREEN_DPI ? MAX_INCHES : DESK_INCHES)
  );
}

/** The stated resolution if a scanner could have had it. Otherwise the default, in the stated proportions. */
export function chooseDpi(stated: Dpi | undefined, width: number, height: number): { dpi: Dpi; assumed: boolean } {
  const dpi = stated && { x: tidy(stated.x), y: tidy(stated.y) };
  if (dpi && isBelievable(dpi, width, height)) return { dpi, assumed: false };
  const { x, y } = stated && hasProportions(stated) ? stated : { x: 1, y: 1 };
  const finer = Math.max(x, y);
  return { dpi: { x: (x / finer) * ASSUMED_DPI.x, y: (y / finer) * ASSUMED_DPI.y }, assumed: true };
}
