import { createBitmap } from "../../../src/raster/raster.js";

export function random(seed) {
  let state = seed;
  return () => {
    state = (Math.imul(state, 1103515245) + 12345) >>> 0;
    return (state >>> 8) / 2 ** 24;
  };
}

export const pixel = ({ width, height, stride, data }, x, y) =>
  x < 0 || y < 0 || x >= width || y >= height ? 0 : (data[y * stride + (x >> 3)] >> (7 - (x % 8))) & 1;

function blacken(bitmap, x, y) {
  if (x >= 0 && y >= 0 && x < bitmap.width && y < bitmap.height)
    bitmap.data[y * bitmap.stride + (x >> 3)] |= 128 >> (x % 8);
}

export function bitmapOf(width, height, isBlack) {
  const bitmap = createBitmap(width, height);
  for (let y = 0; y < height; y++) for (let x = 0; x < width; x++) if (isBlack(x, y)) blacken(bitmap, x, y);
  return bitmap;
}

/** From rows of `#` and `.`. */
export const drawn = (...rows) => bitmapOf(rows[0].length, rows.length, (x, y) => rows[y][x] === "#");

export const rowsOf = (bitmap) =>
  Array.from({ length: bitmap.height }, (_, y) =>
    Array.from({ length: bitmap.width }, (_, x) => ".#"[pixel(bitmap, x, y)]).join(""),
  );

export function noise(width, height, density, seed = 1) {
  const next = random(seed);
  return bitmapOf(width, height, () => next() < density);
}

/** Rings of ink, with white rows and columns between them. */
export const rings = (width, height) =>
  bitmapOf(width, height, (x, y) => Math.abs(Math.hypot((x % 47) - 4, (y % 29) - 3) - 6) < 2);

/** A slanting halftone screen over a slope of grey. */
export const screen = (width, height) =>
  bitmapOf(width, height, (x, y) => Math.cos((x + y) * 0.83) + Math.cos((x - y) * 0.83) > 2 - (4 * x) / width);

/**
 * Lines of letters from a made-up alphabet, which run off every edge of the page.
 * `roughness` is how far the scanner moves their outlines, in pixels.
 */
export function textPage(width, height, { letters = 12, size = 24, roughness = 0.6, skew = 0.004, seed = 1 } = {}) {
  const next = random(seed);
  const alphabet = Array.from({ length: letters }, () => {
    const turns = Array.from({ length: 4 }, () => 1 + 5 * next());
    const distances = Array.from({ length: size * size }, () => size);
    for (let t = 0; t < 3; t += 0.5 / size) {
      const [cx, cy] = [0, 2].map((i) => size * (0.5 + 0.36 * Math.sin(turns[i] * t + turns[i + 1])));
      for (let y = Math.max(0, Math.floor(cy - 3)); y < Math.min(size, cy + 3); y++) {
        for (let x = Math.max(0, Math.floor(cx - 3)); x < Math.min(size, cx + 3); x++) {
          distances[y * size + x] = Math.min(distances[y * size + x], Math.hypot(x - cx, y - cy));
        }
      }
    }
    return distances;
  });
  const page = createBitmap(width, height);
  for (let line = -4; line < height; line += size + 9) {
    for (let left = -5; left < width; left += size + 1 + Math.floor(4 * next())) {
      const top = line + Math.round(skew * left);
      alphabet[Math.floor(letters * next())].forEach((distance, i) => {
        if (distance < 1.6 + roughness * (next() - 0.5)) blacken(page, left + (i % size), top + Math.floor(i / size));
      });
    }
  }
  return page;
}

export function readPbm(bytes) {
  const [header, width, height] = /^P4\s+(\d+)\s+(\d+)\s/.exec(bytes.toString("latin1", 0, 40));
  return { ...createBitmap(Number(width), Number(height)), data: new Uint8Array(bytes.subarray(header.length)) };
}

/** For `expect`, which is slow to compare large arrays. */
export const differences = (a, b) =>
  a.width !== b.width || a.height !== b.height || a.data.length !== b.data.length
    ? `${a.width} × ${a.height} is not ${b.width} × ${b.height}`
    : a.data.reduce((count, byte, i) => count + (byte === b.data[i] ? 0 : 1), 0);
