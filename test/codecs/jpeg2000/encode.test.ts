import fc from "fast-check";
import sharp from "sharp";
import { describe, expect, it } from "vitest";
import { decodeStream, encodeStream } from "../../../src/codecs/registry.js";
import { createSamples, packBitmap } from "../../../src/raster/raster.js";
import { corpus, hasCorpus, hasPrograms, scratchFolder } from "../../support/environment.js";
import { largestDifference, psnr, testPicture } from "../pictures.js";
import { compress, decodeInterleaved } from "./openjpeg.js";

const scratch = scratchFolder();
const encode = (raster, options) => encodeStream("jpeg2000", raster, options);
const roundTrip = async (raster, options) => (await decodeStream(await encode(raster, options))).raster;
const picture = testPicture(300, 211, 3);

const pictures = fc
  .tuple(
    fc.integer({ min: 1, max: 140 }),
    fc.integer({ min: 1, max: 140 }),
    fc.integer({ min: 1, max: 5 }),
    fc.integer({ min: 2, max: 16 }),
    fc.constantFrom(0, 0.02, 0.3, 50),
  )
  .map((shape) => testPicture(...shape));

describe("lossless JPEG 2000", () => {
  it("keeps every sample of any picture", async () => {
    const property = fc.asyncProperty(pictures, async (source) => {
      expect(largestDifference((await roundTrip(source)).data, source.data)).toBe(0);
    });
    await fc.assert(property, { seed: 1, numRuns: 150 });
  });

  it.each([
    [1, 1],
    [203, 77],
  ])("keeps a %i × %i bitmap, even when given a step", async (width, height) => {
    const bitmap = packBitmap(testPicture(width, height, 1, 1).data, width, height);
    expect(await roundTrip(bitmap, { step: 40 })).toEqual(bitmap);
  });

  it("codes pictures side by side without mixing them up", async () => {
    const sources = [testPicture(90, 20, 1), testPicture(33, 70, 3, 16), testPicture(5, 5, 4)];
    expect(await Promise.all(sources.map((source) => roundTrip(source)))).toEqual(sources);
  });
});

describe("lossy JPEG 2000", () => {
  it("spends fewer bytes on a larger step, with an error in keeping with it", async () => {
    let previous = Infinity;
    for (const step of [0.5, 2, 8, 32, 128]) {
      const stream = await encode(picture, { step });
      expect(stream.data.length).toBeLessThan(previous);
      expect(psnr((await decodeStream(stream)).raster.data, picture.data)).toBeGreaterThan(20 * Math.log10(255 / step));
      previous = stream.data.length;
    }
  });

  it("takes the step in 8-bit levels at any depth", async () => {
    const deep = testPicture(300, 211, 3, 16);
    const [a, b] = [await encode(deep, { step: 12 }), await encode(picture, { step: 12 })];
    expect(a.data.length / b.data.length).toBeCloseTo(1, 1);
  });

  it.each([300, 2000, 30_000])("nearly fills %i bytes, and never passes them", async (maxBytes) => {
    for (const options of [{ maxBytes }, { maxBytes, step: 1 }]) {
      const { length } = (await encode(picture, options)).data;
      expect(length).toBeLessThanOrEqual(maxBytes);
      expect(length).toBeGreaterThan(0.9 * maxBytes);
    }
  });

  it("leaves a stream alone when it is under its cap", async () => {
    expect(await encode(picture, { step: 20, maxBytes: 1e6 })).toEqual(await encode(picture, { step: 20 }));
  });

  it("gives the smallest stream that there is when none fits", async () => {
    const stream = await encode(picture, { maxBytes: 10 });
    expect(stream.data.length).toBeLessThan(120);
    expect((await decodeStream(stream)).raster.width).toBe(300);
  });

  it.each([
    [1, 1],
    [7, 3],
    [40, 60],
    [800, 1100],
  ])("keeps a flat colour at %i × %i in a few bytes, whatever the step", async (width, height) => {
    const flat = createSamples(width, height, 3);
    flat.data.set(flat.data.map((_, i) => [241, 229, 200][i % 3]));
    const stream = await encode(flat, { step: 60 });
    expect(stream.data.length).toBeLessThan(200);
    expect(largestDifference((await decodeStream(stream)).raster.data, flat.data)).toBeLessThanOrEqual(2);
  });

  it("gives the same bytes whatever it coded before", async () => {
    const first = await encode(picture, { step: 6 });
    await encode(testPicture(517, 90, 4, 16, 50), { step: 1 });
    expect(await encode(picture, { step: 6 })).toEqual(first);
  });

  it.each([{ step: 0 }, { step: Number.NaN }, { maxBytes: -1 }])("refuses %o", async (options) => {
    await expect(encode(picture, options)).rejects.toMatchObject({ code: "usage" });
  });
});

describe.skipIf(!hasPrograms("opj_compress", "opj_decompress"))("against OpenJPEG", () => {
  it("writes streams that opj_decompress reads as we do", async () => {
    const property = fc.asyncProperty(pictures, fc.constantFrom(undefined, 0.3, 9, 600), async (source, step) => {
      const stream = await encode(source, { step });
      const difference = largestDifference(
        decodeInterleaved(scratch, stream.data),
        (await decodeStream(stream)).raster.data,
      );
      // OpenJPEG's 9/7 constants have fewer digits, which shows in the deepest samples.
      expect(difference).toBeLessThanOrEqual(step ? 1 + 2 ** (source.depth - 14) : 0);
    });
    await fc.assert(property, { seed: 2, numRuns: 60 });
  });

  it("writes a picture that is wider than a precinct", async () => {
    const wide = testPicture(70_000, 3, 1);
    expect(largestDifference(decodeInterleaved(scratch, (await encode(wide)).data), wide.data)).toBe(0);
  });

  it("is no larger when lossless", async () => {
    expect((await encode(picture)).data.length).toBeLessThanOrEqual(compress(scratch, picture, ["-mct", "1"]).length);
  });

  /** Our PSNR less opj_compress's, in the same bytes. */
  async function advantage(source, ratio) {
    const theirs = compress(scratch, source, ["-I", "-mct", "1", "-r", `${ratio}`]);
    const ours = await encode(source, { maxBytes: theirs.length });
    const quality = (data) => psnr(decodeInterleaved(scratch, data), source.data);
    return quality(ours.data) - quality(theirs);
  }

  it.each([10, 40, 160])("is within 0.1 dB or better on a regular pattern at 1:%i", async (ratio) => {
    expect(await advantage(picture, ratio)).toBeGreaterThan(-0.1);
  });

  it.skipIf(!hasCorpus()).each(["incunable-red-marks.jpg", "brochure-linn.jpg"])("is truer on %s", async (name) => {
    const data = await sharp(corpus("scans", name)).resize(400, 500).raw().toBuffer();
    const source = { ...createSamples(400, 500, 3), data: new Uint8Array(data) };
    for (const ratio of [30, 120]) expect(await advantage(source, ratio)).toBeGreaterThan(0);
  });
});
