import { type Bitmap, createBitmap, type Pixels, type Raster, type Samples } from "./raster.js";

/** The EXIF orientation that a clockwise rotation by so many degrees makes upright. */
export const ORIENTATION_OF_ROTATION = { 0: 1, 90: 6, 180: 3, 270: 8 } as const;

/** Pixel (x, y) of the upright picture is stored at index `start + x × across + y × down`. */
interface Walk {
  width: number;
  height: number;
  start: number;
  across: number;
  down: number;
}

/**
 * This many columns are copied at a time, so that the stored rows of a sideways picture stay in the processor's cache.
 */
const STRIP = 64;

export function swapsAxes(orientation: number): boolean {
  return orientation >= 5;
}

/** `pitch` is the distance between stored rows, in pixels. */
function walkOf({ width, height }: Raster | Pixels, pitch: number, orientation: number): Walk {
  const fromRight = [2, 3, 7, 8].includes(orientation);
  const fromBottom = [3, 4, 6, 7].includes(orientation);
  const start = (fromRight ? width - 1 : 0) + (fromBottom ? (height - 1) * pitch : 0);
  const [column, row] = [fromRight ? -1 : 1, fromBottom ? -pitch : pitch];
  return swapsAxes(orientation)
    ? { width: height, height: width, start, across: row, down: column }
    : { width, height, start, across: column, down: row };
}

function orientBitmap(bitmap: Bitmap, orientation: number): Bitmap {
  const { width, height, start, across, down } = walkOf(bitmap, bitmap.stride * 8, orientation);
  const upright = createBitmap(width, height);
  const [from, to] = [bitmap.data, upright.data];
  for (let y = 0; y < height; y++) {
    for (let x = 0, at = start + y * down, row = y * upright.stride; x < width; x++, at += across) {
      to[row + (x >> 3)] |= ((from[at >>> 3] >> (~at & 7)) & 1) << (~x & 7);
    }
  }
  return upright;
}

function copyAlong(walk: Walk, count: number, from: Samples["data"], to: Samples["data"]): void {
  const { width, height, start, across, down } = walk;
  const step = across * count;
  for (let left = 0; left < width; left += STRIP) {
    const length = Math.min(STRIP, width - left) * count;
    for (let y = 0; y < height; y++) {
      const [source, target] = [(start + left * across + y * down) * count, (y * width + left) * count];
      for (let sample = 0; sample < count; sample++) {
        for (let i = sample, at = source + sample; i < length; i += count, at += step) to[target + i] = from[at];
      }
    }
  }
}

/** As `orient`, but writes the upright samples to `target`. */
export function orientInto(picture: Samples | Pixels, orientation: number, target: Samples["data"]): void {
  const count = "channels" in picture ? picture.channels : picture.components;
  copyAlong(walkOf(picture, picture.width, orientation), count, picture.data, target);
}

/** Makes upright a picture that is stored with an EXIF orientation. Any value but 2 to 8 returns the picture itself. */
export function orient<Picture extends Raster | Pixels>(picture: Picture, orientation: number): Picture;
export function orient(picture: Raster | Pixels, orientation: number): Raster | Pixels {
  if (!(orientation >= 2 && orientation <= 8)) return picture;
  if ("stride" in picture) return orientBitmap(picture, orientation);
  const { width, height } = walkOf(picture, picture.width, orientation);
  const data = new (picture.data instanceof Uint16Array ? Uint16Array : Uint8Array)(picture.data.length);
  orientInto(picture, orientation, data);
  return { ...picture, width, height, data } as Samples | Pixels;
}
