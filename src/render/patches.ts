import type { LayoutObject } from "../document/model/coded-page.js";
import { baseColourToRgb } from "../raster/colour.js";
import type { Patch } from "../raster/composite.js";
import { intersect, type Rectangle, type Rgb } from "../raster/raster.js";
import { type PlacedLayer, placeLayer } from "./place-layer.js";
import type { DrawOptions } from "./render-options.js";
import type { Viewport } from "./viewport.js";

/** Pixels of the canvas along one axis, and the share of each that is covered. */
interface PixelSpan {
  start: number;
  end: number;
  coverage: number;
}

const BLACK: Rgb = [0, 0, 0];

/** The first pixel whose centre lies at or past a position. Windows that abut then leave no seam at any size. */
function firstPixelFrom(position: number): number {
  return Math.ceil(position - 0.5);
}

/** A stretch thinner than a pixel tints the one that it lies in, so that fine rules do not vanish from small views. */
function spanOf(start: number, length: number, pixels: number): PixelSpan {
  if (length >= 1) return { start: firstPixelFrom(start), end: firstPixelFrom(start + length), coverage: 1 };
  const pixel = Math.min(pixels - 1, Math.floor(start + length / 2));
  return { start: pixel, end: pixel + 1, coverage: length };
}

function canvasX({ area, width }: Viewport, x: number): number {
  return ((x - area.x) * width) / area.width;
}

function canvasY({ area, height }: Viewport, y: number): number {
  return ((y - area.y) * height) / area.height;
}

/** The pixels of the canvas that a window covers, and the share of each that it does. */
export function windowPixels(window: Rectangle, view: Viewport): Rectangle & { coverage: number } {
  const [left, top] = [canvasX(view, window.x), canvasY(view, window.y)];
  const width = canvasX(view, window.x + window.width) - left;
  const height = canvasY(view, window.y + window.height) - top;
  const [across, down] = [spanOf(left, width, view.width), spanOf(top, height, view.height)];
  const covered = { x: across.start, y: down.start, width: across.end - across.start, height: down.end - down.start };
  const pixels = intersect(covered, { x: 0, y: 0, width: view.width, height: view.height });
  return { ...(pixels ?? { x: 0, y: 0, width: 0, height: 0 }), coverage: across.coverage * down.coverage };
}

/** Cuts the stretch from `start` for `length` at those of `cuts` that lie inside it. */
function pieces(start: number, length: number, cuts: number[]): [start: number, length: number][] {
  const inside = cuts.filter((cut) => cut > start && cut < start + length);
  const edges = [...new Set([start, ...inside, start + length])].sort((a, b) => a - b);
  return edges.slice(1).map((end, index) => [edges[index], end - edges[index]]);
}

/** The layer with its ends in pixels of the canvas. One that fills the window has none. */
function withCanvasEnds(layer: PlacedLayer, window: Rectangle, view: Viewport): PlacedLayer {
  return {
    ...layer,
    right: layer.right < window.x + window.width ? firstPixelFrom(canvasX(view, layer.right)) : Infinity,
    bottom: layer.bottom < window.y + window.height ? firstPixelFrom(canvasY(view, layer.bottom)) : Infinity,
  };
}

/**
 * Decodes a layout object, and cuts its window where a layer ends: past its mask the window is opaque, and past its
 * image it has the base colour. `inBlack` leaves out the colours.
 */
export async function patchesOf(
  object: LayoutObject,
  view: Viewport,
  { limits, cache, inBlack }: DrawOptions & { inBlack: boolean },
): Promise<Patch[]> {
  const { coverage, ...pixels } = windowPixels(object, view);
  if (pixels.width === 0) return [];
  const { mask, combined } = object;
  const image = combined ?? object.image;
  const placement = { view, window: object, pixels, limits, cache };
  const layers = [
    mask && (await placeLayer(mask, "mask", placement)),
    image && (await placeLayer(image, combined ? "combined" : "image", { ...placement, mask: mask?.layer })),
  ].flatMap((layer) => (layer ? withCanvasEnds(layer, object, view) : []));
  const baseColour = image?.baseColour ? await baseColourToRgb(image.baseColour) : BLACK;
  const [rights, bottoms] = [layers.map(({ right }) => right), layers.map(({ bottom }) => bottom)];
  return pieces(pixels.y, pixels.height, bottoms).flatMap(([y, height]) =>
    pieces(pixels.x, pixels.width, rights).map(([x, width]) => {
      const present = layers.filter(({ right, bottom }) => x < right && y < bottom);
      const masks: Patch["masks"] = present.flatMap(({ opacity }) => opacity ?? []);
      if (coverage < 1) masks.push(Math.round(coverage * 255));
      const colour = present.find((layer) => layer.colour)?.colour ?? baseColour;
      return { x, y, width, height, masks, image: inBlack ? BLACK : colour };
    }),
  );
}
