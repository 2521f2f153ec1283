import { execFileSync } from "node:child_process";
import { readdirSync, readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, it } from "vitest";
import { readDescription } from "../../src/document/format/xmp.js";
import { layersOf } from "../../src/document/model/coded-page.js";
import { outlineOf } from "../../src/document/model/outline.js";
import { uprightTextOf } from "../../src/document/text/page-text.js";
import {
  appendJpm,
  buildJpm,
  contentsFromOutline,
  editPage,
  openJpm,
  planScans,
  readPdf,
  validateJpm,
  writePdf,
  writeToBytes,
} from "../../src/index-node.js";
import { distance, draw, exactly, folderWith, hocr, pbm, scan, textOf, wordsOf } from "../node/support.js";
import { cli, scratchFolder } from "../support/environment.js";
import { empty, imageOf, levelAt, onBed, pixelsOf, pngOf, printed, spreadOf, turned, withDots } from "./pages.js";

const scratch = scratchFolder();
const [PAGE, BLANK, SPREAD] = await Promise.all([printed, empty, spreadOf(printed, printed)].map(pngOf));
const QUICK = { mode: "bilevel", dpi: 150, jobs: 1 };
const widthsOf = ({ pages }) => pages.map(({ width }) => width);
const linksOf = (page) => (uprightTextOf(page)?.annotations ?? []).map(({ href }) => href);

describe("duplex", () => {
  const runs = (fronts, backs) =>
    Object.fromEntries([...fronts.map((n) => [`a/${n}.pbm`, pbm(n)]), ...backs.map((n) => [`b/${9 - n}.pbm`, pbm(n)])]);

  it("interleaves fronts with reversed backs, each with its text", async () => {
    const folder = folderWith(scratch, { ...runs([1, 3, 5], [2, 4, 6]), "b/7.txt": "two" });
    const built = await scan(folder, { duplex: true, recursive: true });
    expect([widthsOf(built), built.pages.map(textOf)]).toEqual([
      [1, 2, 3, 4, 5, 6],
      ["", "two", "", "", "", ""],
    ]);
  });

  it("knows the fronts by their name, where they sort last", async () => {
    const files = { "back-1.pbm": pbm(4), "back-2.pbm": pbm(2), "front-1.pbm": pbm(1), "front-2.pbm": pbm(3) };
    expect(widthsOf(await scan(folderWith(scratch, files), { duplex: true }))).toEqual([1, 2, 3, 4]);
  });

  it("halves one run", async () => {
    expect(
      widthsOf(
        await scan(
          [1, 3, 4, 2].map((n) => pbm(n)),
          { duplex: true },
        ),
      ),
    ).toEqual([1, 2, 3, 4]);
  });

  it("refuses unequal counts, even where their sum is even", async () => {
    const folder = folderWith(scratch, runs([1, 3, 5], [2]));
    await expect(scan(folder, { duplex: true, recursive: true })).rejects.toThrow(/3 fronts and 1 back/);
    await expect(scan([pbm(1), pbm(2), pbm(3)], { duplex: true })).rejects.toThrow(/3 pages cannot be halved/);
  });
});

describe("lossless mode", () => {
  it("refuses to deskew", async () => {
    await expect(exactly(PAGE, { deskew: true })).rejects.toMatchObject({ code: "usage" });
  });

  it.each(["png", "jpeg"])("crops and splits a %s scan with every pixel kept", async (format) => {
    const file = await imageOf(await onBed(spreadOf(printed, printed)))
      .toFormat(format)
      .toBuffer();
    const [{ page: whole }, { pages }] = [await exactly(file), await exactly(file, { crop: true, splitSpreads: true })];
    const all = await draw(whole);
    const part = await draw(pages[1]);
    const row = (picture, x, y) =>
      picture.data.subarray(3 * (y * picture.width + x), 3 * (y * picture.width + x + part.width));
    const origins = Array.from({ length: 144 }, (_, i) => [674 + (i % 12), 32 + Math.floor(i / 12)]);
    const fits = ([x, y]) =>
      [0, 200, 401, part.height - 1].every((v) => distance(row(part, 0, v), row(all, x, y + v)) === 0);
    expect(origins.filter(fits)).toHaveLength(1);
    if (format === "jpeg") expect(layersOf(pages[1])[0].data).toEqual(layersOf(whole)[0].data);
  });
});

it.each([
  [90, false],
  [180, false],
  [90, true],
])("keeps OCR on its ink when it turns a page of %d° (made upright: %s)", async (angle, isUpright) => {
  const sideways = await turned(withDots(printed, [30, 20]), angle);
  const [x, y] = isUpright ? [30, 20] : angle === 90 ? [829, 30] : [569, 829];
  const { width, height } = isUpright ? printed : sideways;
  const ocr = hocr("dot", [width, height], `${x - 4} ${y - 4} ${x + 5} ${y + 5}`);
  const folder = folderWith(scratch, { "1.png": await pngOf(sideways), "1.hocr": ocr });
  const { page, warnings } = await scan(folder, { ...QUICK, autoRotate: true });
  expect([page.rotation, page.width, warnings]).toEqual([360 - angle, sideways.width, []]);
  expect(wordsOf(page)[0].box).toEqual([26, 16, 35, 25]);
  expect(levelAt(await draw(page), 30, 20)).toBe(0);
});

it("keeps a bilevel scan bilevel when it straightens it", async () => {
  const file = await pngOf(await pixelsOf(imageOf(await turned(printed, 3)).threshold(170)));
  const { reports } = await scan(file, { deskew: true, dpi: 150 });
  expect(reports).toMatchObject([{ summary: "bilevel", prepared: [expect.stringMatching(/^straightened by/)] }]);
});

describe("a PDF of a page, a spread, two blanks and a page", async () => {
  const { pages } = await scan([PAGE, SPREAD, BLANK, BLANK, PAGE], { ...QUICK, mode: "photo" });
  const link = (page) => ({ box: [10, 10, 50, 50], href: `?page=${page}` });
  const edits = [
    { label: "i", annotations: [link(5), link(2)] },
    { label: "2-3" },
    {},
    {},
    { label: "7", annotations: [link(1)] },
  ];
  const outline = Object.entries({ Open: 2, Empty: 3, End: 4 }).map(([title, page]) => ({ title, page, children: [] }));
  const edited = await Promise.all(pages.map((page, index) => editPage(page, edits[index])));
  const document = { pageCount: 5, pages: edited, contents: contentsFromOutline(outline, 5) };
  const pdf = await writeToBytes((sink) => writePdf(sink, document));
  const steps = { ...QUICK, splitSpreads: true, dropBlank: true };

  it("gives a file whose labels, links and outline have followed", async () => {
    const [output, warnings] = [join(scratch, "followed.jpm"), []];
    const result = await buildJpm(pdf, output, { ...steps, onWarning: (line) => warnings.push(line) });
    expect(result).toMatchObject({ pageCount: 4, blank: ["input 1, page 3", "input 1, page 4"] });
    expect(warnings.at(-1)).toMatch(/"Empty" has lost/);
    expect((await validateJpm(output)).findings).toEqual([]);
    const built = await openJpm(readFileSync(output));
    const coded = await Promise.all([1, 2, 3, 4].map(async (number) => (await built.page(number)).coded()));
    expect(coded.map(({ label }) => label)).toEqual(["i", "2", "3", "7"]);
    expect(coded.map(linksOf)).toEqual([["?page=4", "?page=2"], [], [], ["?page=1"]]);
    expect(await built.outline()).toMatchObject([
      { title: "Open", page: 2 },
      { title: "End", page: 4 },
    ]);
  });

  it("gives a PDF whose links and outline have followed", async () => {
    await buildJpm(pdf, join(scratch, "followed.pdf"), steps);
    const built = await readPdf(readFileSync(join(scratch, "followed.pdf")));
    expect(linksOf(await built.page(1))).toEqual(["?page=4", "?page=2"]);
    expect(outlineOf(built.contents).map(({ page }) => page)).toEqual([2, 4, 4]);
  });

  it("keeps its links within itself after other pages", async () => {
    const path = join(scratch, "grown.jpm");
    await buildJpm(pbm(8), path);
    await appendJpm(path, [SPREAD, pdf], steps);
    const built = await openJpm(readFileSync(path));
    expect(linksOf(await (await built.page(4)).coded())).toEqual(["?page=7", "?page=5"]);
  });
});

it("records that a book is read from right to left", async () => {
  const { metadata, reports } = await scan(SPREAD, { ...QUICK, splitSpreads: true, rightToLeft: true });
  expect(readDescription(metadata).direction).toBe("rtl");
  expect(reports.map(({ documentPage, prepared }) => [documentPage, ...prepared])).toEqual([
    [1, "right page of a spread"],
    [2, "left page of a spread"],
  ]);
});

it("fails if every page is blank", async () => {
  await expect(scan(BLANK, { dropBlank: true })).rejects.toThrow(/every page is blank/);
});

it("plans without building", async () => {
  expect(await planScans([BLANK, SPREAD], { ...QUICK, dropBlank: true, splitSpreads: true })).toMatchObject([
    { source: "input 1", actions: ["blank"] },
    { source: "input 2", side: "left", page: 1 },
    { source: "input 2", side: "right", page: 2 },
  ]);
});

describe("the commands", () => {
  const cwd = folderWith(scratch, { "in/book/1.png": BLANK, "in/book/2.png": PAGE });
  const run = (...args) =>
    execFileSync(process.execPath, [cli, ...args, "--drop-blank", "--dpi", "150", "-j", "1"], {
      cwd,
      encoding: "utf8",
      stdio: "pipe",
    });

  it.each([
    ["build", "in/book"],
    ["append", "old.jpm", "in/book"],
    ["batch", "in", "-o", "out"],
  ])("%s --dry-run lists the decisions, and writes nothing", (...args) => {
    expect(run(...args, "--dry-run")).toMatch(/^left out: blank \(.*1\.png\)\npage 1: not blank \(.*2\.png\)\n$/m);
    expect(readdirSync(cwd)).toEqual(["in"]);
  });

  it("batch reports what it did to each page", () => {
    const { documents } = JSON.parse(run("batch", "in", "-o", join(scratch, "out"), "--mode", "bilevel", "--json"));
    expect(documents).toMatchObject([
      {
        pageCount: 1,
        prepared: [expect.stringMatching(/^page 1: not blank/)],
        warnings: [expect.stringMatching(/1\.png: it is blank/)],
      },
    ]);
  });
});

it.each([
  ["10 10 60 30", [expect.stringMatching(/outside the crop/)]],
  ["200 200 260 230", []],
])("warns only if a supplied word at %s is cropped away", async (box, expected) => {
  const bedded = await onBed(printed);
  const ocr = hocr("shelfmark", [bedded.width, bedded.height], box);
  const folder = folderWith(scratch, { "1.png": await pngOf(bedded), "1.hocr": ocr });
  const { page, warnings } = await scan(folder, { ...QUICK, crop: true });
  expect([textOf(page), warnings]).toEqual(["shelfmark", expected]);
});
