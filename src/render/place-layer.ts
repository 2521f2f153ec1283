import { checkWhole } from "../codecs/arguments.js";
import type { Decoded, DecodeOptions } from "../codecs/codec.js";
import { decodeStream, inspectStream } from "../codecs/registry.js";
import { JpmError } from "../core/error.js";
import type { Layer, LayerPart, PageObject, Ratio } from "../document/model/coded-page.js";
import { toOpacity, toPlanes } from "../raster/colour.js";
import { cropSamples, intersect, type Rectangle } from "../raster/raster.js";
import type { Axis, PlacedRaster } from "../raster/resample.js";
import type { LayerCache } from "./layer-cache.js";
import type { Viewport } from "./viewport.js";

/** A decoded layer, laid over the canvas. */
export interface PlacedLayer {
  colour?: PlacedRaster;
  opacity?: PlacedRaster;
  /** Where the layer ends, in page units. */
  right: number;
  bottom: number;
}

interface PlacementOptions extends Pick<DecodeOptions, "limits" | "mask"> {
  view: Viewport;
  /** The layout object's window, in page units. */
  window: Rectangle;
  /** The pixels of the canvas that the window covers. */
  pixels: Rectangle;
  cache?: LayerCache;
}

type LayerRole = "mask" | "image" | "combined";

const UNSCALED: { x: Ratio; y: Ratio } = { x: [1, 1], y: [1, 1] };
/** The fewest pixels of a level, along a side, for each of the canvas. Each level further saves three quarters of the bytes. */
const MIN_OVERSAMPLING = 1.2;
const MAX_SHARPNESS = 32;
/** The width, in pixels of the canvas, of the ramp across an enlarged bilevel edge. */
const EDGE_WIDTH = 1.25;

/**
 * Maps one axis of the canvas to the layer.
 * `start` and `length` are the viewport's, counted from the layer's corner in page units.
 */
function axisOf(start: number, length: number, pixels: number, [numerator, denominator]: Ratio): Axis {
  if (!(numerator > 0 && denominator > 0)) throw new JpmError("damaged", "a layer's scale has a zero in it");
  return { origin: (start * denominator) / numerator, step: (length * denominator) / (pixels * numerator) };
}

/** The pixels of the layer that are sampled, with a margin for interpolation. */
function neededPart(x: Axis, y: Axis, pixels: Rectangle): Rectangle {
  const span = ({ origin, step }: Axis, start: number, length: number): [number, number] => {
    const first = Math.floor(origin + (start - 2) * step) - 1;
    return [first, Math.ceil(origin + (start + length + 2) * step) + 1 - first];
  };
  const [[left, width], [top, height]] = [span(x, pixels.x, pixels.width), span(y, pixels.y, pixels.height)];
  return { x: left, y: top, width, height };
}

/**
 * How many resolution levels a decoder may discard, when `step` pixels of the layer make one of the canvas. The first
 * saves most of the work. Later ones leave some pixels to average, since resampling at nearly one to one blurs fine lines.
 */
function reductionFor(step: number): number {
  return step < 2 ? 0 : Math.max(1, Math.floor(Math.log2(step / MIN_OVERSAMPLING)));
}

/** The axis on a raster that was halved so many times. */
function reducedAxis({ origin, step }: Axis, reduction: number, layer: Layer): Axis {
  const factor = 2 ** reduction;
  // A wavelet's low-pass sample lies on the first of the pixels that it stands for, not amid them.
  const shift = layer.coder === "jpeg2000" ? (factor - 1) / 2 : 0;
  return { origin: (origin + shift) / factor, step: step / factor };
}

/** Leaves out most of a raster if little of it is needed, so that the rest is not converted. */
function trimmed(plane: PlacedRaster, pixels: Rectangle): PlacedRaster {
  const { raster, x, y } = plane;
  const part = intersect(neededPart(x, y, pixels), { x: 0, y: 0, width: raster.width, height: raster.height });
  if (raster.kind === "bitmap" || !part || part.width * part.height * 2 > raster.width * raster.height) return plane;
  return {
    raster: cropSamples(raster, part),
    x: { ...x, origin: x.origin - part.x },
    y: { ...y, origin: y.origin - part.y },
  };
}

/** A zoomed view redraws a bilevel outline with a narrow edge, where interpolation alone would blur it. */
function sharpnessOf({ raster, x, y }: PlacedRaster, { area, width, height }: Viewport): number {
  if (raster.kind !== "bitmap") return 1;
  // A mask that is finer than the page is still being averaged when the page is already enlarged.
  const zoom = Math.min(width / area.width, height / area.height, 1 / x.step, 1 / y.step);
  return Math.max(1, Math.min(MAX_SHARPNESS, zoom / EDGE_WIDTH));
}

async function planesOf(
  plane: PlacedRaster,
  layer: Layer,
  role: LayerRole,
  { isRgb }: Decoded,
): Promise<Pick<PlacedLayer, "colour" | "opacity">> {
  const { raster } = plane;
  if (role === "mask") return { opacity: { ...plane, raster: toOpacity(raster) } };
  const space = layer.colourSpace.kind;
  const isPlainBitmap = raster.kind === "bitmap" && role === "image" && !layer.palette;
  if (isPlainBitmap && (space === "bilevel" || space === "grey")) {
    return { colour: { ...plane, clear: space === "bilevel" ? 255 : 0 } };
  }
  const { colour, opacity } = await toPlanes(raster, layer, { isRgb, endsInMask: role === "combined" });
  const { x, y } = plane;
  const nearest = layer.palette !== undefined;
  return { colour: { raster: colour, x, y, nearest }, opacity: opacity && { raster: opacity, x, y, nearest } };
}

/** Where an object's layer lies on the page, how the canvas maps to it, and the part of it that is shown. */
export function layerInView(
  { scale = UNSCALED, crop, layer }: PageObject<unknown>,
  { view, window, pixels }: Pick<PlacementOptions, "view" | "window" | "pixels">,
): { left: number; top: number; x: Axis; y: Axis; part: LayerPart } {
  const [left, top] = [window.x - (crop?.x ?? 0), window.y - (crop?.y ?? 0)];
  const x = axisOf(view.area.x - left, view.area.width, view.width, scale.x);
  const y = axisOf(view.area.y - top, view.area.height, view.height, scale.y);
  // Palette indices cannot be averaged by a decoder.
  const reduction = layer?.palette ? 0 : reductionFor(Math.min(x.step, y.step));
  return { left, top, x, y, part: { region: neededPart(x, y, pixels), reduction } };
}

/** The layer, as good as whole if what was fetched of it holds `region` at this reduction. */
function asFarAsShown(layer: Layer, { region, reduction }: LayerPart): Layer {
  const { partial, ...whole } = layer;
  const held = partial && partial.reduction <= reduction && intersect(partial.region, region);
  return held && held.width === region.width && held.height === region.height ? whole : layer;
}

/** Decodes as much of an object's layer as the view shows. Gives `undefined` if it has none, or none of it shows. */
export async function placeLayer(
  object: PageObject,
  role: LayerRole,
  { view, window, pixels, limits, mask, cache }: PlacementOptions,
): Promise<PlacedLayer | undefined> {
  const { layer, scale = UNSCALED } = object;
  if (!layer) return undefined;
  const { left, top, x, y, part } = layerInView(object, { view, window, pixels });
  const shape = await inspectStream(layer);
  const region = intersect(part.region, { x: 0, y: 0, width: shape.width, height: shape.height });
  if (!region) return undefined;
  // Single bits cannot be averaged by a decoder.
  const levels = shape.components.every(({ depth }) => depth > 1) ? part.reduction : 0;
  const stream = asFarAsShown(layer, { region, reduction: part.reduction });
  checkWhole(stream);
  const decoding = { limits, mask, region, reduction: levels };
  // A layer that was fetched in part has other bytes for each view, and so would never be found again.
  const decoded = await (cache && !layer.partial ? cache.decode(stream, decoding) : decodeStream(stream, decoding));
  const { raster, reduction = 0 } = decoded;
  const size = reduction > 0 ? shape : raster;
  const plane = { raster, x: reducedAxis(x, reduction, layer), y: reducedAxis(y, reduction, layer) };
  const shown = { ...trimmed(plane, pixels), sharpness: sharpnessOf(plane, view) };
  return {
    ...(await planesOf(shown, { ...layer, components: shape.components }, role, decoded)),
    right: left + Math.floor((size.width * scale.x[0]) / scale.x[1]),
    bottom: top + Math.floor((size.height * scale.y[0]) / scale.y[1]),
  };
}
