// Cuts the pictures of a report from a page and its scan, on a pool's thread.
import { clipped } from "../../mrc/rectangles.js";
import { cropSamples, type Pixels, type Rectangle, samplesOf } from "../../raster/raster.js";
import { encodePicture } from "../image-formats/write-picture.js";
import type { PairJob } from "./compare-page.js";
import { resized } from "./likeness.js";
import { atSizeOf, findRotation, pixelAspectOf, pixelsOf, readPage, readScanSide, turned } from "./read-pair.js";

export interface IllustrateJob extends PairJob {
  /** The places to cut out. Without any, each side is shown whole and reduced. */
  places: Rectangle[];
}

/** A picture file, and the width over the height at which it is to be shown. */
export interface Illustration {
  type: "png" | "jpeg";
  bytes: Uint8Array;
  proportions: number;
}

/** The two sides of one place, or of a whole page. */
export interface PicturePair {
  scan?: Illustration;
  page?: Illustration;
  /** The part of the page that is cut out. */
  window?: Rectangle;
}

/** A window is at least this share of the page's longer side wide, and within these widths in pixels: a word or two. */
const WINDOW_SHARE = 1 / 24;
const [MIN_WINDOW, MAX_WINDOW] = [72, 144];
const WINDOW_PROPORTIONS = 1.5;
/** A whole page is reduced to this many pixels along its longer side. */
const OVERVIEW_SIDE = 480;

function windowRound(place: Rectangle, page: Pixels, aspect: number): Rectangle {
  const usual = Math.max(MIN_WINDOW, WINDOW_SHARE * Math.max(page.width, page.height));
  const needed = Math.max(usual, 1.5 * place.width, 1.5 * place.height * WINDOW_PROPORTIONS * aspect);
  const width = Math.round(Math.min(needed, MAX_WINDOW));
  const height = Math.round(Math.min(width / WINDOW_PROPORTIONS / aspect, MAX_WINDOW));
  const start = (centre: number, length: number, room: number): number =>
    Math.max(0, Math.min(Math.round(centre - length / 2), room - length));
  const x = start(place.x + place.width / 2, width, page.width);
  return clipped({ x, y: start(place.y + place.height / 2, height, page.height), width, height }, page);
}

/** The pixels are kept exactly, since the reader is to judge them. */
async function excerpt(pixels: Pixels, window: Rectangle, aspect: number): Promise<Illustration> {
  const { width, height, data } = cropSamples(samplesOf(pixels), window);
  const part = { width, height, channels: pixels.channels, data: data as Uint8Array };
  return { type: "png", bytes: await encodePicture(part, "png", undefined), proportions: width / (height * aspect) };
}

async function overview(pixels: Pixels, aspect: number): Promise<Illustration> {
  const scale = Math.min(1, OVERVIEW_SIDE / Math.max(pixels.width, pixels.height * aspect));
  const [width, height] = [pixels.width, pixels.height * aspect].map((side) => Math.ceil(side * scale));
  const bytes = await encodePicture(await resized(pixels, width, height, 3), "jpeg", undefined);
  return { type: "jpeg", bytes, proportions: width / height };
}

export async function illustrateTask({ places, settings, ...sides }: IllustrateJob): Promise<PicturePair[]> {
  // The comparison has given the warnings already.
  const scan = sides.scan && (await readScanSide(sides.scan, () => {}));
  const page = sides.page && (await readPage(sides.page, () => {}));
  const drawn = page && (await pixelsOf(page, settings));
  if (!scan || !page || !drawn || places.length === 0) {
    const whole = { scan: scan && (await overview(scan.pixels, scan.aspect)) };
    return [{ ...whole, page: page && drawn && (await overview(drawn, pixelAspectOf(page.page))) }];
  }
  const shown = await atSizeOf(scan.pixels, page, drawn, settings);
  const original = turned(scan.pixels, (await findRotation(scan.pixels, shown)) ?? 0);
  const aspect = pixelAspectOf(page.page);
  const pairs: PicturePair[] = [];
  for (const place of places) {
    const window = windowRound(place, shown, aspect);
    pairs.push({ window, scan: await excerpt(original, window, aspect), page: await excerpt(shown, window, aspect) });
  }
  return pairs;
}
