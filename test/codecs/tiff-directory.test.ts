import sharp from "sharp";
import { expect, test } from "vitest";
import { integerField, integersOf, salvageFirstDirectory, writeTiff } from "../../src/codecs/tiff-directory.js";

function twoStrips(littleEndian) {
  const values = { width: 3, height: 2, bitsPerSample: 8, photometric: 1, rowsPerStrip: 1 };
  const fields = Object.fromEntries(
    Object.entries(values).map(([tag, value]) => [tag, integerField("short", [value], littleEndian)]),
  );
  return writeTiff({ littleEndian, fields }, "strip", [Uint8Array.of(1, 2, 3), Uint8Array.of(4, 5, 6)]);
}

test.each([true, false])("libtiff reads what is written, with littleEndian %s", async (littleEndian) => {
  const pixels = await sharp(twoStrips(littleEndian)).toColourspace("b-w").raw().toBuffer();
  expect([...pixels]).toEqual([1, 2, 3, 4, 5, 6]);
});

test("a cut directory keeps the fields that are whole", () => {
  const directory = salvageFirstDirectory(twoStrips(true).subarray(0, 10 + 12 * 6 + 5));
  expect(Object.keys(directory.fields)).toEqual(["width", "height", "bitsPerSample", "photometric", "rowsPerStrip"]);
  expect(integersOf(directory, "width")).toEqual([3]);
});
