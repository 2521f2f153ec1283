import { expect, test } from "vitest";
import { integerField, writeTiff } from "../../../src/codecs/tiff-directory.js";
import { JpmError } from "../../../src/core/error.js";
import { findPages, readScan } from "../../../src/node/image-formats/read.js";
import { decodeRaw } from "../../../src/node/image-formats/sharp.js";
import { memorySource } from "../../../src/source/source.js";
import { libjpegStream } from "../../codecs/jpeg/streams.js";

test.each([
  ["pnm", "P5 1 1 255\naP5 1 1 255\nb"],
  ["tiff", `II*\0\x10\0\0\0${"\0".repeat(40)}`],
])("a read that fails while %s pages are counted is not taken for the last page", async (format, text) => {
  const whole = memorySource(new TextEncoder().encode(text));
  const source = {
    size: whole.size,
    read: (offset, length) => (offset > 0 ? Promise.reject(new JpmError("io", "EIO")) : whole.read(offset, length)),
  };
  await expect(findPages(source, format)).rejects.toMatchObject({ code: "io" });
});

test("a fault in our own steps is not blamed on the picture", async () => {
  const fault = new TypeError("a slip");
  const steps = () => {
    throw fault;
  };
  await expect(decodeRaw(await libjpegStream(8, 8), {}, 8, steps)).rejects.toBe(fault);
});

const latin1 = (text) => Buffer.from(text, "latin1");

function bmp(bits, compression) {
  const header = Buffer.alloc(54);
  for (const [offset, value] of Object.entries({ 10: 54, 14: 40, 18: 4, 22: 2, 28: bits, 30: compression })) {
    header[offset] = value;
  }
  return header;
}

function tiff(values) {
  const fields = Object.entries({ width: 2, height: 2, bitsPerSample: 8, ...values });
  const directory = Object.fromEntries(fields.map(([tag, value]) => [tag, integerField("short", [value], true)]));
  return writeTiff({ littleEndian: true, fields: directory }, "strip", [new Uint8Array(4)]);
}

test.each([
  ["bmp", "damaged", "header is damaged", bmp(7, 0)],
  ["bmp", "damaged", "cut short", bmp(24, 0)],
  ["bmp", "damaged", "cut short", bmp(8, 1)],
  ["bmp", "unsupported", "compression 4", bmp(24, 4)],
  ["png", "damaged", "is empty", latin1("")],
  ["pnm", "damaged", "header is damaged", latin1("P5 0 1 255\n")],
  ["pnm", "unsupported", "over 16 bits", latin1("P5 1 1 70000\nabc")],
  ["pnm", "damaged", "cut short or damaged", latin1("P2 2 1 255\n7 x")],
  ["pnm", "damaged", "samples are cut short", latin1("P2 9 9 255\n7")],
  ["tiff", "damaged", "directory is damaged", latin1(`II*\0\x08${"\0".repeat(20)}`)],
  ["tiff", "damaged", "where all of the picture is", tiff({ rowsPerStrip: 1 })],
  ["tiff", "damaged", "lacks the tables", tiff({ compression: 6 })],
  ["tiff", "unsupported", "old-style JPEG that is lossless", tiff({ compression: 6, jpegProcess: 14 })],
])("a %s file is %s: %s", async (format, code, reason, bytes) => {
  const source = memorySource(bytes);
  const [part] = await findPages(source, format);
  await expect(readScan(source, format, part, { lossless: true, warn() {} })).rejects.toMatchObject({
    code,
    reason: expect.stringContaining(reason),
  });
});
