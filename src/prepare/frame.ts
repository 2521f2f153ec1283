// The part of a scan that becomes a page: a rectangle, perhaps at a slant.
import type { CodedPage, Dpi } from "../document/model/coded-page.js";
import {
  type Bitmap,
  clearPadding,
  createBitmap,
  cropSamples,
  intersect,
  type Pixels,
  type Raster,
  type Rectangle,
  samplesOf,
} from "../raster/raster.js";
import { percentile } from "./grey.js";
import { withScanArena } from "./scan-arena.js";

export type Point = [x: number, y: number];

/** A rectangle in a scan's pixels. At a slant it may reach beyond them. */
export interface Frame extends Rectangle {
  /** The degrees by which it is turned clockwise about its centre, on paper, where pixels need not be square. */
  skew: number;
}

/** How many points along each side of a frame give the colour that fills what the scan lacks. */
const FILL_SAMPLES = 64;

/** Turns a vector clockwise on paper. */
export function turnBy(degrees: number, dpi: Dpi = { x: 1, y: 1 }): (point: Point) => Point {
  const [sin, cos] = [Math.sin((degrees * Math.PI) / 180), Math.cos((degrees * Math.PI) / 180)];
  const aspect = dpi.x / dpi.y;
  return ([x, y]) => [x * cos - y * sin * aspect, (x * sin) / aspect + y * cos];
}

/** Takes a point of the scan to the page that a frame cuts from it. */
export function intoFrame({ x, y, width, height, skew }: Frame, dpi: Dpi): (point: Point) => Point {
  const turn = turnBy(-skew, dpi);
  return (point) => {
    const [u, v] = turn([point[0] - x - width / 2, point[1] - y - height / 2]);
    return [u + width / 2, v + height / 2];
  };
}

function outOfFrame({ x, y, width, height, skew }: Frame, dpi: Dpi): (point: Point) => Point {
  const turn = turnBy(skew, dpi);
  return (point) => {
    const [u, v] = turn([point[0] - width / 2, point[1] - height / 2]);
    return [u + x + width / 2, v + y + height / 2];
  };
}

export function isWhole({ x, y, width, height, skew }: Frame, scan: { width: number; height: number }): boolean {
  return skew === 0 && x === 0 && y === 0 && width === scan.width && height === scan.height;
}

/** The median colour along the frame's sides, with the first channel in the low byte. */
function fillOf({ width, height, channels, data }: Pixels, frame: Frame, dpi: Dpi): number {
  const toScan = outOfFrame(frame, dpi);
  const offsets = Array.from({ length: 4 * FILL_SAMPLES }, (_, index) => {
    const [along, side] = [(index >> 2) / FILL_SAMPLES, index & 1 ? 0.01 : 0.99];
    const [u, v] = index & 2 ? [along, side] : [side, along];
    const [x, y] = toScan([u * frame.width, v * frame.height]).map(Math.floor);
    return x >= 0 && x < width && y >= 0 && y < height ? [(y * width + x) * channels] : [];
  }).flat();
  let fill = 0;
  for (let channel = 0; channel < channels; channel++) {
    fill |=
      percentile(
        offsets.map((at) => data[at + channel]),
        0.5,
      ) <<
      (8 * channel);
  }
  return fill;
}

/** Resamples what a frame holds. A bitmap stays a bitmap. */
function resampleFrame(picture: Bitmap | Pixels, frame: Frame, dpi: Dpi): Promise<Bitmap | Pixels> {
  const { width, height } = frame;
  const toScan = outOfFrame(frame, dpi);
  const [stepX, stepY] = turnBy(frame.skew, dpi)([1, 0]);
  const page: Bitmap | Pixels =
    "kind" in picture
      ? createBitmap(width, height)
      : { width, height, channels: picture.channels, data: new Uint8Array(width * height * picture.channels) };
  const stride = page.data.length / height;
  const fill = "kind" in picture ? 0 : fillOf(picture, frame, dpi);
  return withScanArena((arena) => {
    const { sampleBits, sampleLine } = arena.kernels;
    const [source, row] = [arena.put(picture.data), arena.allocate(stride)];
    for (let v = 0; v < height; v++) {
      const [x, y] = toScan([0.5, v + 0.5]).map((position) => position - 0.5);
      if ("kind" in picture) sampleBits(row, stride, source, picture.width, picture.height, x, y, stepX, stepY);
      else sampleLine(row, width, source, picture.width, picture.height, picture.channels, fill, x, y, stepX, stepY);
      page.data.set(arena.bytes.subarray(row, row + stride), v * stride);
    }
    return "kind" in page ? clearPadding(page) : page;
  });
}

/** What a frame holds. Without a slant, every sample stays as it is; with one, they must have 8 bits or be a bitmap. */
export async function cutFrame(raster: Raster, frame: Frame, dpi: Dpi): Promise<Raster> {
  if (isWhole(frame, raster)) return raster;
  if (raster.kind === "bitmap") return (await resampleFrame(raster, frame, dpi)) as Bitmap;
  if (frame.skew === 0) return cropSamples(raster, frame);
  const { width, height, components, data } = raster;
  const pixels = { width, height, channels: components, data } as Pixels;
  return samplesOf((await resampleFrame(pixels, frame, dpi)) as Pixels);
}

/** Shows only what an upright frame holds of a coded page, without coding any of it again. The text is not moved. */
export function windowOn({ thumbnail: _thumbnail, ...page }: CodedPage, frame: Frame): CodedPage {
  const layoutObjects = page.layoutObjects.flatMap((object) => {
    const shown = intersect(object, frame);
    if (!shown) return [];
    const moved = { ...object, ...shown, x: shown.x - frame.x, y: shown.y - frame.y };
    for (const role of ["mask", "image", "combined"] as const) {
      const part = object[role];
      if (!part?.layer) continue;
      const { x, y } = part.crop ?? { x: 0, y: 0 };
      moved[role] = { ...part, crop: { x: x + shown.x - object.x, y: y + shown.y - object.y } };
    }
    return [moved];
  });
  return { ...page, width: frame.width, height: frame.height, layoutObjects };
}
