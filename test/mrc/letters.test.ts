// The page says what the scan says: hairlines, faded letters and the weight of the ink, and what is done where not.
import { describe, expect, it } from "vitest";
import {
  BLACK,
  box,
  layered,
  meanColour,
  PAPER,
  pixelsOf,
  rootMeanSquareError,
  SyntheticScan,
  seeded,
} from "./scans.js";
import { LETTER_PAIRS, levelAt, typeset } from "./small-type.js";

const mean = (values) => values.reduce((sum, value) => sum + value, 0) / values.length;
const darker = (levels) => PAPER.map((value) => value - levels);

/** How much darker each letter that has the telling line is there than the letters that lack it. */
function lineDepths(picture, letters) {
  const bare = mean(letters.filter(({ hasLine }) => !hasLine).map(({ line }) => levelAt(picture, line)));
  return letters.filter(({ hasLine }) => hasLine).map(({ line }) => bare - levelAt(picture, line));
}

describe("hairlines", () => {
  it.each([
    ["e from c", "tiny, blurred type", { size: 8, hairline: 0.07, paper: [205, 150, 100], ink: [60, 30, 15] }],
    ["e from c", "small type", { size: 11, hairline: 0.05, paper: PAPER, ink: BLACK }],
    ["H from two stems", "small type", { size: 12, hairline: 0.04, paper: PAPER, ink: BLACK }],
    ["и from п", "a dim photograph", { size: 10, hairline: 0.065, paper: [150, 150, 145], ink: [20, 20, 20] }],
    [
      "д from its right half",
      "a dim photograph",
      { size: 9, hairline: 0.05, paper: [150, 150, 145], ink: [20, 20, 20] },
    ],
    ["e from c", "pale type of ordinary size", { size: 20, hairline: 0.03, paper: [205, 205, 160], ink: [85, 85, 55] }],
  ])("tell %s in %s", async (pair, _, { ink, ...type }) => {
    const { sheet, letters } = typeset(LETTER_PAIRS[pair], { ...type, inkAt: () => ink });
    const scan = sheet.blur(1, 0.1).scan();
    const wanted = mean(lineDepths(scan, letters));
    for (const options of [{ quality: "compact", mode: "mrc" }, { quality: "balanced" }, { quality: "high" }]) {
      const { render, warning } = await layered(scan, options);
      expect(Math.min(...lineDepths(render, letters)), options.quality).toBeGreaterThan(wanted / 3);
      expect([render.width, render.height, warning]).toEqual([scan.width, scan.height, undefined]);
    }
  });

  it.each([150, 300, 400])("get a mask twice as fine in small type that states %i dpi", async (dpi) => {
    const type = { size: 10, hairline: 0.05, paper: PAPER, inkAt: () => BLACK };
    const scan = typeset(LETTER_PAIRS["e from c"], type).sheet.scan();
    const { page } = await layered(scan, { mode: "mrc", dpi: { x: dpi, y: dpi } });
    expect(page.layoutObjects.at(-1)).toMatchObject({
      width: scan.width,
      mask: { layer: { width: 2 * scan.width }, scale: { x: [1, 2], y: [1, 2] } },
    });
  });
});

describe("faded letters", () => {
  const type = { size: 20, hairline: 0.08, paper: PAPER, rows: 3, columns: 12 };
  const faded = (isFaded) =>
    typeset(LETTER_PAIRS["H from two stems"], { ...type, inkAt: (column) => darker(isFaded(column) ? 42 : 170) });
  const { sheet, letters } = faded((column) => column < 4);
  const scan = sheet.blur(3).scan();
  const stems = letters.filter(({ column }) => column < 4).map(({ stem }) => stem);

  it.each([{ quality: "compact", mode: "mrc" }, { quality: "balanced", mode: "mrc" }, { mode: "bilevel" }])(
    "stay letters with %o",
    async (options) => {
      const { render } = await layered(scan, options);
      for (const [x, y] of stems) {
        const [inScan, inRender] = [scan, render].map(
          (picture) => levelAt(picture, [x - 5, y]) - levelAt(picture, [x, y]),
        );
        expect(inRender).toBeGreaterThan(0.5 * inScan);
      }
    },
  );

  it.each(["auto", "mrc"])("keep the faint bar of an e in mode %s", async (mode) => {
    const inkAt = (column) => darker(column < 4 ? 42 : 170);
    const { sheet, letters } = typeset(LETTER_PAIRS["e from c"], { ...type, hairline: 0.04, inkAt });
    const scan = sheet.blur(2).scan();
    const faint = letters.filter(({ column }) => column < 4);
    const { render } = await layered(scan, { mode });
    expect(Math.min(...lineDepths(render, faint))).toBeGreaterThan(mean(lineDepths(scan, faint)) / 3);
  });

  it("are told from show-through, which is off the lines", async () => {
    const front = faded(() => false);
    const back = faded(() => true);
    back.sheet.blur(3);
    const shift = 3 * (23 * front.sheet.width + 6);
    front.sheet.data = front.sheet.data.map(
      (value, i) => value + (back.sheet.data[i - shift] ?? PAPER[i % 3]) - PAPER[i % 3],
    );
    const { mask } = await layered(front.sheet.blur(3).scan(), { mode: "bilevel" });
    expect(Math.min(...front.letters.map(({ stem }) => levelAt(mask, stem)))).toBeGreaterThan(0.9);
    expect(Math.max(...back.letters.map(({ stem: [x, y] }) => levelAt(mask, [x + 6, y + 23])))).toBe(0);
  });
});

describe.each(["balanced", "high"])("at %s quality, ink weighs what it does in the scan", (quality) => {
  it.each([
    ["print", 200],
    ["pencil", 70],
  ])("for %s", async (_, contrast) => {
    const type = { size: 32, hairline: 0.06, paper: PAPER, inkAt: () => darker(contrast), rows: 2, columns: 8 };
    const scan = typeset(LETTER_PAIRS["e from c"], type).sheet.blur(2).scan();
    const { render } = await layered(scan, { quality, mode: "mrc" });
    const [wanted, found] = [scan, render].map(
      (picture) =>
        meanColour(picture, box(0, 0, scan.width, 20))[1] - meanColour(picture, box(0, 0, scan.width, scan.height))[1],
    );
    expect(found / wanted).toBeGreaterThan(0.97);
    expect(found / wanted).toBeLessThan(1.03);
  });
});

describe("the check after layering", () => {
  it("recovers a soft note that was taken for show-through", async () => {
    const sheet = new SyntheticScan(400, 240);
    const note = sheet.write(box(200, 105, 70, 30), darker(75), 2);
    sheet.blur(2).write(box(20, 20, 360, 80), BLACK);
    sheet.write(box(20, 140, 360, 80), BLACK);
    const { render } = await layered(sheet.scan(), { quality: "compact", mode: "mrc" });
    expect(meanColour(render, ...note.gaps)[1] - meanColour(render, ...note.stems)[1]).toBeGreaterThan(25);
  });

  /** Strokes that are lighter and darker than a grey stamp, which one mask with reduced ink cannot both hold. */
  function stamped(area, width = 400, height = 240) {
    const sheet = new SyntheticScan(width, height);
    sheet.write(box(20, 20, width - 40, height - 40), BLACK);
    const random = seeded(5);
    for (const [x, y] of pixelsOf(box(0, 0, area.width / 20, area.height / 20))) {
      const [left, top] = [area.x + 20 * x, area.y + 20 * y];
      sheet.fill(box(left, top, 20, 20), PAPER).fill(box(left, top, 17, 17), [120, 120, 120]);
      for (const row of [2, 7, 12])
        sheet.fill(box(left + 2, top + row + Math.floor(2 * random()), 13, 2), [45, 45, 45]);
    }
    return sheet.scan();
  }

  it("keeps as a picture a part that the mask cannot hold", async () => {
    const stamp = box(100, 100, 20, 20);
    const scan = stamped(stamp);
    const { render, summary, warning } = await layered(scan, { mode: "mrc" });
    expect([summary, warning]).toEqual(["layered, 1 picture", undefined]);
    expect(rootMeanSquareError(scan, render, stamp)).toBeLessThan(8);
  });

  describe("of a large page with one spoilt part", () => {
    const stamp = box(200, 200, 160, 120);
    const scan = stamped(stamp, 1000, 900);

    it("keeps all of that part as a picture", async () => {
      const { render, warning } = await layered(scan, { mode: "mrc" });
      expect(rootMeanSquareError(scan, render, stamp)).toBeLessThan(8);
      expect(warning).toBeUndefined();
    });

    it("warns if the preset has no bytes for it", async () => {
      const { render, warning } = await layered(scan, { mode: "mrc", quality: "compact" });
      expect(rootMeanSquareError(scan, render, stamp)).toBeGreaterThan(12);
      expect(warning).toContain("differ from the scan");
    });
  });

  it("warns where too much is left to mend", async () => {
    const scan = stamped(box(20, 20, 360, 120));
    expect((await layered(scan, { mode: "mrc" })).warning).toContain("differ from the scan");
  });
});

describe("one picture", () => {
  const type = { size: 9, hairline: 0.06, paper: PAPER, inkAt: () => darker(90), rows: 8, columns: 24 };
  const { sheet } = typeset(LETTER_PAIRS["e from c"], type);
  const scan = sheet.blur(1).scan();

  it.each(["compact", "balanced", "high"])("is never both smaller and better than auto at %s", async (quality) => {
    const [auto, photo] = [await layered(scan, { quality }), await layered(scan, { quality, mode: "photo" })];
    const isBetter = rootMeanSquareError(scan, photo.render) < rootMeanSquareError(scan, auto.render);
    expect(isBetter && photo.bytes < auto.bytes).toBe(false);
  });

  it.each(["auto", "photo", "mrc"])(
    "or a lower quality keeps a page under its source's size in mode %s",
    async (mode) => {
      const random = seeded(9);
      const grainy = { ...scan, data: scan.data.map((value) => value - 50 * random()) };
      const { bytes } = await layered(grainy, { quality: "high", mode });
      const sourceBytes = Math.round(0.9 * bytes);
      expect((await layered(grainy, { quality: "high", mode, sourceBytes })).bytes).toBeLessThan(sourceBytes - 500);
    },
  );
});
