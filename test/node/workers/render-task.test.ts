import sharp from "sharp";
import { describe, expect, test } from "vitest";
import { renderTask } from "../../../src/node/workers/render-task.js";
import { renderPage } from "../../../src/render/render.js";
import { bitmapFrom, flat, largestDifference, layerOf, noise, pageOf, samplesFrom } from "../../render/pages.js";
import { hasPrograms, runProgram } from "../../support/environment.js";

const next = noise(5);
const mask = { layer: await layerOf(bitmapFrom(37, 21, () => next(2))) };
const grey = { layer: await layerOf(samplesFrom(37, 21, () => next(256))) };
const red = { baseColour: flat(200, 0, 0) };
const fileOf = (page, format, options = {}) => renderTask({ page, format, options });

describe.each(["png", "tiff"])("a %s file", (format) => {
  test.each([
    ["bilevel", 1, pageOf(37, 21, [{ mask }], { rotation: 90 })],
    ["grey", 1, pageOf(37, 21, [{ image: grey }, { mask }])],
    ["colour", 3, pageOf(37, 21, [{ image: grey }, { mask, image: red }], { rotation: 180 })],
    ["transparent", 4, pageOf(37, 21, [{ mask: grey, image: red }], { colour: "transparent" })],
  ])("keeps a %s page exactly, in %i channels", async (_, channels, page) => {
    const file = await fileOf(page, format);
    expect((await sharp(file).metadata()).channels).toBe(channels);
    const decoded = await sharp(file).toColourspace("srgb").ensureAlpha().raw().toBuffer();
    expect(largestDifference(decoded, (await renderPage(page)).data)).toBe(0);
  });
});

test("JPEG and PPM files put a transparent page on white", async () => {
  const page = pageOf(1, 1, [], { colour: "transparent" });
  expect([
    ...(await sharp(await fileOf(page, "jpeg"))
      .raw()
      .toBuffer()),
  ]).toEqual([255, 255, 255]);
  expect([...(await fileOf(page, "ppm")).subarray(-3)]).toEqual([255, 255, 255]);
});

test("a PNG file of a page with no resolution states none", async () => {
  expect(Buffer.from(await fileOf(pageOf(9, 9, []), "png")).includes("pHYs")).toBe(false);
});

describe.skipIf(!hasPrograms("identify")).each(["png", "jpeg", "tiff"])("ImageMagick, given a %s file", (format) => {
  const fax = pageOf(408, 98, [{ mask }], { resolution: { capture: { x: 204, y: 98 } } });
  const identify = async (page, options) =>
    String(
      runProgram("identify", ["-units", "PixelsPerInch", "-format", "%w %h %x %y", `${format}:-`], {
        input: await fileOf(page, format, options),
      }),
    )
      .split(" ")
      .map((word) => Math.round(Number(word)));

  test("finds the resolution of each axis", async () => {
    expect(await identify(fax)).toEqual([408, 98, 204, 98]);
    expect(await identify({ ...fax, rotation: 90 })).toEqual([98, 408, 98, 204]);
    expect(await identify(fax, { width: 100 })).toEqual([100, 50, 50, 50]);
  });
});
