import type { CodedPage } from "../document/coded-page.js";
import type { RenderOptions } from "../render/options.js";

export type PictureFormat = "png" | "jpeg" | "tiff" | "ppm";

export interface RenderJob {
  page: CodedPage;
  options: Omit<RenderOptions, "signal">;
  format: PictureFormat;
}

/** Draws a page and returns the bytes of a picture file. */
export declare function renderTask(job: RenderJob): Promise<Uint8Array>;
