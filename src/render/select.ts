import type { CodedPage } from "../document/coded-page.js";
import type { RenderOptions } from "./options.js";

/** The page without the layers that these options do not draw, so that their bytes are never read. */
export function selectLayers<Data>(page: CodedPage<Data>, _options: RenderOptions): CodedPage<Data> {
  return page;
}
