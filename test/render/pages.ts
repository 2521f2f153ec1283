import { encodeStream } from "../../src/codecs/registry.js";
import { unsignedComponents } from "../../src/raster/colour-space.js";
import { createSamples, packBitmap } from "../../src/raster/raster.js";

/** `valueAt(x, y)` gives a pixel's samples, or its one sample. */
export function samplesFrom(width, height, valueAt, depth = 8) {
  const components = [valueAt(0, 0)].flat().length;
  const samples = createSamples(width, height, components, depth);
  for (let y = 0; y < height; y++) {
    for (let x = 0; x < width; x++) samples.data.set([valueAt(x, y)].flat(), (y * width + x) * components);
  }
  return samples;
}

export function bitmapFrom(width, height, isBlack) {
  return packBitmap(samplesFrom(width, height, (x, y) => Number(isBlack(x, y))).data, width, height);
}

/** A losslessly coded layer, in the colour space that its shape suggests unless `model` says otherwise. */
export async function layerOf(raster, model = {}, coder = "uncompressed") {
  const kind = raster.kind === "bitmap" ? "bilevel" : raster.components < 3 ? "grey" : "srgb";
  return { ...(await encodeStream(coder, raster)), colourSpace: { kind }, ...model };
}

export const flat = (...values) => ({ components: unsignedComponents(3, 8), colourSpace: { kind: "srgb" }, values });

export const scaledBy = (factor) => ({ x: [factor, 1], y: [factor, 1] });

/** A page whose layout objects fill it, unless they say otherwise. */
export function pageOf(width, height, objects, rest = {}) {
  const layoutObjects = objects.map((object, index) => ({ id: index + 1, x: 0, y: 0, width, height, ...object }));
  return { width, height, layoutObjects, ...rest };
}

export function pixelAt({ width, channels, data }, x, y) {
  return [...data.subarray((y * width + x) * channels, (y * width + x + 1) * channels)];
}

export function largestDifference(a, b) {
  if (a.length !== b.length) throw new Error(`${a.length} values against ${b.length}`);
  let largest = 0;
  for (let i = 0; i < a.length; i++) largest = Math.max(largest, Math.abs(a[i] - b[i]));
  return largest;
}

/** Repeatable numbers from 0 up to `limit`. */
export function noise(seed) {
  let state = seed;
  return (limit) => {
    state = (Math.imul(state, 1664525) + 1013904223) >>> 0;
    return Math.floor((state / 2 ** 32) * limit);
  };
}
