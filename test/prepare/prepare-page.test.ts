import { readFileSync } from "node:fs";
import sharp from "sharp";
import { describe, expect, it } from "vitest";
import { importText } from "../../htx/import/index.js";
import { layoutOf } from "../../htx/layout.js";
import { SHEETS } from "../../scripts/samples/sheets.js";
import { preparePage } from "../../src/index.js";
import { cutFrame } from "../../src/prepare/frame.js";
import { packBitmap, samplesOf, unpackBitmap } from "../../src/raster/raster.js";
import { distance, sample } from "../node/support.js";
import { corpus, hasCorpus } from "../support/environment.js";
import { DPI, empty, imageOf, levelAt, onBed, pixelsOf, printed, spreadOf, turned, withDots } from "./pages.js";

const prepare = (scan, options) => preparePage(scan, { dpi: DPI, ...options });
const sizeOf = ({ picture: { width, height } }) => [width, height];
const bitmapOf = ({ width, height, data }) =>
  packBitmap(
    data.map((level) => Number(level < 160)),
    width,
    height,
  );
const countDark = ({ data }) => data.reduce((count, level) => count + Number(level < 60), 0);
const [{ skew: ownSkew }] = await prepare(printed, { deskew: true });

describe("deskew", () => {
  it.each([-14, -0.6, 3.3])("finds a slant of %d°, and leaves none", async (angle) => {
    const [page] = await prepare(await turned(printed, angle), { deskew: true });
    expect(Math.abs(page.skew - ownSkew - angle)).toBeLessThan(0.1);
    expect((await prepare(page.picture, { deskew: true }))[0].actions).toEqual(["straight already"]);
  });

  it("straightens a sideways page", async () => {
    const [page] = await prepare(await turned(printed, 92), { deskew: true });
    expect(Math.abs(page.skew - ownSkew - 2)).toBeLessThan(0.1);
  });

  it("keeps a bitmap a bitmap, with as much ink", async () => {
    const scan = bitmapOf(await turned(printed, 5));
    const [{ picture, skew }] = await prepare(scan, { deskew: true });
    const [before, after] = [scan, picture].map((bitmap) =>
      unpackBitmap(bitmap).data.reduce((sum, bit) => sum + bit, 0),
    );
    expect(Math.abs(skew - ownSkew - 5)).toBeLessThan(0.1);
    expect(after / before).toBeCloseTo(1, 1);
  });

  it("measures the slant on paper where pixels are not square", async () => {
    const square = await turned(printed, 4);
    const fax = await pixelsOf(imageOf(square).resize(2 * square.width, square.height, { fit: "fill" }));
    const dpi = { x: 300, y: 150 };
    const [page] = await prepare(fax, { deskew: true, dpi });
    expect(Math.abs(page.skew - ownSkew - 4)).toBeLessThan(0.1);
    expect((await prepare(page.picture, { deskew: true, dpi }))[0].skew).toBe(0);
  });

  it("grows the page where ink would be turned off it", async () => {
    const slanted = await turned(printed, 8);
    const { width, height } = slanted;
    const scan = withDots(slanted, [9, 9], [width - 9, 9], [9, height - 9], [width - 9, height - 9]);
    const [[dotted], [plain]] = [await prepare(scan, { deskew: true }), await prepare(slanted, { deskew: true })];
    expect(countDark(dotted.picture) - countDark(plain.picture)).toBeGreaterThan(3 * 81);
  });

  it("grows the page where a solid block would be turned off it", async () => {
    const slanted = await turned({ ...printed, data: printed.data.map((level) => Math.max(level, 120)) }, 8);
    const data = slanted.data.slice();
    for (let y = 5; y < 55; y++) data.fill(0, y * slanted.width + 5, y * slanted.width + 55);
    const [{ picture }] = await prepare({ ...slanted, data }, { deskew: true });
    expect(countDark(picture)).toBeGreaterThan(0.9 * 50 * 50);
  });

  it.each([1, 3])("resamples %d channels to within a few levels of the true wave", async (channels) => {
    const wave = (x, y, channel) => 128 + 100 * Math.sin(x / 3 + channel) * Math.cos(y / 4);
    const fill = (size, levelOf) =>
      Uint8Array.from({ length: size * size * channels }, (_, i) => {
        const pixel = Math.floor(i / channels);
        return Math.round(
          levelOf((pixel % size) - (size - 1) / 2, Math.floor(pixel / size) - (size - 1) / 2, i % channels),
        );
      });
    const scan = samplesOf({ width: 60, height: 60, channels, data: fill(60, wave) });
    const { data } = await cutFrame(scan, { x: 10, y: 10, width: 40, height: 40, skew: 10 }, DPI);
    const [sin, cos] = [Math.sin(Math.PI / 18), Math.cos(Math.PI / 18)];
    expect(
      distance(
        data,
        fill(40, (u, v, channel) => wave(u * cos - v * sin, u * sin + v * cos, channel)),
      ),
    ).toBeLessThan(4);
  });
});

describe("auto-rotate", () => {
  it.each([0, 90, 180, 270])("rights a page that is turned by %d°, and keeps its pixels", async (angle) => {
    const scan = await turned(printed, angle);
    const [page] = await prepare(scan, { autoRotate: true });
    expect([page.rotation, page.picture.data === scan.data]).toEqual([(360 - angle) % 360, true]);
  });

  it("says so when it cannot tell", async () => {
    const [page] = await prepare(empty, { autoRotate: true });
    expect(page).toMatchObject({ rotation: 0, actions: [expect.stringMatching(/unclear/)] });
  });
});

describe("drop-blank", () => {
  it.for(SHEETS)("$name: blank is $isBlank", async ({ draw, isBlank }) => {
    expect(await prepare(await draw(), { dropBlank: true })).toHaveLength(isBlank ? 0 : 1);
  });

  it.each([
    [[230, 230, 230], 0],
    [[240, 240, 60], 1],
  ])("an empty colour page with a stroke of %j gives %d pages", async (ink, count) => {
    const { width, height, data: levels } = withDots(empty, [300, 400], [309, 400]);
    const data = Uint8Array.from({ length: 3 * levels.length }, (_, i) => levels[Math.floor(i / 3)] || ink[i % 3]);
    expect(await prepare({ width, height, channels: 3, data }, { dropBlank: true })).toHaveLength(count);
  });

  it("keeps an empty page that has a note", async () => {
    const text = { annotations: [{ note: "left empty on purpose" }] };
    expect(await prepare(empty, { dropBlank: true, text })).toMatchObject([{ text }]);
  });
});

describe("crop", () => {
  it.each(["#141414", "#707070", "white"])("removes a bed of %s, and none of the page", async (colour) => {
    const dim = { ...printed, data: printed.data.map((level) => 0.9 * level) };
    const [page] = await prepare(await onBed(dim, colour), { crop: true });
    const [width, height] = sizeOf(page);
    expect(Math.min(width - 600, height - 850)).toBeGreaterThanOrEqual(0);
    expect(Math.max(width - 600, height - 850)).toBeLessThan(14);
  });

  it("keeps a dark band that is printed up to the sheet's edge", async () => {
    const banded = { ...printed, data: printed.data.slice().fill(70, 600 * 810) };
    const [{ picture }] = await prepare(await onBed(banded), { crop: true });
    expect(picture.height).toBeGreaterThanOrEqual(850);
    expect(picture.height).toBeLessThan(864);
  });

  it("keeps print that runs into a deep shadow", async () => {
    const shaded = { ...printed, data: printed.data.map((level, i) => (i % 600 < 150 ? 0.3 * level : level)) };
    const firstInk = Math.min(
      ...Array.from({ length: 850 }, (_, y) =>
        printed.data.subarray(600 * y, 600 * y + 600).findIndex((level) => level < 150),
      ).filter((x) => x >= 0),
    );
    expect((await prepare(shaded, { crop: true }))[0].picture.width).toBeGreaterThanOrEqual(600 - firstInk);
  });

  it("leaves a page alone that has no surround", async () => {
    expect((await prepare(printed, { crop: true }))[0].picture.data).toBe(printed.data);
  });

  it("crops a slanting page to its own edges", async () => {
    const [page] = await prepare(await turned(await onBed(printed), 6, "#141414"), { crop: true, deskew: true });
    const [width, height] = sizeOf(page);
    expect([width >= 600 && width < 630, height >= 850 && height < 880]).toEqual([true, true]);
  });
});

describe("split-spreads", () => {
  it("cuts at the gutter, in either order", async () => {
    const spread = spreadOf(printed, printed);
    const pages = await prepare(spread, { splitSpreads: true });
    expect(pages.map(({ side }) => side)).toEqual(["left", "right"]);
    for (const page of pages) expect(Math.abs(page.picture.width - 600)).toBeLessThan(5);
    expect(await prepare(spread, { splitSpreads: true, rightToLeft: true })).toMatchObject([
      { side: "right" },
      { side: "left" },
    ]);
  });

  it("leaves two columns on one wide sheet together", async () => {
    expect(await prepare(spreadOf(printed, printed, 0), { splitSpreads: true })).toHaveLength(1);
  });

  it("drops the blank half of a spread that lies sideways", async () => {
    const scan = await turned(spreadOf(empty, printed), 90);
    const pages = await prepare(scan, { splitSpreads: true, autoRotate: true, dropBlank: true });
    expect(pages).toMatchObject([{ side: "right", rotation: 270, picture: { width: 850 } }]);
  });
});

describe("text", () => {
  it("stays on its ink through every step", async () => {
    const book = await turned(await onBed(spreadOf(printed, printed)), 183, "#141414");
    const places = [
      [300, 500],
      [1100, 450],
    ];
    const word = ([x, y], text) => ({ kind: "word", coords: [x - 5, y - 5, x + 5, y + 5], children: [text] });
    const line = {
      kind: "line",
      coords: [295, 445, 1105, 505],
      children: [word(places[0], "second"), " ", word(places[1], "first")],
    };
    const annotations = [{ coords: [295, 495, 305, 505], note: "a dot" }];
    const text = {
      width: book.width,
      height: book.height,
      annotations,
      text: { kind: "hiddentext", children: [line] },
    };
    const steps = { autoRotate: true, deskew: true, crop: true, splitSpreads: true };
    const pages = await prepare(withDots(book, ...places), { ...steps, text });
    const layouts = pages.map((page) => layoutOf(page.text));
    expect(layouts.map(({ lines, annotations }) => [lines[0].text, annotations.length])).toEqual([
      ["first", 0],
      ["second", 1],
    ]);
    for (const [index, { lines, annotations }] of layouts.entries()) {
      for (const { box } of [lines[0], ...lines[0].words, ...annotations]) {
        const corners = [
          [box[0] + 3, box[1] + 3],
          [box[2] - 3, box[3] - 3],
        ];
        for (const [x, y] of corners) expect(levelAt(pages[index].picture, x, y)).toBeLessThan(40);
      }
    }
  });

  it("keeps every word of a page that is straightened", async () => {
    const [text] = importText(readFileSync(sample("2-grey.alto.xml")));
    const [page] = await prepare(await turned(printed, 2), { deskew: true, text });
    const [before, after] = [text, page.text].map((htx) => layoutOf(htx).lines.map((line) => line.text));
    expect(after).toEqual(before);
  });
});

it.each([
  [1, 1],
  [3, 900],
  [900, 2],
])("takes a scan of %d × %d", async (width, height) => {
  const scan = {
    width,
    height,
    channels: 1,
    data: Uint8Array.from({ length: width * height }, (_, i) => (i * 89) & 255),
  };
  const steps = { autoRotate: true, deskew: true, crop: true, splitSpreads: true };
  expect((await prepare(scan, steps)).map(sizeOf)).toEqual([[width, height]]);
});

it.each([
  [{}, {}],
  [printed, { deskew: "yes" }],
  [printed, { dpi: 300 }],
  [printed, null],
])("refuses wrong arguments (%#)", async (scan, options) => {
  await expect(preparePage(scan, options)).rejects.toMatchObject({ code: "usage" });
});

describe.skipIf(!hasCorpus())("real scans", () => {
  it.each([
    ["raw/spread-curved.jpg", 2],
    ["raw/spread-flat.jpg", 2],
    ["raw/cover-on-table.jpg", 1],
    ["raw/pencil-shelfmark.tif", 1],
    ["scans/map-usgs-1902.jpg", 1],
  ])("%s gives %d upright pages", async (name, count) => {
    const scan = await pixelsOf(sharp(corpus(name)).resize(1600, 1600, { fit: "inside" }).greyscale());
    const pages = await prepare(scan, { splitSpreads: true, dropBlank: true, autoRotate: true });
    expect(pages.map(({ rotation }) => rotation)).toEqual(Array(count).fill(0));
  });

  it("leaves a photograph alone", async () => {
    const scan = await turned(await pixelsOf(sharp(corpus("jpeg/exif-orientation-1.jpg")).resize(600)), 3);
    const [page] = await prepare(scan, { deskew: true, crop: true, dropBlank: true, autoRotate: true });
    expect([page.rotation, page.picture.data === scan.data]).toEqual([0, true]);
  });
});
