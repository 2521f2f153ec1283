import { at, checkAborted, JpmError } from "../core/error.js";
import type { CodedPage } from "../document/model/coded-page.js";
import { type Canvas, type Patch, paint } from "../raster/composite.js";
import { ORIENTATION_OF_ROTATION, orientInto } from "../raster/orient.js";
import type { Pixels } from "../raster/raster.js";
import { withRowArena } from "../raster/row-arena.js";
import type { RenderOptions } from "./options.js";
import { patchesOf } from "./patches.js";
import { type Plan, planPage, WHITE } from "./plan.js";
import { shownLayers } from "./select.js";

/** How long drawing may keep the thread from the events that would fire its signal. */
const SLICE_MILLISECONDS = 30;

function isOpaqueOver({ width, height }: Canvas, patch: Patch | undefined): boolean {
  return patch?.masks.length === 0 && patch.width === width && patch.height === height;
}

/** Everything to draw, in order. Only one layout object's layers are held at a time. */
async function* pagePatches({ objects, view, options, pageColour }: Plan, canvas: Canvas): AsyncGenerator<Patch[]> {
  const { width, height } = view;
  const hidesInk = !shownLayers(options).includes("foreground");
  let ground = canvas.isTransparent ? [] : [{ x: 0, y: 0, width, height, image: pageColour ?? WHITE, masks: [] }];
  for (const object of objects) {
    checkAborted(options.signal);
    const inBlack = hidesInk && object.combined !== undefined;
    const patches = await patchesOf(object, view, { limits: options.limits, inBlack });
    yield isOpaqueOver(canvas, patches[0]) ? patches : [...ground, ...patches];
    ground = [];
  }
  yield ground;
}

/**
 * Draws the upright page on `target`. That has the view's size, and three or four channels unless one is all that is
 * needed. With four it must start as zeros.
 */
export async function drawPage(plan: Plan, target: Pixels): Promise<void> {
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
  return at({}, async () => {
    const { channels = 4 } = options;
    if (channels !== 3 && channels !== 4) throw new JpmError("usage", "channels must be 3 or 4");
    const plan = await planPage(page, options);
    const { width, height } = plan.view.upright;
    const pixels = { width, height, channels, data: new Uint8Array(width * height * channels) };
    await drawPage(plan, pixels);
    return pixels;
  });
}
