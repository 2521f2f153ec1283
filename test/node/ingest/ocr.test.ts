import { readFileSync } from "node:fs";
import { join } from "node:path";
import sharp from "sharp";
import { afterEach, beforeEach, describe, expect, it, vi } from "vitest";
import { hiddenTextOf } from "../../../src/document/text/page-text.js";
import { checkOcr, ocrTask } from "../../../src/node/ingest/ocr.js";
import { hasPrograms, root, scratchFolder } from "../../support/environment.js";
import { folderWith, pbm, sample, scan, textOf, wordsOf } from "../support.js";

const scratch = scratchFolder();
const heading = () => sharp(sample("3-bilevel.tif")).extract({ left: 150, top: 140, width: 800, height: 120 });

afterEach(() => vi.unstubAllEnvs());

it("says how to install the program, if that is asked for, before it looks at any scan", async () => {
  vi.stubEnv("PATH", scratch);
  await expect(scan("missing.tif", { ocr: "eng", ocrEngine: "system" })).rejects.toThrow(/apt install tesseract-ocr/);
});

describe("with no program", () => {
  const english = readFileSync(join(root, "dist/ocr/eng.traineddata.gz"));
  const read = async (options) => textOf((await scan(await heading().png().toBuffer(), { dpi: 300, ...options })).page);
  beforeEach(() => void vi.stubEnv("PATH", scratch));

  it("reads English", async () => {
    expect(await read({ ocr: "eng" })).toBe("Schedule of harbour dues");
  });

  it("gives the command that installs a missing language, before it looks at any scan", async () => {
    await expect(scan("missing.tif", { ocr: "eng+xyz" })).rejects.toThrow("npm install @tesseract.js-data/xyz;");
  });

  it("takes a language from its npm package", async () => {
    const name = "node_modules/@tesseract.js-data/xyz";
    const files = { [`${name}/package.json`]: "{}", [`${name}/4.0.0_best_int/xyz.traineddata.gz`]: english };
    vi.spyOn(process, "cwd").mockReturnValue(folderWith(scratch, files));
    expect(await read({ ocr: "xyz" }).finally(() => vi.restoreAllMocks())).toBe("Schedule of harbour dues");
  });

  it("names a model of a tessdata folder that it cannot load, even beside one that it can", async () => {
    const tessdata = folderWith(scratch, { "bad.traineddata": "not a model" });
    await expect(read({ ocr: "eng+bad", tessdata, skipDamaged: true })).rejects.toThrow(
      /bad.traineddata: this is not a model/,
    );
  });

  it("reads small print in a shadow", async () => {
    const lines = sharp(sample("2-grey.jpg")).extract({ left: 100, top: 300, width: 1400, height: 300 }).resize(560);
    const { data, info } = await lines.extractChannel(0).raw().toBuffer({ resolveWithObject: true });
    const shaded = data.map((level, i) => level * (0.35 + (0.65 * (i % 560)) / 560));
    const [even, uneven] = await Promise.all(
      [data, shaded].map((samples) => sharp(samples, { raw: info }).png().toBuffer()),
    );
    const { pages } = await scan([even, uneven], { ocr: "eng", dpi: 120, mode: "photo" });
    expect(wordsOf(pages[0]).length).toBeGreaterThan(30);
    expect(Math.abs(textOf(pages[1]).length - textOf(pages[0]).length)).toBeLessThan(10);
  });

  it("keeps the annotations of a page that it recognises", async () => {
    const htx =
      '<htx xmlns="http://www.jpeg.org/hiddentext/htx"><annotations><area coords="1,1,9,9" href="a.html"/></annotations></htx>';
    const { page } = await scan(folderWith(scratch, { "1.png": await heading().png().toBuffer(), "1.htx": htx }), {
      ocr: "eng",
    });
    expect([textOf(page), hiddenTextOf(page).annotations.length]).toEqual(["Schedule of harbour dues", 1]);
  });

  it("keeps a page that is too wide for it, if asked to skip damaged ones", async () => {
    const { pages, warnings } = await scan(pbm(33_000), { ocr: "eng", dpi: 300, skipDamaged: true });
    expect([pages[0]?.width, warnings]).toEqual([33_000, [expect.stringMatching(/kept, but has no text/)]]);
  });
});

it.each(["", "eng deu", "eng,deu", "--psm"])("refuses the languages %j", async (languages) => {
  await expect(checkOcr(languages)).rejects.toMatchObject({ code: "usage" });
});

describe.skipIf(!hasPrograms("tesseract"))("with tesseract", () => {
  it("names the package of a missing language", async () => {
    await expect(checkOcr("eng+xyz_vert")).rejects.toThrow(/lacks the language xyz_vert.*tesseract-ocr-xyz-vert/);
  });

  it("recognises the pages that have no text", async () => {
    const png = await heading().png().toBuffer();
    const folder = folderWith(scratch, { "1.png": png, "2.png": png, "2.txt": "given" });
    const { pages, warnings } = await scan(folder, { ocr: "eng", dpi: 300 });
    expect(pages.map(textOf)).toEqual(["Schedule of harbour dues", "given"]);
    expect(warnings).toEqual([expect.stringMatching(/2.png: there is text already/)]);
  });

  it("keeps a page that it cannot read, if asked to skip damaged ones, and says that it has no text", async () => {
    const { pages, leftOut, warnings } = await scan(pbm(33_000), { ocr: "eng", dpi: 300, skipDamaged: true });
    expect([pages[0]?.width, leftOut]).toEqual([33_000, []]);
    expect(warnings).toEqual([expect.stringMatching(/the page is kept, but has no text/)]);
  });

  it("puts the boxes of a fax in the fax's own pixels", async () => {
    const fax = await heading().resize(800, 60, { fit: "fill" }).png().toBuffer();
    const [{ text, box }] = wordsOf((await scan(fax, { ocr: "eng", dpi: { x: 300, y: 150 } })).page);
    expect(text).toBe("Schedule");
    expect(Math.abs(box[0] - 30) + Math.abs(box[3] - 43)).toBeLessThan(6);
  });

  it("reads a coded page upright, and leaves its pictures alone", async () => {
    const sideways = await heading().rotate(270).withMetadata({ orientation: 6 }).jpeg().toBuffer();
    const { page } = await scan(sideways, { mode: "lossless", dpi: 300 });
    const searchable = await ocrTask({ page, languages: "eng" });
    expect(textOf(searchable)).toBe("Schedule of harbour dues");
    expect(Math.abs(wordsOf(searchable)[0].box[0] - 30)).toBeLessThan(4);
    expect(searchable.layoutObjects).toEqual(page.layoutObjects);
  });
});
