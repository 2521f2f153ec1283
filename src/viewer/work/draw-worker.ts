// The worker that decodes pictures. All decoding is in workers, so that no document can freeze the page that shows it.
import type { CodedPage } from "../../document/model/coded-page.js";
import type { Pixels } from "../../raster/raster.js";
import { LayerCache } from "../../render/layer-cache.js";
import { renderPixels } from "../../render/render.js";
import type { RenderOptions } from "../../render/render-options.js";
import { serveTasks } from "./serve-tasks.js";

/** A page is drawn again at each zoom and, when it is large, at each scroll. There may be four workers. */
const cache = new LayerCache(64e6);

function draw(page: CodedPage, options: RenderOptions): Promise<Pixels> {
  return renderPixels(page, { ...options, cache });
}

const TASKS = { draw };
export type DrawTasks = typeof TASKS;
serveTasks(TASKS);
