import { failToLoad } from "../core/error.js";
import { type CodedPage, type LayerPart, layersOf, objectsOf } from "../document/model/coded-page.js";
import { type LayerParts, mayLoadPart } from "../document/read/load-part.js";
import type { StoredData, StoredPage } from "../document/read/parse-page.js";
import type { DocumentReader, PageRecord } from "../document/read/reader.js";
import type { RenderOptions } from "./render-options.js";
import { drawnObjects, selectLayers } from "./select-layers.js";
import { viewportOf } from "./viewport.js";

/** What a rendering shows of each layer that it can pay to fetch in part. */
async function partsShown({ file }: PageRecord, page: StoredPage, options: RenderOptions): Promise<LayerParts> {
  const parts = new Map<StoredData, LayerPart>();
  if (!layersOf(page).some((layer) => mayLoadPart(file, layer))) return parts;
  const [{ windowPixels }, { layerInView }] = await Promise.all([
    import("./patches.js"),
    import("./place-layer.js"),
  ]).catch(failToLoad);
  const view = viewportOf(page, options);
  for (const window of drawnObjects(page, options)) {
    // Colour tags are decoded with the whole of their mask.
    if (window.image?.layer?.coder === "t45") continue;
    const pixels = windowPixels(window, view);
    for (const object of objectsOf(window)) {
      if (object.layer && mayLoadPart(file, object.layer))
        parts.set(object.layer.data, layerInView(object, { view, window, pixels }).part);
    }
  }
  return parts;
}

/** Reads of a page only the layers that a rendering draws, and of large remote ones only the part that it shows. */
export async function loadForRender(
  reader: DocumentReader,
  record: PageRecord,
  options: RenderOptions,
  signal?: AbortSignal,
): Promise<CodedPage> {
  const page = selectLayers(record.layout, options);
  return reader.load(record, page, signal, await partsShown(record, page, options));
}
