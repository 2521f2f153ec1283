import { readFileSync } from "node:fs";
import { createRequire } from "node:module";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { decodeStream, encodeStream } from "../../../src/codecs/registry.js";
import { createBitmap } from "../../../src/raster/raster.js";
import { corpus, hasCorpus } from "../../support/environment.js";
import { largestDifference, streamOf, testPicture } from "../pictures.js";

const charls = await createRequire(import.meta.url)("@cornerstonejs/codec-charls/wasmjs")();
const decode = async (data) => (await decodeStream(streamOf("jpegls", data))).raster;

function planar({ width, height, components, data }) {
  const area = width * height;
  return data.map((_, i) => data[(i % area) * components + Math.floor(i / area)]);
}

function charlsEncode(samples, interleaving, near) {
  const { width, height, components: componentCount, depth: bitsPerSample } = samples;
  const encoder = new charls.JpegLSEncoder();
  const input = encoder.getDecodedBuffer({ width, height, bitsPerSample, componentCount });
  input.set(new Uint8Array((interleaving === 0 ? planar(samples) : samples.data).buffer));
  encoder.setInterleaveMode(interleaving);
  encoder.setNearLossless(near);
  encoder.encode();
  return new Uint8Array(encoder.getEncodedBuffer());
}

function charlsDecode(stream) {
  const decoder = new charls.JpegLSDecoder();
  decoder.getEncodedBuffer(stream.length).set(stream);
  decoder.decode();
  const { buffer } = decoder.getDecodedBuffer().slice();
  return decoder.getFrameInfo().bitsPerSample > 8 ? new Uint16Array(buffer) : new Uint8Array(buffer);
}

describe("JPEG-LS", () => {
  it("writes any picture, noise included, so that we and CharLS read every sample back", async () => {
    const side = fc.integer({ min: 1, max: 70 });
    const shapes = fc.tuple(
      side,
      side,
      fc.integer({ min: 1, max: 5 }),
      fc.integer({ min: 2, max: 16 }),
      fc.constantFrom(0, 0.05, 0.6, 50),
    );
    const property = fc.asyncProperty(shapes, async (shape) => {
      const source = testPicture(...shape);
      const { data } = await encodeStream("jpegls", source);
      expect(largestDifference((await decode(data)).data, source.data)).toBe(0);
      expect(largestDifference(charlsDecode(data), planar(source))).toBe(0);
    });
    await fc.assert(property, { seed: 3, numRuns: 150 });
  });

  it.each([
    [8, 24, 3],
    [16, 4, 128],
    [4, 900, 7],
  ])("keeps %i-bit samples at step %i within %i, in fewer bytes", async (depth, step, near) => {
    const source = testPicture(83, 50, 3, depth, 0.3);
    const { data } = await encodeStream("jpegls", source, { step });
    expect(largestDifference(charlsDecode(data), planar(source))).toBe(near);
    expect(data.length).toBeLessThan(0.8 * (await encodeStream("jpegls", source)).data.length);
  });

  const kinds = [2, 5, 8, 12, 16].flatMap((depth) => [0, 1, 2].map((interleaving) => [depth, interleaving]));

  it.each(kinds)("reads CharLS's %i-bit streams of interleave mode %i", async (depth, interleaving) => {
    const source = testPicture(83, 50, 3, depth, 0.01);
    expect(await decode(charlsEncode(source, interleaving, 0))).toEqual(source);
    const lossy = charlsEncode(source, interleaving, depth > 2 ? 3 : 1);
    const decoded = await decode(lossy);
    expect(interleaving === 0 ? planar(decoded) : decoded.data).toEqual(charlsDecode(lossy));
  });

  it.each([1, 2, 3])("undoes HP's colour transform %i as CharLS does", async (transform) => {
    const plain = charlsEncode(testPicture(40, 30, 3), 1, 0);
    const named = Buffer.from(`\xff\xe8\x00\x07mrfx${String.fromCharCode(transform)}`, "latin1");
    const stream = Buffer.concat([plain.subarray(0, 2), named, plain.subarray(2)]);
    expect((await decode(stream)).data).toEqual(charlsDecode(stream));
  });

  it("starts afresh at a restart marker", async () => {
    const half = testPicture(30, 7, 1);
    const { data } = await encodeStream("jpegls", half);
    const [frame, scanHeader, coded] = [data.slice(0, 15), data.subarray(15, 25), data.subarray(25, -2)];
    frame[8] = 14;
    const stream = [...frame, 0xff, 0xdd, 0, 4, 0, 7, ...scanHeader, ...coded, 0xff, 0xd0, ...coded, 0xff, 0xd9];
    expect([...(await decode(Uint8Array.from(stream))).data]).toEqual([...half.data, ...half.data]);
  });

  it("refuses a stream that is cut anywhere", async () => {
    const { data } = await encodeStream("jpegls", testPicture(20, 12, 3));
    for (let length = 0; length < data.length - 3; length++) {
      await expect(decode(data.subarray(0, length))).rejects.toMatchObject({ code: "damaged", message: /JPEG/ });
    }
  });

  it("says what to use for a bitmap", async () => {
    await expect(encodeStream("jpegls", createBitmap(8, 8))).rejects.toMatchObject({ code: "usage", message: /JBIG2/ });
  });

  it.skipIf(!hasCorpus())("reads another encoder's file as CharLS does", async () => {
    const file = readFileSync(corpus("jpeg", "ls-32x32x8_grayscale.jpg"));
    expect((await decode(file)).data).toEqual(charlsDecode(file));
  });
});
