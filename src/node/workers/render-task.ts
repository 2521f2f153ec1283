import { JpmError } from "../../core/error.js";
import type { CodedPage } from "../../document/model/coded-page.js";
import { drawPage } from "../../render/render.js";
import type { RenderOptions } from "../../render/render-options.js";
import { channelsNeeded, planPage } from "../../render/render-plan.js";
import { createPpm, encodePicture, type PictureFormat } from "../image-formats/write-picture.js";

export interface RenderJob {
  page: CodedPage;
  /** The file has as few channels as the page needs; `channels: 3` puts a transparent page on white. */
  options: Omit<RenderOptions, "signal">;
  format: PictureFormat;
  /** Memory that a PPM file may be drawn in and returned in. If it is shared, nothing is copied between threads. */
  buffer?: Uint8Array;
}

const MAX_JPEG_SIDE = 65_500;

/** Draws a page and returns the bytes of a picture file. */
export async function renderTask({ page, options, format, buffer }: RenderJob): Promise<Uint8Array> {
  const plan = await planPage(page, options);
  const { width, height } = plan.view.upright;
  if (format === "ppm") {
    const { file, pixels } = createPpm(width, height, buffer);
    await drawPage(plan, pixels);
    return file;
  }
  if (format === "jpeg" && Math.max(width, height) > MAX_JPEG_SIDE) {
    throw new JpmError("usage", `${width} × ${height} pixels is too large for JPEG; use PNG or TIFF`);
  }
  const needed = await channelsNeeded(plan);
  const channels = needed === 4 && (format === "jpeg" || options.channels === 3) ? 3 : needed;
  const pixels = { width, height, channels, data: new Uint8Array(width * height * channels) };
  await drawPage(plan, pixels);
  return encodePicture(pixels, format, plan.view.dpi);
}
