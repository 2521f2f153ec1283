import sharp from "sharp";
import { describe, expect, test } from "vitest";
import { orient } from "../../src/raster/orient.js";
import { packBitmap, unpackBitmap } from "../../src/raster/raster.js";
import { bitmapFrom, noise, samplesFrom } from "../render/pages.js";

const next = noise(2);

describe.each([1, 2, 3, 4, 5, 6, 7, 8])("EXIF orientation %i", (orientation) => {
  test("turns pixels as libvips does", async () => {
    const raw = { width: 70, height: 67, channels: 3 };
    const { data } = samplesFrom(raw.width, raw.height, () => [next(256), next(256), next(256)]);
    const file = await sharp(data, { raw }).withMetadata({ orientation }).tiff({ compression: "none" }).toBuffer();
    const expected = await sharp(file, { ignoreIcc: true }).autoOrient().raw().toBuffer({ resolveWithObject: true });
    const upright = orient({ ...raw, data }, orientation);
    expect([upright.width, upright.height]).toEqual([expected.info.width, expected.info.height]);
    expect(expected.data.equals(upright.data)).toBe(true);
  });

  test("turns a bitmap as it does deep samples, and leaves the padding clear", () => {
    const bitmap = bitmapFrom(21, 13, () => next(2));
    const samples = unpackBitmap(bitmap);
    const deep = orient(
      { ...samples, depth: 16, data: Uint16Array.from(samples.data, (bit) => bit << 8) },
      orientation,
    );
    expect(orient(bitmap, orientation)).toEqual(packBitmap(deep.data, deep.width, deep.height));
  });
});
