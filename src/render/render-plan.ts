import { inspectStream } from "../codecs/registry.js";
import { checkAborted } from "../core/error.js";
import { checkLimit } from "../core/limits.js";
import { type CodedPage, type LayoutObject, objectsOf, type PageObject } from "../document/model/coded-page.js";
import { baseColourToRgb } from "../raster/colour.js";
import type { Rgb } from "../raster/raster.js";
import { windowPixels } from "./patches.js";
import type { DrawOptions, RenderOptions } from "./render-options.js";
import { drawnObjects, shownLayers } from "./select-layers.js";
import { type Viewport, viewportOf } from "./viewport.js";

/** What a rendering will draw, known to be within the limits. Nothing has been decoded. */
export interface RenderPlan {
  page: CodedPage;
  options: DrawOptions;
  view: Viewport;
  objects: LayoutObject[];
  /** Absent where the page is transparent. */
  pageColour?: Rgb;
}

export const WHITE: Rgb = [255, 255, 255];

/** Starting on a row costs about as much as drawing this many pixels. */
const ROW_WORK = 32;
/** Reading an ICC profile costs about as much as drawing this many samples. */
const PROFILE_WORK = 2e6;

function drawingWork(object: LayoutObject, view: Viewport): number {
  const { width, height } = windowPixels(object, view);
  const parts = objectsOf(object).flatMap(({ layer, baseColour }) => [layer, baseColour]);
  const profiles = parts.filter((part) => part?.colourSpace.kind === "icc").length;
  return Math.max(width, ROW_WORK) * height * 3 + profiles * PROFILE_WORK;
}

/** A layer counts at its full size, as its own stream states it, once for each object that uses it. */
async function checkWork({ objects, view, options: { limits } }: RenderPlan): Promise<void> {
  let work = objects.reduce((sum, object) => sum + drawingWork(object, view), 0);
  checkLimit("pageWork", work, limits);
  for (const { layer } of objects.flatMap(objectsOf)) {
    if (!layer) continue;
    const { width, height, components } = await inspectStream(layer);
    checkLimit("layerPixels", width * height, limits);
    work += width * height * components.length;
    checkLimit("pageWork", work, limits);
  }
}

async function pageColourOf({ colour = "white" }: CodedPage, options: RenderOptions): Promise<Rgb | undefined> {
  if (colour === "white" || !shownLayers(options).includes("background")) return WHITE;
  if (colour === "transparent") return undefined;
  return colour === "black" ? [0, 0, 0] : baseColourToRgb(colour);
}

export async function planPage(page: CodedPage, options: DrawOptions): Promise<RenderPlan> {
  checkAborted(options.signal);
  checkLimit("pixels", page.width * page.height, options.limits);
  const view = viewportOf(page, options);
  checkLimit("pixels", view.width * view.height, options.limits);
  const objects = drawnObjects(page, options);
  const plan = { page, options, view, objects, pageColour: await pageColourOf(page, options) };
  await checkWork(plan);
  return plan;
}

function isNeutral([red, green, blue]: Rgb): boolean {
  return red === green && green === blue;
}

async function isGrey({ layer, baseColour }: PageObject): Promise<boolean> {
  if (baseColour && !isNeutral(await baseColourToRgb(baseColour))) return false;
  if (!layer) return true;
  if (layer.palette || layer.channelSources || layer.coder === "t45") return false;
  return (await inspectStream(layer)).components.length === 1;
}

/** The fewest channels that are sure to hold the result: grey, RGB or RGBA. */
export async function channelsNeeded({ pageColour, objects }: RenderPlan): Promise<1 | 3 | 4> {
  if (!pageColour) return 4;
  if (!isNeutral(pageColour)) return 3;
  for (const image of objects.flatMap((object) => object.combined ?? object.image ?? [])) {
    if (!(await isGrey(image))) return 3;
  }
  return 1;
}
