import { readFileSync } from "node:fs";
import { join } from "node:path";
import sharp from "sharp";
import { describe, expect, test } from "vitest";
import { openJpmFile } from "../../src/node/open.js";
import { corpus, hasCorpus, root } from "../support/environment.js";

const folder = join(root, "test/conformance/cases");
const cases = JSON.parse(readFileSync(join(folder, "cases.json"), "utf8")).filter(({ valid }) => valid);

const wordsOf = (text) => text.split(/\s+/).filter(Boolean);

/** The share of pixels that differ by more than `most` in some channel. Colour means nothing where alpha is 0. */
function shareOfOutliers(actual, expected, most) {
  let count = 0;
  for (let at = 0; at < expected.length; at += 4) {
    const channels = expected[at + 3] === 0 ? [3] : [0, 1, 2, 3];
    if (channels.some((channel) => Math.abs(actual[at + channel] - expected[at + channel]) > most)) count++;
  }
  return count / (expected.length / 4);
}

test.for(cases)("$file: $about", async ({ file, pages, maxDiff, outliers }, { onTestFinished }) => {
  const document = await openJpmFile(join(folder, file));
  onTestFinished(() => document.close());
  expect(document.pageCount).toBe(pages.length);
  for (const [index, { picture, label, text }] of pages.entries()) {
    const page = await document.page(index + 1);
    const { data, info } = await sharp(join(folder, picture)).ensureAlpha().raw().toBuffer({ resolveWithObject: true });
    const pixels = await page.render();
    expect([pixels.width, pixels.height]).toEqual([info.width, info.height]);
    expect(shareOfOutliers(pixels.data, data, maxDiff)).toBeLessThanOrEqual(outliers);
    expect(page.label ?? null).toBe(label);
    expect(wordsOf(await page.text())).toEqual(wordsOf(text));
  }
});

describe.skipIf(!hasCorpus())("balloon.jpm, from LuraTech's encoder", () => {
  test("looks like its reference picture", async ({ onTestFinished }) => {
    const document = await openJpmFile(corpus("jpm/balloon.jpm"));
    onTestFinished(() => document.close());
    const { data, info } = await sharp(corpus("jpm/balloon.quarter.png"))
      .removeAlpha()
      .raw()
      .toBuffer({ resolveWithObject: true });
    const {
      width,
      height,
      channels,
      data: drawn,
    } = await (await document.page(1)).render({ width: info.width, channels: 3 });
    const same = await sharp(drawn, { raw: { width, height, channels } })
      .resize(info.width, info.height, { fit: "fill" })
      .raw()
      .toBuffer();
    const squaredError = same.reduce((sum, value, index) => sum + (value - data[index]) ** 2, 0);
    expect(10 * Math.log10((255 ** 2 * data.length) / squaredError)).toBeGreaterThan(35);
  });
});
