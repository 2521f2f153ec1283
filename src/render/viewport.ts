import type { Size } from "../../htx/geometry.js";
import { JpmError } from "../core/error.js";
import { type CodedPage, type Dpi, isSideways, uprightDpi, uprightSize } from "../document/model/coded-page.js";
import { ASSUMED_DPI, intersect, type Rectangle } from "../raster/raster.js";
import type { DrawOptions, RenderOptions } from "./render-options.js";

/** A part of the page and the canvas that it fills, both before the page is rotated upright. */
export interface Viewport extends Size {
  /** In page units. */
  area: Rectangle;
  /** The size of the result. */
  upright: Size;
  /** The resolution of the result, if the page has one or one was asked for. */
  dpi?: Dpi;
}

function isPositive(value: number): boolean {
  return Number.isFinite(value) && value > 0;
}

function checkSize(options: RenderOptions): void {
  for (const name of ["width", "height", "dpi"] as const) {
    const value = options[name];
    if (value !== undefined && !isPositive(value)) throw new JpmError("usage", `${name} must be a number above 0`);
  }
  if (options.dpi && (options.width || options.height)) {
    throw new JpmError("usage", "give either a size or a resolution, not both");
  }
}

function uprightRegion(page: CodedPage<unknown>, region: Rectangle | undefined): Rectangle {
  const whole = { x: 0, y: 0, ...uprightSize(page) };
  if (!isPositive(whole.width) || !isPositive(whole.height)) throw new JpmError("damaged", "the page has no area");
  if (!region) return whole;
  if (!Number.isFinite(region.x) || !Number.isFinite(region.y) || ![region.width, region.height].every(isPositive)) {
    throw new JpmError("usage", "a region needs an x and a y, and a width and a height above 0");
  }
  const shown = intersect(whole, region);
  if (shown) return shown;
  throw new JpmError("usage", `the region lies outside the page, which is ${whole.width} by ${whole.height} pixels`);
}

/** Where a rectangle of the upright page lies before rotation. */
function beforeRotation(page: CodedPage<unknown>, upright: Rectangle): Rectangle {
  const { x, y, width, height } = upright;
  if (page.rotation === 90) return { x: y, y: page.height - x - width, width: height, height: width };
  if (page.rotation === 180) return { x: page.width - x - width, y: page.height - y - height, width, height };
  if (page.rotation === 270) return { x: page.width - y - height, y: x, width: height, height: width };
  return upright;
}

function statedDpi(page: CodedPage<unknown>): Dpi | undefined {
  const dpi = uprightDpi(page);
  return dpi && isPositive(dpi.x) && isPositive(dpi.y) ? dpi : undefined;
}

/** The resolution that meets the options, for a region that has `dpi`. */
function wantedDpi(region: Size, dpi: Dpi, options: DrawOptions): Dpi {
  const { width = Infinity, height = Infinity, exactSize } = options;
  if (exactSize) return { x: (exactSize.width * dpi.x) / region.width, y: (exactSize.height * dpi.y) / region.height };
  const wanted = options.dpi ?? Math.min((width * dpi.x) / region.width, (height * dpi.y) / region.height);
  return wanted === Infinity ? dpi : { x: wanted, y: wanted };
}

export function viewportOf(page: CodedPage<unknown>, options: DrawOptions): Viewport {
  checkSize(options);
  const region = uprightRegion(page, options.region);
  const stated = statedDpi(page);
  const from = stated ?? ASSUMED_DPI;
  const to = wantedDpi(region, from, options);
  const width = Math.max(1, Math.round(region.width * (to.x / from.x)));
  const height = Math.max(1, Math.round(region.height * (to.y / from.y)));
  return {
    ...(isSideways(page) ? { width: height, height: width } : { width, height }),
    area: beforeRotation(page, region),
    upright: { width, height },
    dpi: stated || options.dpi ? to : undefined,
  };
}
