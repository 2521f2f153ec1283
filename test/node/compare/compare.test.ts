import { linkSync, mkdtempSync, readFileSync, symlinkSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import sharp from "sharp";
import { beforeAll, describe, expect, test } from "vitest";
import { encodeJpm } from "../../../src/document/write/writer.js";
import { outOfOrder } from "../../../src/node/compare/pairing.js";
import { buildJpm } from "../../../src/node/operations/build.js";
import { compareJpm } from "../../../src/node/operations/compare.js";
import { intersect } from "../../../src/raster/raster.js";
import { jpmkit, scratchFolder } from "../../support/environment.js";
import { folderWith, hocr, scan, tiff } from "../support.js";
import { HEIGHT, LETTER, png, printed, WIDTH } from "./pages.js";

const scratch = scratchFolder();
const newPath = (name) => join(mkdtempSync(join(scratch, "out-")), name);
const compare = (document, scans, options) => compareJpm(document, scans, { jobs: 1, ...options });
const verdicts = ({ pages }) => pages.map(({ verdict }) => verdict);

async function documentOf(scans, options = {}, change = (page) => page) {
  const { pages } = await scan(scans, { mode: "lossless", ...options });
  const kept = pages.filter(Boolean).map(change);
  return encodeJpm({ pageCount: kept.length, pages: kept });
}

let [a, b, c, d] = [];
beforeAll(async () => {
  [a, b, c, d] = await Promise.all([..."abcd"].map(async (name, i) => ({ name, bytes: await png(i + 1) })));
});

describe("a page against its scan", () => {
  test("a layered page passes, but is not identical", async () => {
    const soft = await printed(1).blur(0.6).png().toBuffer();
    const document = await documentOf(soft, { mode: "mrc" });
    expect(await compare(document, soft)).toMatchObject({ passed: true, pages: [{ verdict: "passed" }] });
    expect(await compare(document, soft, { exact: true })).toMatchObject({ passed: false });
    expect((await compare(document, soft, { minPsnr: 90 })).pages[0].problems).toEqual([expect.stringMatching(/PSNR/)]);
  });

  test("one changed letter fails the page, and is its worst place", async () => {
    const document = await documentOf(await png(1, { hasBar: false }));
    const { passed, pages } = await compare(document, a);
    expect(passed).toBe(false);
    expect(pages[0].figures.places[0].kind).toBe("lost");
    expect(intersect(pages[0].figures.places[0], LETTER)).toBeDefined();
    expect((await compare(document, a, { maxSeverity: 100 })).passed).toBe(true);
  });

  test.for([
    ["a broad mark that is gone", [150, 150, 150], undefined],
    ["a red stamp that has turned grey", [200, 60, 60], [102, 102, 102]],
  ])("%s fails the page", async ([, before, after]) => {
    const document = await documentOf(await png(1, { patch: after }));
    const { pages } = await compare(document, await png(1, { patch: before }), { minPsnr: 0, maxChanged: 100 });
    expect(pages[0].problems).toContainEqual(expect.stringMatching(/severity/));
  });

  test.for([90, 180, 270])("a page that has been rotated by %i° is still compared", async (rotation) => {
    const turn = (page) => ({ ...page, rotation });
    const notes = [`the page is rotated by ${rotation}° from its scan`];
    expect((await compare(await documentOf(a, {}, turn), a)).pages).toMatchObject([{ verdict: "identical", notes }]);
    const changed = await compare(await documentOf(await png(1, { hasBar: false }), {}, turn), a);
    expect(changed.pages).toMatchObject([{ verdict: "failed", notes, figures: { placeCount: 1 } }]);
  });

  test.for(["lossless", "photo"])("EXIF orientation is no rotation in %s mode", async (mode) => {
    const jpeg = await printed(1).withMetadata({ orientation: 6 }).jpeg({ quality: 95 }).toBuffer();
    const { pages } = await compare(await documentOf(jpeg, { mode, quality: "high" }), jpeg);
    const verdict = mode === "lossless" ? "identical" : "passed";
    expect(pages).toMatchObject([{ verdict, notes: [], figures: { width: HEIGHT, height: WIDTH } }]);
  });
});

describe("identical", () => {
  const deep = (last) => {
    const data = Buffer.alloc(16 * 8 * 2, 0x80);
    data[data.length - 2] = last;
    return tiff([{ width: 16, height: 8, data, tags: { 258: 16 } }]);
  };

  test("takes in the lowest of 16 bits", async () => {
    const document = await documentOf(deep(0x80));
    expect(verdicts(await compare(document, deep(0x80)))).toEqual(["identical"]);
    expect((await compare(document, deep(0x81))).pages).toMatchObject([
      { verdict: "passed", figures: { psnr: Infinity } },
    ]);
    expect(verdicts(await compare(await documentOf(tiff([{ width: 16, height: 8 }])), deep(0x80)))).toEqual(["passed"]);
  });

  test("takes in one level of one pixel", async () => {
    const data = Buffer.alloc(64, 128).fill(129, 63);
    const document = await documentOf(tiff([{ width: 16 }, { width: 16, data }]));
    expect(verdicts(await compare(document, tiff([{ width: 16 }, { width: 16 }])))).toEqual(["identical", "passed"]);
  });

  test("takes in the colour profile, and is not said of CMYK", async () => {
    const wide = await printed(1).withIccProfile("p3").png().toBuffer();
    expect(verdicts(await compare(await documentOf(wide), wide))).toEqual(["identical"]);
    expect(verdicts(await compare(await documentOf(wide, { ignoreProfiles: true }), wide))).not.toEqual(["identical"]);
    const cmyk = await printed(1).toColourspace("cmyk").tiff({ compression: "lzw" }).toBuffer();
    expect(verdicts(await compare(await documentOf(cmyk), cmyk))).toEqual(["passed"]);
  });
});

describe("pages and scans that do not tally", () => {
  test("a missing page is named, and the pages after it are compared", async () => {
    const result = await compare(await documentOf([a, c, d]), [a, b, c, d]);
    expect(result).toMatchObject({ passed: false, unmatched: [{ source: "b" }] });
    expect(result.pages.map(({ source, verdict }) => `${source} ${verdict}`)).toEqual([
      "a identical",
      "c identical",
      "d identical",
    ]);
  });

  test("a page without a scan is not compared, and fails the document", async () => {
    const result = await compare(await documentOf([a, b, c]), [a, c]);
    expect(verdicts(result)).toEqual(["identical", "uncompared", "identical"]);
    expect(result.summary).toMatch(/^Failed: the document has 3 pages and the scans give 2; 1 page not compared/);
  });

  test("a wrong scan fails whatever the thresholds", async () => {
    const lax = { maxChanged: 100, maxSeverity: 1e9, maxInkError: 1e9, minPsnr: 0 };
    const { passed, pages } = await compare(await documentOf([a, b]), [a, c], lax);
    expect(passed).toBe(false);
    expect(pages[1]).toMatchObject({ verdict: "uncompared", problems: [expect.stringMatching(/not show this scan/)] });
  });

  test("a page that has been moved is the one that fails", async () => {
    expect(verdicts(await compare(await documentOf([d, a, b, c]), [a, b, c, d]))).toEqual([
      "failed",
      ...Array(3).fill("identical"),
    ]);
    expect([...outOfOrder([0, 1, 5, 2, 3, 4, 6])]).toEqual([2]);
  });

  test("a damaged scan or page fails, and the rest are compared", async () => {
    const document = await documentOf([a, b]);
    const cut = await compare(document, [{ name: "cut", bytes: a.bytes.subarray(0, 400) }, b]);
    expect(verdicts(cut)).toEqual(["uncompared", "identical"]);
    const rotten = document.slice();
    rotten[rotten.length - 20] ^= 1;
    const result = await compare(rotten, [a, b], { report: newPath("report.html") });
    expect(result).toMatchObject({ passed: false, pages: [{ verdict: "identical" }, { verdict: "uncompared" }] });
  });

  test("some pages are compared with all the scans or with their own, and pass only in part", async () => {
    const document = await documentOf([a, b, c]);
    for (const scans of [[a, b, c], [b]]) {
      const result = await compare(document, scans, { pages: "2" });
      expect(result).toMatchObject({ passed: true, pages: [{ page: 2, source: "b" }] });
      expect(result.summary).toMatch(/^Passed in part: 1 page identical, 2 pages not asked for/);
    }
    expect((await compare(document, [a, b], { pages: "2" })).passed).toBe(false);
  });
});

test("preparing is repeated, and a blank scan is listed", async () => {
  const paper = "#e8e0d0";
  const slanted = await printed(1).rotate(4, { background: paper }).png().toBuffer();
  const empty = await sharp({ create: { width: WIDTH, height: HEIGHT, channels: 3, background: paper } })
    .png()
    .toBuffer();
  const scans = [{ name: "empty", bytes: empty }, slanted];
  const steps = { deskew: true, dropBlank: true, dpi: 100 };
  const document = await documentOf(scans, { ...steps, mode: "photo", quality: "high" });
  const report = newPath("report.html");
  const result = await compare(document, scans, { ...steps, report });
  expect(result).toMatchObject({ passed: true, blank: ["empty"], pages: [{ source: "input 2" }] });
  expect((await compare(await documentOf(a), a, { crop: true })).summary).toContain("--crop cut away was not compared");
  expect(result.summary).toContain("1 blank scan left out and not compared");
  expect(readFileSync(report, "utf8")).toMatch(/Left out as blank.*data:image\/jpeg/s);
  expect((await compare(document, slanted)).passed).toBe(false);
});

test("a PDF serves as the document, and as the scans", async () => {
  const pdf = newPath("book.pdf");
  await buildJpm([a, b], pdf, { mode: "lossless", jobs: 1 });
  expect(verdicts(await compare(pdf, [a, b]))).toEqual(["identical", "identical"]);
  expect(verdicts(await compare(pdf, [await png(1, { hasBar: false }), b]))).toEqual(["failed", "identical"]);
  expect(verdicts(await compare(await documentOf([a, b]), pdf))).toEqual(["identical", "identical"]);
  await expect(compare(pdf, pdf)).rejects.toMatchObject({ code: "usage" });
});

describe("the report", () => {
  test("shows the exact pixels of both sides, and keeps names as text", async () => {
    const [report, name] = [newPath("report.html"), '<script>alert("&")</script>'];
    const document = await documentOf(await png(1, { hasBar: false }), {}, (page) => ({ ...page, label: name }));
    await compare(document, { name, bytes: a.bytes }, { report });
    const html = readFileSync(report, "utf8");
    expect(html).not.toMatch(/<script|(src|href)="(?!data:|#)/);
    expect(html).toContain('&lt;script&gt;alert("&amp;")');
    const [before, after] = await Promise.all(
      [...html.matchAll(/base64,([^"]+)/g)].map(([, data]) => sharp(Buffer.from(data, "base64")).raw().toBuffer()),
    );
    // The bar of the H is 5 × 2 pixels of 3 channels.
    expect(before.filter((level, i) => level !== after[i]).length).toBe(30);
  });

  test("has a row for every page, and a bounded number of pictures", async () => {
    const report = newPath("report.html");
    await compare(await documentOf(tiff(Array(30).fill({ width: 8 }))), tiff(Array(30).fill({ width: 9 })), { report });
    const html = readFileSync(report, "utf8");
    expect([html.match(/<tbody id=/g).length, html.match(/<figure/g).length]).toEqual([30, 12]);
  });

  test("replaces an earlier report, and never an input", async () => {
    const folder = folderWith(scratch, { "1.png": a.bytes, "1.html": hocr("dues") });
    const [document, other] = [newPath("book.jpm"), folderWith(scratch, { "scan.html": a.bytes })];
    writeFileSync(document, await documentOf(a));
    symlinkSync(document, join(other, "soft.html"));
    linkSync(document, join(other, "hard.html"));
    linkSync(join(folder, "1.png"), join(other, "png.html"));
    const links = ["soft.html", "hard.html", "png.html"].map((name) => join(other, name));
    for (const report of [document, join(folder, "1.png"), join(folder, "1.html"), ...links]) {
      await expect(compare(document, folder, { report }), report).rejects.toMatchObject({ code: "usage" });
    }
    const report = join(folder, "report.html");
    for (const _ of [1, 2]) expect(await compare(document, folder, { report })).toMatchObject({ warnings: [] });
  });
});

test("wrong options are refused, and what a listener throws comes out unchanged", async () => {
  const [document, thrown] = [await documentOf(a), new Error("stop")];
  for (const options of [{ maxChanged: Number.NaN }, { minPsnr: "3" }, { exact: 1 }, { pages: "9" }, { exclude: 3 }]) {
    await expect(compare(document, a, options)).rejects.toMatchObject({ code: "usage" });
  }
  await expect(compare(document, [a, join(scratch, "missing")])).rejects.toMatchObject({ code: "io" });
  const onProgress = () => {
    throw thrown;
  };
  await expect(compare(document, a, { onProgress })).rejects.toBe(thrown);
});

test("the command prints each page's figures, and its status is the verdict", async () => {
  const changed = await png(1, { hasBar: false });
  const cwd = folderWith(scratch, {
    "s/1.png": a.bytes,
    "s/2.png": b.bytes,
    "book.jpm": await documentOf([changed, b]),
  });
  const run = (...args) => jpmkit(["compare", "book.jpm", "s", ...args], { cwd });
  const failed = run("--jobs", "2", "-o", "report.html");
  expect(failed.status).toBe(1);
  expect(failed.stdout).toMatch(/1 +failed .*1\.png\n.*--max-severity.*\n +2 +identical .*\nFailed: /);
  expect(readFileSync(join(cwd, "report.html"), "utf8")).toContain("data:image/png");
  const passed = run("--max-severity", "100", "--json");
  expect(passed.status).toBe(0);
  expect(verdicts(JSON.parse(passed.stdout))).toEqual(["passed", "identical"]);
  expect(run("--min-psnr", "high").status).toBe(2);
});
