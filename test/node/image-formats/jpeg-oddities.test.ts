import { readFileSync } from "node:fs";
import sharp from "sharp";
import { describe, expect, it } from "vitest";
import { readJpegInfo } from "../../../src/codecs/jpeg/markers.js";
import { withTrueHeight } from "../../../src/codecs/jpeg/true-height.js";
import { draw, exactly, layerOf, picture, rgbOf, scan } from "../support.js";

const file = (name) => readFileSync(new URL(`files/${name}`, import.meta.url));

function stating(jpeg, height) {
  const copy = Buffer.from(jpeg);
  copy.writeUInt16BE(height, copy.indexOf(Buffer.of(0xff, 0xc0)) + 5);
  return copy;
}

describe("a JPEG whose header overstates its height", () => {
  it("has the rows that its DNL marker says, in a stream that libjpeg reads", async () => {
    const { page, warnings } = await exactly(file("dnl-65535.jpg"));
    expect([page.height, warnings]).toEqual([400, []]);
    expect((await sharp(layerOf(page).data).raw().toBuffer({ resolveWithObject: true })).info.height).toBe(400);
    expect((await scan(file("dnl-65535.jpg"), { mode: "bilevel" })).page.height).toBe(400);
  });

  it("has the rows that its data holds, with a warning if the header was believable", async () => {
    const jpeg = await picture().resize(40, 48).jpeg().toBuffer();
    const unknown = await exactly(stating(jpeg, 65535));
    expect([unknown.page.height, unknown.warnings]).toEqual([48, []]);
    expect(await rgbOf(layerOf(unknown.page).data)).toEqual(await rgbOf(jpeg));
    expect((await exactly(stating(jpeg, 3508))).warnings.join()).toMatch(/states 3508 rows and its data ends after 48/);
  });

  it("takes its container's height only where the data bears it out", async () => {
    const jpeg = stating(await picture().resize(40, 45).jpeg().toBuffer(), 65535);
    const heightIn = (containerHeight) => readJpegInfo(withTrueHeight(jpeg, { containerHeight, warn() {} })).height;
    expect([45, 65535, 200].map(heightIn)).toEqual([45, 48, 65535]);
  });

  it("is still damaged when it is cut short", async () => {
    const jpeg = stating(await picture().resize(400, 48).jpeg().toBuffer(), 65535);
    for (const ending of [[], [0xff, 0xd9]]) {
      await expect(exactly(Buffer.concat([jpeg.subarray(0, -90), Buffer.from(ending)]))).rejects.toThrow(/cut short/);
    }
  });
});

it("takes CMYK without Adobe's marker as it is stored, so that no ink is white", async () => {
  const { page } = await exactly(file("cmyk-no-marker.jpg"));
  expect(new Set((await draw(page)).data)).toEqual(new Set([255]));
});
