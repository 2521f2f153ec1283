import { readFileSync } from "node:fs";
import { join } from "node:path";
import sharp from "sharp";
import { describe, expect, test } from "vitest";
import { openJpmFile } from "../../src/node/operations/open.js";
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

describe.skipIf(!hasCorpus("jpm/balloon.quarter.png"))("balloon.jpm, from LuraTech's encoder", () => {
  /** In decibels, against the reference picture, which is a quarter of the size. */
  async function likeness(options) {
    const document = await openJpmFile(corpus("jpm/balloon.jpm"));
    const { data, ...raw } = await (await document.page(1)).render({ ...options, channels: 3 });
    await document.close();
    const reduce = (image) => image.removeAlpha().resize(340, 463, { fit: "fill", kernel: "linear" }).raw().toBuffer();
    const [actual, expected] = await Promise.all(
      [sharp(data, { raw }), sharp(corpus("jpm/balloon.quarter.png"))].map(reduce),
    );
    const squaredError = actual.reduce((sum, value, index) => sum + (value - expected[index]) ** 2, 0);
    return 10 * Math.log10((255 ** 2 * expected.length) / squaredError);
  }

  test.each([{}, { width: 679 }])("looks like its reference picture, drawn with %j", async (options) => {
    expect(await likeness(options)).toBeGreaterThan(38);
  });
});
