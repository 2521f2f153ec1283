import { JpmError } from "../../core/error.js";
import type { CodedPage } from "../../document/model/coded-page.js";
import { orient, swapsAxes } from "../../raster/orient.js";
import { inTone, type Tone } from "../../raster/tone.js";
import { threadLayerCache } from "../../render/layer-cache.js";
import { drawPage } from "../../render/render.js";
import type { DrawOptions } from "../../render/render-options.js";
import { channelsNeeded, planPage } from "../../render/render-plan.js";
import { createPpm, encodePicture, type PictureFormat } from "../image-formats/write-picture.js";

export interface RenderJob {
  page: CodedPage;
  /** The file has as few channels as the page needs; `channels: 3` puts a transparent page on white. */
  options: Omit<DrawOptions, "signal" | "cache">;
  format: PictureFormat;
  /** Memory that a PPM file may be drawn in and returned in. If it is shared, nothing is copied between threads. */
  buffer?: Uint8Array;
  /** Whether the thread keeps the decoded layers for later jobs. */
  keepsLayers?: boolean;
  /** For any format but PPM: an EXIF orientation by which to turn the upright picture, and a tone to reduce it to. */
  orientation?: number;
  tone?: Tone;
}

const MAX_JPEG_SIDE = 65_500;

/** Draws a page and returns the bytes of a picture file. */
export async function renderTask(job: RenderJob): Promise<Uint8Array> {
  const { page, options, format, buffer, orientation = 1, tone } = job;
  const plan = await planPage(page, { ...options, cache: job.keepsLayers ? threadLayerCache : undefined });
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
  const channels = needed === 4 && (format === "jpeg" || options.channels === 3 || tone) ? 3 : needed;
  const pixels = { width, height, channels, data: new Uint8Array(width * height * channels) };
  await drawPage(plan, pixels);
  const { dpi } = plan.view;
  const turned = orient(tone ? inTone(pixels, tone) : pixels, orientation);
  return encodePicture(turned, format, dpi && swapsAxes(orientation) ? { x: dpi.y, y: dpi.x } : dpi);
}
