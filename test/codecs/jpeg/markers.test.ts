import { readFileSync } from "node:fs";
import sharp from "sharp";
import { describe, expect, it } from "vitest";
import { readJpegInfo } from "../../../src/codecs/jpeg/markers.js";
import { corpus, hasCorpus } from "../../support/environment.js";
import { adobe, codes, exif, libjpegStream, withSegments } from "./streams.js";

const bare = await libjpegStream(20, 12);
const infoWith = (...segments) => readJpegInfo(withSegments(bare, ...segments));
const jfif = (unit, x, y, thumbnail = [0, 0]) => [0xe0, [...codes("JFIF\0"), 1, 2, unit, 0, x, 0, y, ...thumbnail]];
const extension = (code, body) => [0xe0, [...codes("JFXX\0"), code, ...body]];

describe("readJpegInfo", () => {
  it("reads the frame", async () => {
    expect(readJpegInfo(bare)).toMatchObject({
      width: 20,
      height: 12,
      precision: 8,
      process: "baseline",
      colour: "ycbcr",
    });
    expect(readJpegInfo(bare).components.map(({ horizontal }) => horizontal)).toEqual([2, 1, 1]);
    expect(readJpegInfo(await libjpegStream(8, 8, { progressive: true })).process).toBe("progressive");
  });

  it("takes the resolution from JFIF where that has a unit, and else from EXIF", () => {
    expect(infoWith(jfif(1, 204, 98), exif(1)).dpi).toEqual({ x: 204, y: 98 });
    expect(infoWith(jfif(2, 100, 50)).dpi).toEqual({ x: 254, y: 127 });
    expect(infoWith(jfif(0, 1, 1), exif(1)).dpi).toEqual({ x: 300, y: 150 });
    expect(infoWith(exif(1, 3)).dpi).toEqual({ x: 762, y: 381 });
    expect(infoWith(jfif(1, 0, 0), exif(1, 1)).dpi).toBeUndefined();
  });

  it("gives only a valid orientation, and survives a cut EXIF segment", () => {
    expect([6, 0, 9].map((value) => infoWith(exif(value)).exif.orientation)).toEqual([6, undefined, undefined]);
    const [marker, body] = exif(6);
    for (let length = 0; length < body.length; length++)
      expect(infoWith([marker, body.slice(0, length)]).width).toBe(20);
  });

  it("reads all four kinds of thumbnail, and skips unknown and cut ones", () => {
    const palette = Array.from({ length: 768 }, (_, i) => i % 256);
    const { thumbnails } = infoWith(
      jfif(0, 1, 1, [1, 1, 9, 8, 7]),
      extension(0x10, [...bare]),
      extension(0x11, [2, 1, ...palette, 2, 0]),
      extension(0x12, [1, 1, 0]),
      extension(0x13, [1, 2, 1, 2, 3, 4, 5, 6]),
      extension(0x13, [9, 9, 1]),
    );
    const pixels = (width, height, ...data) => ({ width, height, channels: 3, data: Uint8Array.from(data) });
    expect(thumbnails).toEqual([
      { kind: "jfif", pixels: pixels(1, 1, 9, 8, 7) },
      { kind: "jpeg", data: bare },
      { kind: "palette", pixels: pixels(2, 1, 6, 7, 8, 0, 1, 2) },
      { kind: "rgb", pixels: pixels(1, 2, 1, 2, 3, 4, 5, 6) },
    ]);
  });

  it("joins ICC chunks by their numbers, and drops a profile that lacks one", () => {
    const profile = Array.from({ length: 200 }, (_, i) => (i < 3 ? 0 : 203 - i));
    const chunk = (number) => [
      0xe2,
      [...codes("ICC_PROFILE\0"), number, 2, ...profile.slice(150 * number - 150, 150 * number)],
    ];
    expect([...infoWith(chunk(2), chunk(1)).iccProfile]).toEqual(profile);
    expect(infoWith(chunk(1)).iccProfile).toBeUndefined();
  });

  it("follows the Adobe marker, unless the stream is JFIF", () => {
    const colours = [[adobe(0)], [adobe(1)], [jfif(0, 1, 1), adobe(0)]].map((segments) => infoWith(...segments).colour);
    expect(colours).toEqual(["rgb", "ycbcr", "ycbcr"]);
  });

  it.skipIf(!hasCorpus())("agrees with libvips on real files", async () => {
    for (const name of ["icc-multichunk.jpg", "exif-orientation-6.jpg", "exif-orientation-3.jpg", "ycck-2111.jpg"]) {
      const file = readFileSync(corpus("jpeg", name));
      const { icc, orientation, width } = await sharp(file).metadata();
      const info = readJpegInfo(file);
      expect([info.width, info.exif?.orientation ?? 1]).toEqual([width, orientation ?? 1]);
      expect(Buffer.from(info.iccProfile ?? []).equals(icc ?? Buffer.alloc(0))).toBe(true);
    }
    expect(readJpegInfo(readFileSync(corpus("jpeg", "jfxx-thumbnail.jpg"))).thumbnails).toHaveLength(1);
  });
});
