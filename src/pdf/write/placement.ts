// Where a layout object's layers lie, and which of their pixels make one PDF image. A PDF image and its mask always
// cover the same area, whereas in JPM each has a scale and a crop of its own.
import type { Decoded, DecodeOptions } from "../../codecs/codec.js";
import { decodeStream } from "../../codecs/registry.js";
import type { PageObject, Ratio } from "../../document/model/coded-page.js";
import { intersect, type Rectangle } from "../../raster/raster.js";
import { contains } from "../geometry.js";
import { withOwnShape } from "../inspect.js";
import type { LayerSource } from "./image-xobjects.js";

/** MuPDF refuses an image with a side over 65,536 pixels, PDFium such a JBIG2 stream, and libjpeg stops here. */
const MAX_SIDE_PIXELS = 65_500;
/** The length of a strip. Where pdf.js 5 cannot measure a canvas, it reduces JPEG 2000 images that are longer. */
const STRIP_PIXELS = 2048;
/** The most page units by which an image's edge is moved to meet its mask's. It is never a whole pixel of the image. */
const MAX_SQUEEZE_UNITS = 32;
/** A mask is padded to no more than this many times its pixels, or to `SMALL_MASK_PIXELS`. */
const [MAX_PADDING, SMALL_MASK_PIXELS] = [4, 1e6];

/** A layer and where it lies, in page units from the top left. */
export interface PlacedLayer extends LayerSource {
  scale: { x: Ratio; y: Ratio };
  area: Rectangle;
  /** The part of the window that it covers, in whole units. */
  covered: Rectangle;
}

/** What one PDF image shows of a layer, and where. */
export interface LayerPart {
  /** Absent for the whole layer, whose stream can then be copied. */
  pixels?: Rectangle;
  area: Rectangle;
}

/** Gives `undefined` if the object has no layer, or none of it is in the window. */
export async function placeInWindow(
  object: PageObject | undefined,
  window: Rectangle,
  options: DecodeOptions,
): Promise<PlacedLayer | undefined> {
  if (!object?.layer) return undefined;
  const { scale = { x: [1, 1], y: [1, 1] }, crop } = object;
  const layer = await withOwnShape(object.layer);
  const area = {
    x: window.x - (crop?.x ?? 0),
    y: window.y - (crop?.y ?? 0),
    width: (layer.width * scale.x[0]) / scale.x[1],
    height: (layer.height * scale.y[0]) / scale.y[1],
  };
  const covered = intersect({ ...area, width: Math.floor(area.width), height: Math.floor(area.height) }, window);
  let decoded: Promise<Decoded> | undefined;
  const decode = (): Promise<Decoded> => {
    decoded ??= decodeStream(layer, options);
    return decoded;
  };
  return covered && { layer, decode, scale, area, covered };
}

/** The parts of the window, to the right and below, that the layer does not cover. */
export function leftOver(window: Rectangle, placed: PlacedLayer | undefined): Rectangle[] {
  if (!placed) return [window];
  const { width, height } = placed.covered;
  return [
    { x: window.x + width, y: window.y, width: window.width - width, height },
    { x: window.x, y: window.y + height, width: window.width, height: window.height - height },
  ].filter((area) => area.width > 0 && area.height > 0);
}

function edgesOf({ x, y, width, height }: Rectangle): number[] {
  return [x, y, x + width, y + height];
}

function fromEdges([left, top, right, bottom]: number[]): Rectangle {
  return { x: left, y: top, width: right - left, height: bottom - top };
}

/** The left, top, right and bottom of an area of the page, in a layer's pixels. */
function pixelEdges(area: Rectangle, { area: own, scale }: PlacedLayer): number[] {
  return edgesOf(area).map((edge, side) =>
    side % 2 ? ((edge - own.y) * scale.y[1]) / scale.y[0] : ((edge - own.x) * scale.x[1]) / scale.x[0],
  );
}

function partOf({ layer, area, scale }: PlacedLayer, pixels: Rectangle): LayerPart {
  if (edgesOf(pixels).join() === [0, 0, layer.width, layer.height].join()) return { area };
  const edges = edgesOf(pixels).map((edge, side) =>
    side % 2 ? area.y + (edge * scale.y[0]) / scale.y[1] : area.x + (edge * scale.x[0]) / scale.x[1],
  );
  return { pixels, area: fromEdges(edges) };
}

/** Cuts a run of pixels into strips that start at whole page units, if it or its mask is too long for viewers. */
function spansOf(start: number, length: number, [units, pixels]: Ratio, mask: Ratio | undefined): number[][] {
  const finer = mask ? Math.max(1, (units * mask[1]) / (pixels * mask[0])) : 1;
  if (length * finer <= MAX_SIDE_PIXELS) return [[start, length]];
  const most = Math.max(1, Math.floor(STRIP_PIXELS / finer));
  const step = most - (most % pixels) || most;
  return Array.from({ length: Math.ceil(length / step) }, (_, index) => [
    start + index * step,
    Math.min(step, length - index * step),
  ]);
}

/** The PDF images that a layer becomes: as a rule one, but strips if it is very long. */
export function partsOf(placed: PlacedLayer, mask?: PlacedLayer): LayerPart[] {
  const { layer, scale, covered } = placed;
  const whole = { x: 0, y: 0, width: layer.width, height: layer.height };
  const shown = fromEdges(pixelEdges(covered, placed).map((edge, side) => (side < 2 ? Math.floor : Math.ceil)(edge)));
  // A small mask would otherwise be padded to the size of a large image of which it shows little.
  const isMostlyHidden =
    mask && MAX_PADDING * mask.area.width * mask.area.height < placed.area.width * placed.area.height;
  const needed = (isMostlyHidden && intersect(shown, whole)) || whole;
  return spansOf(needed.y, needed.height, scale.y, mask?.scale.y)
    .flatMap(([y, height]) =>
      spansOf(needed.x, needed.width, scale.x, mask?.scale.x).map(([x, width]) =>
        partOf(placed, { x, y, width, height }),
      ),
    )
    .filter(({ area }) => intersect(area, covered));
}

/**
 * Whether the image only overshoots its mask by a part of its last pixel, as a reduced layer of ink does on a page
 * that its scale does not divide. It is then squeezed onto the mask, so that both streams can be copied.
 */
function isSqueezable(image: PlacedLayer, mask: PlacedLayer): boolean {
  const [own, wanted] = [edgesOf(image.area), edgesOf(mask.area)];
  const pixel = [image.scale.x, image.scale.y].map(([units, pixels]) => Math.min(units / pixels, MAX_SQUEEZE_UNITS));
  return (
    contains(image.covered, mask.covered) && own.every((edge, side) => Math.abs(edge - wanted[side]) < pixel[side % 2])
  );
}

/** The pixels of the mask to attach to a part of the image, and the area at which to draw the two, if there are any. */
export function maskFor(part: LayerPart, image: PlacedLayer, mask: PlacedLayer): LayerPart | undefined {
  if (!part.pixels && isSqueezable(image, mask)) return { area: mask.area };
  const edges = pixelEdges(part.area, mask);
  const pixels = fromEdges(edges.map(Math.round));
  const most = Math.max(SMALL_MASK_PIXELS, MAX_PADDING * mask.layer.width * mask.layer.height);
  const isOnGrid = edges.every((edge) => Math.abs(edge - Math.round(edge)) < 1e-6);
  return isOnGrid && pixels.width * pixels.height <= most ? partOf(mask, pixels) : undefined;
}
