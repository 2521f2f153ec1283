import { readdirSync, readFileSync } from "node:fs";
import sharp from "sharp";
import { describe, expect, it } from "vitest";
import { readJpegInfo } from "../../../src/codecs/jpeg/markers.js";
import { decodePortably } from "../../../src/codecs/jpeg/portable/decode.js";
import { headerSegments, readSegments } from "../../../src/codecs/jpeg/segments.js";
import { decodeStream } from "../../../src/codecs/registry.js";
import { cropSamples } from "../../../src/raster/raster.js";
import { corpus, hasCorpus, hasPrograms, runProgram } from "../../support/environment.js";
import { fromPnm, largestDifference, psnr, streamOf, testPicture, toPnm } from "../pictures.js";
import { adobe, exif, libjpegStream, losslessRow, withoutMarker, withSegments } from "./streams.js";

const decode = async (data, options) => (await decodeStream(streamOf("jpeg", data), options)).raster;
const portably = (data) => decodePortably(readSegments(data), readJpegInfo(data));
const djpeg = (input) => fromPnm(runProgram("djpeg", ["-pnm"], { input }));
const baseline = await libjpegStream(75, 50);
/** libjpeg's integer DCT and ours differ by a level in Y, Cb and Cr. */
const ROUNDING = 4;

describe("decoding JPEG", () => {
  it("gives RGB as stored, whatever EXIF and a profile say", async () => {
    const tagged = await sharp(baseline).withIccProfile("p3").jpeg().toBuffer();
    const decoded = await decodeStream(streamOf("jpeg", withSegments(tagged, exif(6))));
    expect(decoded).toMatchObject({ isRgb: true, raster: { width: 75, height: 50, components: 3 } });
    expect(largestDifference(decoded.raster.data, await sharp(tagged, { ignoreIcc: true }).raw().toBuffer())).toBe(0);
  });

  it.each([1, 2, 3])("halves a picture %i times, rounding up", async (reduction) => {
    const stream = await libjpegStream(403, 301, { quality: 90 });
    const [width, height] = [403, 301].map((side) => Math.ceil(side / 2 ** reduction));
    const decoded = await decodeStream(streamOf("jpeg", stream), { reduction });
    const whole = sharp(testPicture(403, 301, 3).data, { raw: { width: 403, height: 301, channels: 3 } });
    expect(decoded).toMatchObject({ reduction, raster: { width, height } });
    expect(
      psnr(decoded.raster.data, await whole.resize(width, height, { fit: "fill" }).raw().toBuffer()),
    ).toBeGreaterThan(24);
  });

  it.each([0, 2])("decodes a region alone, with the same samples, at %i halvings", async (reduction) => {
    const stream = await libjpegStream(403, 301);
    const region = { x: 200, y: 260, width: 120, height: 41 };
    const reduced = {
      x: 200 >> reduction,
      y: 260 >> reduction,
      width: 120 >> reduction,
      height: 1 + (40 >> reduction),
    };
    const [part, whole] = [await decode(stream, { reduction, region }), await decode(stream, { reduction })];
    expect(cropSamples(part, reduced)).toEqual(cropSamples(whole, reduced));
    expect([part.width, part.data[0]]).toEqual([whole.width, 0]);
  });

  it("reads four components as complemented inks only when there is an Adobe marker", async () => {
    const marked = await libjpegStream(24, 16, {}, "cmyk");
    const unmarked = withoutMarker(marked, 0xee);
    const stored = withSegments(unmarked, adobe(0));
    const inksOf = (stream) => sharp(stream).pipelineColourspace("cmyk").toColourspace("cmyk").raw().toBuffer();
    const light = (inks) =>
      Array.from({ length: 24 * 16 * 3 }, (_, i) => {
        const pixel = 4 * Math.floor(i / 3);
        return ((255 - inks[pixel + (i % 3)]) * (255 - inks[pixel + 3])) / 255;
      });
    const ycck = withSegments(unmarked, adobe(2));
    for (const stream of [stored, ycck]) {
      expect(largestDifference((await decode(stream)).data, light(await inksOf(stream)))).toBeLessThan(ROUNDING);
    }
    const complements = (await inksOf(stored)).map((ink) => 255 - ink);
    expect(largestDifference((await decode(unmarked)).data, light(complements))).toBeLessThan(ROUNDING);
  });

  it("keeps 16-bit lossless samples whole", async () => {
    expect([...(await decode(losslessRow(16, [5, -7, 4]))).data]).toEqual([32773, 32766, 32770]);
  });

  it("takes the height from a DNL marker", async () => {
    const stream = Uint8Array.from([...baseline.subarray(0, -2), 0xff, 0xdc, 0, 4, 0, 50, 0xff, 0xd9]);
    stream[headerSegments(stream).find(({ marker }) => marker === 0xc0).start + 6] = 0;
    expect(largestDifference((await decode(stream)).data, (await decode(baseline)).data)).toBeLessThanOrEqual(ROUNDING);
  });

  it("reads streams with stray bytes or no end marker", async () => {
    const { data } = await decode(baseline);
    const padded = Uint8Array.from([...baseline.subarray(0, -2), ...new Array(40).fill(0), 0xff, 0xd9, 1, 2, 3]);
    expect((await decode(padded)).data).toEqual(data);
    expect(largestDifference((await decode(baseline.subarray(0, -2))).data, data)).toBeLessThanOrEqual(ROUNDING);
  });

  it.each([false, true])("refuses a stream that is cut anywhere (progressive: %s)", async (progressive) => {
    const stream = await libjpegStream(24, 16, { progressive });
    for (let length = 0; length < stream.length - 3; length++) {
      await expect(decode(stream.subarray(0, length))).rejects.toMatchObject({ code: "damaged", message: /JPEG/ });
    }
  });

  it("refuses a stream that has lost the middle of its data", async () => {
    const holed = Buffer.concat([baseline.subarray(0, -600), baseline.subarray(-100)]);
    await expect(decode(holed)).rejects.toMatchObject({ code: "damaged", message: /premature end/i });
  });

  it("refuses thousands of scans over a large picture", async () => {
    const stream = await libjpegStream(8, 8, { progressive: true });
    const segments = readSegments(stream);
    const { start } = segments.find(({ marker }) => marker === 0xc2);
    stream[start + 5] = stream[start + 7] = 0x20;
    const scans = new Array(2000).fill(stream.subarray(segments.at(-2).start, -2));
    const bomb = Buffer.concat([stream.subarray(0, -2), ...scans, stream.subarray(-2)]);
    await expect(decode(bomb)).rejects.toMatchObject({ code: "limit" });
  });
});

describe.skipIf(!hasPrograms("cjpeg", "djpeg"))("the portable decoder", () => {
  const codings = ["-optimize", "-progressive", "-arithmetic", "-arithmetic -progressive"];
  const layouts = [
    "-sample 2x2",
    "-sample 2x1 -restart 3B",
    "-sample 1x2 -quality 3",
    "-sample 4x2",
    "-rgb",
    "-grayscale -quality 100",
  ];

  it.each(codings.flatMap((coding) => layouts.map((layout) => `${coding} ${layout}`)))(
    "agrees with djpeg on cjpeg %s",
    (args) => {
      const stream = runProgram("cjpeg", args.split(" "), { input: toPnm(testPicture(77, 53, 3)) });
      expect(largestDifference(portably(stream).data, djpeg(stream).data)).toBeLessThanOrEqual(ROUNDING);
    },
  );
});

describe.skipIf(!hasCorpus() || !hasPrograms("djpeg"))("other people's JPEG files", () => {
  const read = (name) => readFileSync(corpus("jpeg", name));
  const beyondDjpeg = /^(12-bit|monkey12|lossless|ls-)|x12_|_dnl/;
  const names = hasCorpus() ? readdirSync(corpus("jpeg")).filter((name) => !beyondDjpeg.test(name)) : [];

  it.each(names)("decodes %s as djpeg does", async (name) => {
    expect(largestDifference((await decode(read(name))).data, djpeg(read(name)).data)).toBeLessThanOrEqual(ROUNDING);
  });

  it.each([
    ["baseline-32x32x8_dnl.jpg", "baseline-32x32x8_grayscale.jpg", 50],
    ["lossless_huffman-32x32x8_grayscale.jpg", "baseline-32x32x8_grayscale.jpg", 50],
    ["ls-32x32x8_grayscale.jpg", "baseline-32x32x8_grayscale.jpg", 50],
    ["extended_huffman-32x32x12_grayscale.jpg", "baseline-32x32x8_grayscale.jpg", 50],
    ["extended_huffman-32x32x12_ycbcr.jpg", "baseline-32x32x8_ycbcr.jpg", 45],
  ])("decodes %s to the same picture as %s", async (name, twin, least) => {
    const { data, depth } = await decode(read(name));
    const scaled = Array.from(data, (value) => (255 * value) / (2 ** depth - 1));
    expect(psnr(scaled, djpeg(read(twin)).data)).toBeGreaterThan(least);
  });

  it("decodes a 12-bit photograph alike from its sequential and progressive forms", async () => {
    const [a, b] = await Promise.all(["12-bit.jpg", "12-bit-progressive.jpg"].map((name) => decode(read(name))));
    expect(a.depth).toBe(12);
    expect(psnr(a.data, b.data, 4095)).toBeGreaterThan(40);
  });
});
