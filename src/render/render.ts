import type { CodedPage } from "../document/coded-page.js";
import type { Pixels } from "../raster/raster.js";
import type { RenderOptions } from "./options.js";

export declare function renderPage(page: CodedPage, options?: RenderOptions): Promise<Pixels>;
