import { JpmError } from "../core/error.js";
import { allLayoutObjects, type CodedPage, type LayoutObject } from "../document/model/coded-page.js";
import { intersect } from "../raster/raster.js";
import type { LayerName, RenderOptions } from "./render-options.js";
import { viewportOf } from "./viewport.js";

export const LAYER_NAMES: readonly LayerName[] = ["mask", "foreground", "background"];

export function shownLayers({ layer }: RenderOptions): readonly LayerName[] {
  const names = layer === undefined ? LAYER_NAMES : [layer].flat();
  const unknown = names.find((name) => !LAYER_NAMES.includes(name));
  if (unknown === undefined) return names;
  throw new JpmError("usage", `there is no layer "${unknown}"; choose from ${LAYER_NAMES.join(", ")}`);
}

function chosenObjects<Data>(page: CodedPage<Data>, id: number | undefined): LayoutObject<Data>[] {
  if (id === undefined) return page.layoutObjects;
  const chosen = id === 0 && page.thumbnail ? page.thumbnail : allLayoutObjects(page).find((one) => one.id === id);
  if (chosen) return [chosen];
  throw new JpmError("usage", id === 0 ? "the page has no thumbnail" : `the page has no layout object ${id}`);
}

/** The layout objects that these options draw, in order, without the images that they do not show. */
export function drawnObjects<Data>(page: CodedPage<Data>, options: RenderOptions): LayoutObject<Data>[] {
  const { area } = viewportOf(page, options);
  const layers = shownLayers(options);
  return chosenObjects(page, options.object).flatMap((object) => {
    if (!intersect(object, area)) return [];
    if (!object.mask && !object.combined) return layers.includes("background") ? object : [];
    if (layers.includes("foreground")) return object;
    return layers.includes("mask") ? { ...object, image: undefined } : [];
  });
}

/**
 * The page without its text and the layers that these options do not draw, so that their bytes are never read.
 * With the same options it is drawn just as the whole page is.
 */
export function selectLayers<Data>(page: CodedPage<Data>, options: RenderOptions): CodedPage<Data> {
  const drawn = drawnObjects(page, options);
  // The object that was asked for must still be found, even if nothing of it shows.
  if (options.object !== undefined && drawn.length === 0) {
    drawn.push({ id: options.object, x: 0, y: 0, width: 0, height: 0 });
  }
  const isThumbnail = options.object === 0;
  return {
    ...page,
    layoutObjects: isThumbnail ? [] : drawn,
    thumbnail: isThumbnail ? drawn[0] : undefined,
    text: undefined,
  };
}
