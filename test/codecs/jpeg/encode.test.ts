import sharp from "sharp";
import { describe, expect, it } from "vitest";
import { readJpegInfo } from "../../../src/codecs/jpeg/markers.js";
import { encodePortably } from "../../../src/codecs/jpeg/portable/encode.js";
import { encodeStream } from "../../../src/codecs/registry.js";
import { createBitmap, createSamples } from "../../../src/raster/raster.js";
import { hasPrograms, runProgram } from "../../support/environment.js";
import { fromPnm, psnr, testPicture } from "../pictures.js";

const encode = async (raster, options) => (await encodeStream("jpeg", raster, options)).data;

describe("encoding JPEG", () => {
  it("writes baseline JFIF 1.02 with the density straight after the start marker", async () => {
    const stream = await encode(testPicture(40, 30, 3), { dpi: { x: 204, y: 97.8 } });
    expect(Buffer.from(stream.subarray(0, 20)).toString("hex")).toBe("ffd8ffe000104a4649460001020100cc00620000");
    expect(readJpegInfo(stream)).toMatchObject({ process: "baseline", components: [{ id: 1 }, { id: 2 }, { id: 3 }] });
  });

  it("stays baseline at the lowest quality", async () => {
    expect(readJpegInfo(await encode(testPicture(40, 30, 3), { quality: 1 })).process).toBe("baseline");
  });

  it("writes grey as one component, and colour as 4:2:0 unless told not to", async () => {
    const factors = async (...args) =>
      readJpegInfo(await encode(...args)).components.map((each) => each.horizontal * each.vertical);
    expect(await factors(testPicture(9, 9, 1))).toHaveLength(1);
    expect(await factors(testPicture(9, 9, 3))).toEqual([4, 1, 1]);
    expect(await factors(testPicture(9, 9, 3), { subsample: false })).toEqual([1, 1, 1]);
  });

  it("names another coder for what JPEG cannot hold", async () => {
    for (const raster of [
      createBitmap(8, 8),
      createSamples(8, 8, 1, 16),
      createSamples(8, 8, 2),
      createSamples(70_000, 1, 1),
    ]) {
      await expect(encode(raster)).rejects.toMatchObject({ code: "usage", message: /JPEG 2000/ });
    }
  });

  it.skipIf(!hasPrograms("djpeg")).each([1, 3])("writes %i components that djpeg reads", async (components) => {
    const source = testPicture(61, 47, components);
    const decoded = fromPnm(
      runProgram("djpeg", ["-pnm"], { input: await encode(source, { quality: 90, subsample: false }) }),
    );
    expect(psnr(decoded.data, source.data)).toBeGreaterThan(30);
  });

  it.each([
    [1, 75, true],
    [3, 75, true],
    [3, 100, false],
    [3, 2, false],
  ])("in browsers, matches libjpeg for %i components at quality %i", async (channels, quality, subsample) => {
    const source = testPicture(161, 147, channels);
    const ours = encodePortably({ ...source, channels }, quality, subsample);
    const theirs = await encode(source, { quality, subsample });
    const read = (stream) =>
      sharp(stream)
        .toColourspace(channels === 1 ? "b-w" : "srgb")
        .raw()
        .toBuffer();
    expect(psnr(await read(ours), source.data)).toBeGreaterThan(psnr(await read(theirs), source.data) - 0.2);
    expect(ours.length).toBeLessThan(1.03 * theirs.length);
  });
});
