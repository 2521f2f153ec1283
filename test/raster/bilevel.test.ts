import { expect, test } from "vitest";
import { exactBitmap } from "../../src/raster/bilevel.js";
import { createSamples } from "../../src/raster/raster.js";

function row(components, depth, values) {
  const samples = createSamples(values.length / components, 1, components, depth);
  samples.data.set(values);
  return samples;
}

test("black and white samples become a bitmap in which 1 is black", () => {
  expect([...exactBitmap(row(1, 8, [0, 255, 0])).data]).toEqual([0b1010_0000]);
  expect([...exactBitmap(row(1, 16, [65535, 0])).data]).toEqual([0b0100_0000]);
  expect([...exactBitmap(row(3, 8, [255, 255, 255, 0, 0, 0])).data]).toEqual([0b0100_0000]);
});

test("one grey or coloured pixel keeps a picture from being bilevel", () => {
  expect(exactBitmap(row(1, 8, [0, 254]))).toBeUndefined();
  expect(exactBitmap(row(1, 16, [0, 255]))).toBeUndefined();
  expect(exactBitmap(row(3, 8, [0, 0, 0, 255, 0, 255]))).toBeUndefined();
});
