import { at, checkAborted, JpmError } from "../core/error.js";
import type { CodedPage } from "../document/model/coded-page.js";
import { type Canvas, type Patch, paint } from "../raster/composite.js";
import { ORIENTATION_OF_ROTATION, orientInto } from "../raster/orient.js";
import type { Pixels } from "../raster/raster.js";
import { withRowArena } from "../raster/row-arena.js";
import { threadLayerCache } from "./layer-cache.js";
import { patchesOf } from "./patches.js";
import type { DrawOptions, RenderOptions } from "./render-options.js";
import { planPage, type RenderPlan, WHITE } from "./render-plan.js";
import { shownLayers } from "./select-layers.js";

/** Drawing yields to the event loop this often, so that its abort signal can fire. */
const SLICE_MILLISECONDS = 30;

function isOpaqueOver({ width, height }: Canvas, patch: Patch | undefined): boolean {
  return patch?.masks.length === 0 && patch.width === width && patch.height === height;
}

/** Yields everything to draw, in order. Only one layout object's layers are held at a time. */
async function* pagePatches(
  { objects, view, options, pageColour }: RenderPlan,
  canvas: Canvas,
): AsyncGenerator<Patch[]> {
  const { width, height } = view;
  const hidesForeground = !shownLayers(options).includes("foreground");
  let background = canvas.isTransparent ? [] : [{ x: 0, y: 0, width, height, image: pageColour ?? WHITE, masks: [] }];
  for (const object of objects) {
    checkAborted(options.signal);
    const inBlack = hidesForeground && object.combined !== undefined;
    const patches = await patchesOf(object, view, { ...options, inBlack });
    yield isOpaqueOver(canvas, patches[0]) ? patches : [...background, ...patches];
    background = [];
  }
  yield background;
}

/**
 * Draws the upright page on `target`, which must have the size of the viewport. It may have one channel only if
 * `channelsNeeded` says so. With four channels it must start as zeros.
 */
export async function drawPage(plan: RenderPlan, target: Pixels): Promise<void> {
  const { rotation } = plan.page;
  const { signal } = plan.options;
  const canvas: Canvas = {
    width: plan.view.width,
    height: plan.view.height,
    channels: target.channels,
    data: rotation ? new Uint8Array(target.data.length) : target.data,
    isTransparent: !plan.pageColour && target.channels === 4,
  };
  await withRowArena(async (arena) => {
    let pauseAt = performance.now() + SLICE_MILLISECONDS;
    for await (const patches of pagePatches(plan, canvas)) {
      for (const patch of patches) {
        for (const _band of paint(arena, canvas, patch)) {
          if (!signal || performance.now() < pauseAt) continue;
          await new Promise((resume) => setTimeout(resume));
          checkAborted(signal);
          pauseAt = performance.now() + SLICE_MILLISECONDS;
        }
      }
    }
  });
  checkAborted(signal);
  if (rotation) orientInto(canvas, ORIENTATION_OF_ROTATION[rotation], target.data);
}

/** Draws a page, upright. */
export function renderPage(page: CodedPage, options: RenderOptions = {}): Promise<Pixels> {
  // Whoever asks for a part is likely to ask for the next. A run through whole pages would only fill the cache.
  return renderPixels(page, { ...options, cache: options?.region && threadLayerCache });
}

/** As `renderPage`, with the cache that the options give, or none. */
export function renderPixels(page: CodedPage, options: DrawOptions): Promise<Pixels> {
  return at({}, async () => {
    if (!Array.isArray(page?.layoutObjects))
      throw new JpmError("usage", "this is not a coded page; a page of a document has coded() and render()");
    const { channels = 4 } = options;
    if (channels !== 3 && channels !== 4) throw new JpmError("usage", "channels must be 3 or 4");
    const plan = await planPage(page, options);
    const { width, height } = plan.view.upright;
    const pixels = { width, height, channels, data: new Uint8Array(width * height * channels) };
    await drawPage(plan, pixels);
    return pixels;
  });
}
