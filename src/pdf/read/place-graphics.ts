import { checkLimit } from "../../core/limits.js";
import type { Layer, LayoutObject, PageObject, Ratio } from "../../document/model/coded-page.js";
import { intersect, type Rectangle } from "../../raster/raster.js";
import { INSET, PLACE_KEY } from "../conventions.js";
import { multiply, transformBounds, UNIT_SQUARE } from "../geometry.js";
import type { FillGraphic, ImageGraphic } from "./graphics.js";
import { orientationOf, type PageGrid } from "./grid.js";
import { colourKeyLayer, imageLayer, type LayerContext, maskLayer, type PictureContext } from "./image-layers.js";
import { matrixFrom, whenLoaded } from "./objects.js";
import { notAScan } from "./visibility.js";

/** The terms of a scale and the count of layout objects are 16-bit fields in JPM. */
const [MAX_RATIO_TERM, MAX_LAYOUT_OBJECTS] = [65535, 65535];

interface LayoutContext extends PictureContext {
  grid: PageGrid;
  /** The page was written by jpmkit, so its positions are exact. */
  isOurs: boolean;
}

/** A layer and the page units that it is stretched over, which start at whole numbers. */
interface PlacedLayer {
  layer: Layer;
  area: Rectangle;
}

/** Rounds a span to whole page units, and to at least one. A length within a unit of `usual` becomes `usual`. */
function snapSpan(start: number, length: number, usual = Number.NaN): [start: number, length: number] {
  const whole = Math.abs(length - usual) < 1 ? usual : Math.max(1, Math.round(start + length) - Math.round(start));
  return [Math.round(start) + 0, whole];
}

function snap(area: Rectangle, usual?: { width: number; height: number }): Rectangle {
  const [x, width] = snapSpan(area.x, area.width, usual?.width);
  const [y, height] = snapSpan(area.y, area.height, usual?.height);
  return { x, y, width, height };
}

/** Finds the simplest ratio that scales `pixels` to `units`, or else the nearest one that does not fall short. */
function ratioOf(units: number, pixels: number): Ratio {
  let best: Ratio = [MAX_RATIO_TERM, 1];
  for (let denominator = 1; denominator <= MAX_RATIO_TERM; denominator++) {
    const numerator = Math.max(1, Math.ceil(((units - 1e-4) * denominator) / pixels));
    if (numerator > MAX_RATIO_TERM) break;
    const reach = (pixels * numerator) / denominator;
    if (reach < Math.floor(units + 1e-4)) continue;
    if (reach < units + 1e-4) return [numerator, denominator];
    if (numerator * best[1] < best[0] * denominator) best = [numerator, denominator];
  }
  return best;
}

function objectIn(window: Rectangle, { layer, area }: PlacedLayer): PageObject {
  const scale = { x: ratioOf(area.width, layer.width), y: ratioOf(area.height, layer.height) };
  const crop = { x: window.x - area.x, y: window.y - area.y };
  const isScaled = [...scale.x, ...scale.y].some((term) => term !== 1);
  return { layer, ...(isScaled && { scale }), ...((crop.x > 0 || crop.y > 0) && { crop }) };
}

/** Reads one of a picture's layers, and finds where it lies. */
async function place(
  graphic: ImageGraphic,
  context: LayoutContext,
  read: (context: LayerContext) => Promise<Layer>,
): Promise<PlacedLayer> {
  const { grid, isOurs } = context;
  const matrix = multiply(graphic.matrix, grid.toGrid);
  const orientation = orientationOf(matrix);
  const layer = await whenLoaded(() => read({ ...context, resources: graphic.resources, orientation }));
  const exact = transformBounds(UNIT_SQUARE, matrix);
  const ourSize = isOurs && { width: exact.width + 2 * INSET, height: exact.height + 2 * INSET };
  return { layer, area: { ...snap(exact, layer), ...ourSize } };
}

async function placePicture(
  graphic: ImageGraphic,
  context: LayoutContext,
): Promise<{ image?: PlacedLayer; mask?: PlacedLayer }> {
  const { image } = graphic;
  if (graphic.colour) return { mask: await place(graphic, context, (each) => maskLayer(image, false, each)) };
  const matrix = multiply(matrixFrom(context.isOurs ? image.numbers(PLACE_KEY) : []), graphic.matrix);
  const colours = await place({ ...graphic, matrix }, context, (each) => imageLayer(image, each));
  const mask = image.dict("SMask") ?? image.dict("Mask");
  if (!mask && image.numbers("Mask").length < 2) return { image: colours };
  const read = (each: LayerContext): Promise<Layer> =>
    mask ? maskLayer(mask, mask === image.dict("SMask"), each) : colourKeyLayer(image, each);
  return { image: colours, mask: await place(graphic, context, read) };
}

function overlap(areas: (Rectangle | undefined)[]): Rectangle | undefined {
  return areas.reduce((all, area) => (all && area ? intersect(all, area) : all));
}

async function layoutObjectOf(
  graphic: ImageGraphic | FillGraphic,
  context: LayoutContext,
): Promise<Omit<LayoutObject, "id"> | undefined> {
  const { grid } = context;
  const { softMask, colour } = graphic;
  const own = graphic.kind === "picture" ? await placePicture(graphic, context) : {};
  if (softMask && own.mask) throw notAScan("a picture with two masks");
  const { image } = own;
  const mask = softMask
    ? await place(softMask.picture, context, (each) => maskLayer(softMask.picture.image, true, each))
    : own.mask;
  const reach = image ?? own.mask;
  const window = overlap([
    { x: 0, y: 0, width: grid.width, height: grid.height },
    snap(transformBounds(graphic.bounds, grid.toGrid), reach && snap(reach.area)),
    reach && snap(reach.area),
    softMask && snap(transformBounds(softMask.bounds, grid.toGrid)),
    mask && { ...mask.area, width: Infinity, height: Infinity },
  ]);
  if (!window) return undefined;
  if (image && !mask && image.layer.channelDefinitions?.some(({ type }) => type !== 0)) {
    return { ...window, combined: objectIn(window, image) };
  }
  const isBlackInk = mask && colour?.colourSpace.kind !== "lab" && colour?.values.every((value) => value === 0);
  return {
    ...window,
    ...(mask && { mask: objectIn(window, mask) }),
    ...(!isBlackInk && { image: image ? objectIn(window, image) : { baseColour: colour } }),
  };
}

/** Makes a layout object for each image and rectangle. */
export async function layOut(
  graphics: (ImageGraphic | FillGraphic)[],
  context: LayoutContext,
): Promise<LayoutObject[]> {
  if (graphics.length > MAX_LAYOUT_OBJECTS) throw notAScan("more pictures than a JPM page holds");
  const objects: LayoutObject[] = [];
  let work = 0;
  for (const graphic of graphics) {
    const pictures = [graphic.kind === "picture" ? graphic.image : undefined, graphic.softMask?.picture.image];
    for (const image of pictures) work += (image?.number("Width") ?? 0) * (image?.number("Height") ?? 0);
    checkLimit("pageWork", work, context.limits);
    const object = await whenLoaded(() => layoutObjectOf(graphic, context));
    if (object) objects.push({ id: objects.length + 1, ...object });
  }
  return objects;
}
