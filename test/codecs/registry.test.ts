import { describe, expect, test, vi } from "vitest";
import { readJpegInfo } from "../../src/codecs/jpeg/markers.js";
import { decodeStream, encodeStream } from "../../src/codecs/registry.js";
import { encodeWithSharp } from "../../src/codecs/sharp-library.js";
import { createBitmap, createSamples } from "../../src/raster/raster.js";
import { testPicture } from "./pictures.js";

const grey = testPicture(8, 4, 1);
const bitmap = createBitmap(12, 2);
const stream = await encodeStream("uncompressed", grey);
const failure = (code, reason) => ({ code, reason: expect.stringMatching(reason) });

describe("a wrong argument is a usage error", () => {
  test.each([
    [/no coder "png"/, "png", grey],
    [/no coder "toString"/, "toString", grey],
    [/kind/, "jpeg", undefined],
    [/kind/, "jpeg", { width: 1, height: 1, channels: 1, data: new Uint8Array(1) }],
    [/whole numbers/, "jpeg2000", { ...grey, width: 7.5 }],
    [/one component/, "jpeg2000", { ...grey, components: 0 }],
    [/depth/, "jpeg2000", { ...grey, depth: 17 }],
    [/Uint16Array/, "jpeg2000", { ...grey, depth: 12 }],
    [/Uint8Array/, "jpeg2000", { ...grey, data: [...grey.data] }],
    [/has 32 samples.*needs 40/, "jpegls", { ...grey, height: 5 }],
    [/does not fit in 4 bits/, "jpeg2000", { ...grey, depth: 4 }],
    [/stride of 2/, "jbig2", { ...bitmap, stride: 1 }],
    [/has 4 bytes.*needs 6/, "mmr", { ...bitmap, height: 3 }],
    [/no size/, "jpeg", createSamples(0, 4, 1)],
    [/no size/, "jpegls", createSamples(4, 0, 1)],
    [/at most 255/, "jpegls", createSamples(1, 1, 256)],
    [/too large for JPEG;/, "jpeg", createSamples(65_501, 1, 1)],
    [/too large for JPEG-LS/, "jpegls", createSamples(65_536, 1, 1)],
    [/quality must be a number/, "jpeg", grey, { quality: "best" }],
    [/options/, "jpeg", grey, null],
  ])("encodeStream: %s", async (reason, coder, raster, options) => {
    await expect(encodeStream(coder, raster, options)).rejects.toMatchObject(failure("usage", reason));
  });

  test.each([
    [/must be an object/, undefined],
    [/no coder "png"/, { ...stream, coder: "png" }],
    [/Uint8Array/, { ...stream, data: stream.data.buffer }],
    [/whole numbers/, { ...stream, width: undefined }],
    [/components/, { ...stream, components: 1 }],
    [/reduction/, stream, { reduction: Number.NaN }],
    [/region/, stream, { region: { x: 0, y: 0 } }],
    [/data/, stream, { mask: { coder: "jbig2" } }],
  ])("decodeStream: %s", async (reason, given, options) => {
    await expect(decodeStream(given, options)).rejects.toMatchObject(failure("usage", reason));
  });

  test("readJpegInfo", () => {
    expect(() => readJpegInfo("page.jpg")).toThrow(expect.objectContaining(failure("usage", /Uint8Array/)));
  });
});

test.each(["jbig2", "mmr", "uncompressed"])("%s codes a bitmap whose rows are padded to words", async (coder) => {
  const padded = { ...bitmap, stride: 4, data: Uint8Array.of(0xa5, 0x30, 9, 9, 0x0f, 0xc0, 9, 9) };
  const { raster } = await decodeStream(await encodeStream(coder, padded));
  expect([...raster.data]).toEqual([0xa5, 0x30, 0x0f, 0xc0]);
});

test.each([Uint8ClampedArray, Uint16Array])("8-bit samples may come in a %o", async (SampleArray) => {
  const coded = await encodeStream("jpeg2000", { ...grey, data: SampleArray.from(grey.data) });
  expect((await decodeStream(coded)).raster).toEqual(grey);
});

test("a stream that states its own shape needs no other", async () => {
  const { data } = await encodeStream("jpegls", grey);
  expect((await decodeStream({ coder: "jpegls", data })).raster).toEqual(grey);
});

test("a picture that no array can hold is past a limit", () => {
  expect(() => createSamples(2 ** 30, 2 ** 30, 3)).toThrow(expect.objectContaining(failure("limit", /memory/)));
});

test.each([
  ["vips_tracked: out of memory -- size == 9GB", "limit"],
  ["vips2png: unable to write to target", "io"],
])("sharp's failure to encode, %s, does not blame the input", async (message, code) => {
  await expect(encodeWithSharp({ toBuffer: () => Promise.reject(new Error(message)) })).rejects.toMatchObject({ code });
});

test("a fault in a decoder is internal, and is not retried as if the data were odd", async () => {
  const coded = await encodeStream("mmr", bitmap);
  const fault = new TypeError("a slip");
  const ceil = vi.spyOn(Math, "ceil").mockImplementationOnce(() => {
    throw fault;
  });
  const error = await decodeStream(coded).catch((thrown) => thrown);
  ceil.mockRestore();
  expect(error).toMatchObject({ code: "internal", cause: fault });
});
