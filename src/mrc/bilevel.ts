import { type Bitmap, type Pixels, packBitmap, unpackBitmap } from "../raster/raster.js";

/** The picture as a bitmap, if each of its pixels is pure black or pure white. */
export function exactBitmap(scan: Bitmap | Pixels): Bitmap | undefined {
  if ("kind" in scan) return scan;
  const { width, height, channels, data } = scan;
  const last = channels - 1;
  for (let i = 0; i < data.length; i += channels) {
    const value = data[i];
    if ((value !== 0 && value !== 255) || data[i + (last >> 1)] !== value || data[i + last] !== value) return undefined;
  }
  const black = new Uint8Array(width * height);
  for (let i = 0; i < black.length; i++) black[i] = ~data[i * channels];
  return packBitmap(black, width, height);
}

export function bitmapAsGrey(bitmap: Bitmap): Pixels {
  const { width, height, data } = unpackBitmap(bitmap);
  return { width, height, channels: 1, data: (data as Uint8Array).map((bit) => (bit ? 0 : 255)) };
}
