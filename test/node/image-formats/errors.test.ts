import { expect, test } from "vitest";
import { JpmError } from "../../../src/core/error.js";
import { findPages } from "../../../src/node/image-formats/read.js";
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
