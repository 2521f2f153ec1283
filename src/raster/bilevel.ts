import { type Bitmap, createBitmap, type Samples } from "./raster.js";

/**
 * The picture as a bitmap, if every pixel is pure black or pure white. The samples are grey or RGB, with 0 for black.
 * A fourth component is not alpha here: it must equal the other three.
 */
export function exactBitmap({ width, height, components, depth, data }: Samples): Bitmap | undefined {
  const white = 2 ** depth - 1;
  const bitmap = createBitmap(width, height);
  const out = bitmap.data;
  for (let y = 0, from = 0; y < height; y++) {
    for (let x = 0, row = y * bitmap.stride; x < width; x++, from += components) {
      const value = data[from];
      for (let c = 1; c < components; c++) if (data[from + c] !== value) return undefined;
      if (value === white) continue;
      if (value !== 0) return undefined;
      out[row + (x >> 3)] |= 0x80 >> (x & 7);
    }
  }
  return bitmap;
}
