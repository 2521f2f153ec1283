import { checkLimit, type Limits } from "../../core/limits.js";
import type { Layer, LayoutObject, PageObject, Ratio } from "../../document/model/coded-page.js";
import { intersect, type Rectangle } from "../../raster/raster.js";
import { INSET } from "../conventions.js";
import { multiply, transformBounds, UNIT_SQUARE } from "../geometry.js";
import { type Grid, orientationOf } from "./grid.js";
import { colourKeyLayer, imageLayer, type LayerContext, maskLayer } from "./layers.js";
import type { FillMark, PictureMark } from "./marks.js";
import { notAScan } from "./visibility.js";

const LARGEST_TERM = 65535;

interface LayoutContext {
  grid: Grid;
  /** The page was written by jpmkit, so its positions are exact. */
  isOurs: boolean;
  limits?: Partial<Limits>;
}

/** A layer and the page units that it is stretched over, which start at whole numbers. */
interface Placed {
  layer: Layer;
  area: Rectangle;
}

/** To whole page units, and at least one. A length that is within a unit of `usual` becomes that. */
function snapSpan(start: number, length: number, usual = Number.NaN): [start: number, length: number] {
  const whole = Math.abs(length - usual) < 1 ? usual : Math.max(1, Math.round(start + length) - Math.round(start));
  return [Math.round(start) + 0, whole];
}

function snap(area: Rectangle, usual?: { width: number; height: number }): Rectangle {
  const [x, width] = snapSpan(area.x, area.width, usual?.width);
  const [y, height] = snapSpan(area.y, area.height, usual?.height);
  return { x, y, width, height };
}

/** The simplest scale that takes so many pixels to so many units, or else the nearest that is not short. */
function ratioOf(units: number, pixels: number): Ratio {
  let best: Ratio = [LARGEST_TERM, 1];
  for (let denominator = 1; denominator <= LARGEST_TERM; denominator++) {
    const numerator = Math.max(1, Math.ceil(((units - 1e-4) * denominator) / pixels));
    if (numerator > LARGEST_TERM) break;
    const reach = (pixels * numerator) / denominator;
    if (reach < Math.floor(units + 1e-4)) continue;
    if (reach < units + 1e-4) return [numerator, denominator];
    if (numerator * best[1] < best[0] * denominator) best = [numerator, denominator];
  }
  return best;
}

function objectIn(window: Rectangle, { layer, area }: Placed): PageObject {
  const scale = { x: ratioOf(area.width, layer.width), y: ratioOf(area.height, layer.height) };
  const crop = { x: window.x - area.x, y: window.y - area.y };
  const isScaled = [...scale.x, ...scale.y].some((term) => term !== 1);
  return { layer, ...(isScaled && { scale }), ...((crop.x > 0 || crop.y > 0) && { crop }) };
}

/** Reads one of a picture's layers, and finds where it lies. */
async function place(
  mark: PictureMark,
  { grid, isOurs, limits }: LayoutContext,
  read: (context: LayerContext) => Promise<Layer>,
): Promise<Placed> {
  const matrix = multiply(mark.matrix, grid.toGrid);
  const [a, b, c, d] = matrix.map(Math.abs);
  if (Math.min(a, b) > 1 || Math.min(c, d) > 1) throw notAScan("a picture set at a slant");
  const layer = await read({ resources: mark.resources, orientation: orientationOf(matrix), limits });
  const exact = transformBounds(UNIT_SQUARE, matrix);
  const ourSize = isOurs && { width: exact.width + 2 * INSET, height: exact.height + 2 * INSET };
  return { layer, area: { ...snap(exact, layer), ...ourSize } };
}

async function placePicture(mark: PictureMark, context: LayoutContext): Promise<{ image?: Placed; mask?: Placed }> {
  const { image } = mark;
  if (mark.colour) return { mask: await place(mark, context, (each) => maskLayer(image, false, each)) };
  const colours = await place(mark, context, (each) => imageLayer(image, each));
  const mask = image.dict("SMask") ?? image.dict("Mask");
  if (!mask && image.numbers("Mask").length < 2) return { image: colours };
  const read = (each: LayerContext): Promise<Layer> =>
    mask ? maskLayer(mask, mask === image.dict("SMask"), each) : colourKeyLayer(image, each);
  return { image: colours, mask: await place(mark, context, read) };
}

function overlap(areas: (Rectangle | undefined)[]): Rectangle | undefined {
  return areas.reduce((all, area) => (all && area ? intersect(all, area) : all));
}

async function layoutObjectOf(
  mark: PictureMark | FillMark,
  context: LayoutContext,
): Promise<Omit<LayoutObject, "id"> | undefined> {
  const { grid } = context;
  const { softMask, colour } = mark;
  const own = mark.kind === "picture" ? await placePicture(mark, context) : {};
  if (softMask && own.mask) throw notAScan("a picture with two masks");
  const { image } = own;
  const mask = softMask
    ? await place(softMask.picture, context, (each) => maskLayer(softMask.picture.image, true, each))
    : own.mask;
  const reach = image ?? own.mask;
  const window = overlap([
    { x: 0, y: 0, width: grid.width, height: grid.height },
    snap(transformBounds(mark.bounds, grid.toGrid), reach && snap(reach.area)),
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

/** A layout object for each picture and rectangle. */
export async function layOut(marks: (PictureMark | FillMark)[], context: LayoutContext): Promise<LayoutObject[]> {
  if (marks.length > LARGEST_TERM) throw notAScan("more pictures than a JPM page holds");
  const objects: LayoutObject[] = [];
  let work = 0;
  for (const mark of marks) {
    const pictures = [mark.kind === "picture" ? mark.image : undefined, mark.softMask?.picture.image];
    for (const image of pictures) work += (image?.number("Width") ?? 0) * (image?.number("Height") ?? 0);
    checkLimit("pageWork", work, context.limits);
    const object = await layoutObjectOf(mark, context);
    if (object) objects.push({ id: objects.length + 1, ...object });
  }
  return objects;
}
