// Each test spoils one field of a sound stream, and expects the decoder's own verdict on that field.
import { expect, test } from "vitest";
import { decodeStream, encodeStream } from "../../src/codecs/registry.js";
import { createBitmap, createSamples, unpackBitmap } from "../../src/raster/raster.js";
import { streamOf, testPicture } from "./pictures.js";

/** Tests rows of a code, a reason, a marker, and the bytes to write at an offset from that marker. */
function refusesPatched(coder, sound, rows) {
  test.each(rows)(`${coder} is %s: %s`, async (code, reason, marker, offset, bytes) => {
    const data = Buffer.from(sound);
    data.set(bytes, data.indexOf(marker, 0, "hex") + offset);
    await expect(decodeStream(streamOf(coder, data))).rejects.toMatchObject({
      code,
      reason: expect.stringContaining(reason),
    });
  });
}

const colour = testPicture(16, 16, 3);
const coded = async (coder, raster = colour) => (await encodeStream(coder, raster)).data;

refusesPatched("jpeg2000", await coded("jpeg2000"), [
  ["damaged", "does not begin with", "ff4f", 1, [0]],
  ["damaged", "impossible length", "ff51", 2, [0, 1]],
  ["damaged", "has no samples", "ff51", 6, [0, 0, 0, 0]],
  ["damaged", "1 of its 2 tiles", "ff51", 22, [0, 0, 0, 8]],
  ["damaged", "misses the picture's corner", "ff51", 30, [0, 0, 0, 1]],
  ["unsupported", "17-bit samples", "ff51", 40, [16]],
  ["damaged", "no sample spacing", "ff51", 41, [0]],
  ["damaged", "components that do not match", "ff51", 44, [2]],
  ["damaged", "stray bytes", "ff52", 0, [0]],
  ["damaged", "lacks its coding style", "ff52", 1, [0x64]],
  ["unsupported", "extensions of Part 2", "ff52", 1, [0x74]],
  ["damaged", "unknown progression order", "ff52", 5, [5]],
  ["damaged", "no quality layers", "ff52", 6, [0, 0]],
  ["unsupported", "extensions of Part 2", "ff52", 8, [2]],
  ["damaged", "33 decomposition levels", "ff52", 9, [33]],
  ["damaged", "over 4096 samples", "ff52", 10, [5]],
  ["unsupported", "a wavelet of Part 2", "ff52", 13, [2]],
  ["unsupported", "a quantiser of Part 2", "ff5c", 4, [3]],
  ["unsupported", "coefficients of", "ff5c", 4, [0xe0, 0xf8]],
  ["damaged", "tile numbered 1", "ff90", 4, [0, 1]],
]);

const baseline = await coded("jpeg");
refusesPatched("jpeg", baseline, [
  ["damaged", "no frame header", "ffc0", 1, [0xfe]],
  ["unsupported", "hierarchical", "ffc0", 1, [0xc5]],
  ["damaged", "shorter than its own length", "ffc0", 2, [0, 1]],
  ["damaged", "precision of 1 bits", "ffc0", 4, [1]],
  ["damaged", "precision of 9 bits", "ffc0", 4, [9]],
  ["damaged", "no DNL marker", "ffc0", 5, [0, 0]],
  ["damaged", "width of 0", "ffc0", 7, [0, 0]],
  ["damaged", "incomplete frame header", "ffc0", 9, [4]],
  ["damaged", "sampling factor", "ffc0", 11, [0x51]],
]);
// A stream with no end marker goes to our own decoder.
refusesPatched("jpeg", baseline.subarray(0, -2), [
  ["damaged", "incomplete quantisation table", "ffdb", 4, [0x10]],
  ["damaged", "lacks a quantisation table", "ffc0", 12, [3]],
  ["damaged", "incomplete Huffman table", "ffc4", 5, [200]],
  ["damaged", "damaged scan header", "ffda", 4, [5]],
  ["damaged", "component that its frame lacks", "ffda", 5, [9]],
  ["damaged", "lacks a Huffman table", "ffda", 6, [0x33]],
]);

refusesPatched("jpegls", await coded("jpegls"), [
  ["damaged", "is baseline JPEG", "fff7", 1, [0xc0]],
  ["unsupported", "subsampled", "fff7", 11, [0x22]],
  ["damaged", "damaged scan header", "ffda", 4, [0]],
  ["damaged", "unknown or already decoded", "ffda", 5, [9]],
  ["unsupported", "mapping table", "ffda", 6, [1]],
  ["unsupported", "point transform", "ffda", 9, [1]],
  ["damaged", "out of range", "ffda", 10, [0, 0, 0, 0, 0, 0]],
]);

/** A header for 8 × 8 pixels in one stripe whose height may not change, and then that stripe, empty. */
const jbig = Uint8Array.of(0, 0, 1, 0, 0, 0, 0, 8, 0, 0, 0, 8, 0, 0, 0, 8, 0, 0, 0, 0, 255, 2, 0, 0, 0, 0, 0, 0);
refusesPatched("jbig", jbig, [
  ["damaged", "continues an earlier stream", "00", 0, [1, 1]],
  ["damaged", "impossible header", "00", 2, [0]],
  ["unsupported", "17 planes", "00", 2, [17]],
  ["damaged", "broken off", "ff", 1, [4]],
  ["damaged", "stray marker", "ff", 1, [9]],
  ["damaged", "changes its height", "ff", 1, [5, 0, 0, 0, 4]],
  ["damaged", "not yet decoded", "ff", 1, [6, 0, 0, 0, 0, 0xff, 0]],
]);

// The page information segment takes the first 30 bytes, and a generic region follows.
refusesPatched("jbig2", await coded("jbig2", createBitmap(8, 8)), [
  ["damaged", "faulty segment header", "00", 5, [5 << 5]],
  ["damaged", "no stated length", "00", 7, [255, 255, 255, 255]],
  ["damaged", "page of no size", "00", 11, [0, 0, 0, 0]],
  ["damaged", "describes its page twice", "00", 34, [48]],
  ["damaged", "halftone with no patterns", "00", 34, [23]],
]);

test.each([
  ["damaged", "has no samples", { coder: "uncompressed", width: 0 }],
  ["unsupported", "17-bit samples", { coder: "uncompressed", components: [{ depth: 17 }] }],
  ["unsupported", "uncompressed mode", { coder: "mmr", data: Uint8Array.of(2, 0, 0) }],
  ["damaged", "no components", { coder: "t45", data: new Uint8Array(6) }],
  ["unsupported", "deeper than 16 bits", { coder: "t45", data: Uint8Array.of(1, 3, 0, 0, 0, 0) }],
])("a stream is %s: %s", async (code, reason, fields) => {
  const stream = { width: 8, height: 1, components: [{ depth: 1 }], data: new Uint8Array(32), ...fields };
  await expect(decodeStream(stream, { mask: streamOf("jbig2", new Uint8Array(0)) })).rejects.toMatchObject({
    code,
    reason: expect.stringContaining(reason),
  });
});

test.each([
  ["unsupported", "jbig", createBitmap(1, 1)],
  ["usage", "mmr", unpackBitmap(createBitmap(1, 1))],
  ["usage", "jbig2", createSamples(4, 4, 1)],
  ["usage", "jbig2", createBitmap(0, 4)],
  ["usage", "jpeg2000", createSamples(0, 0, 1)],
])("encoding is %s where %s cannot take the raster", async (code, coder, raster) => {
  await expect(encodeStream(coder, raster)).rejects.toMatchObject({ code });
});
