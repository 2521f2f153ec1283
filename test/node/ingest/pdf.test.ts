import { readFileSync } from "node:fs";
import { join } from "node:path";
import { degrees, PDFDocument, PDFName } from "@cantoo/pdf-lib";
import sharp from "sharp";
import { afterEach, describe, expect, it, vi } from "vitest";
import { layersOf } from "../../../src/document/model/coded-page.js";
import { contentsFromOutline, outlineOf } from "../../../src/document/model/outline.js";
import { PAGE_KEY } from "../../../src/pdf/conventions.js";
import { writePdf } from "../../../src/pdf/writer.js";
import { writeToBytes } from "../../../src/source/sink.js";
import { hasPrograms, runProgram, scratchFolder } from "../../support/environment.js";
import { draw, folderWith, hocr, layerOf, pbm, sample, scan, textOf, wordsOf } from "../support.js";

const scratch = scratchFolder();
const jpeg = await sharp(sample("1-colour.jpg"))
  .extract({ left: 150, top: 1350, width: 640, height: 480 })
  .jpeg({ quality: 90 })
  .toBuffer();
const pdfOf = (pages, contents) => writeToBytes((sink) => writePdf(sink, { pageCount: pages.length, pages, contents }));
const streams = (page) => layersOf(page).map(({ data }) => Buffer.from(data).toString("base64"));
const withWord = async (options) =>
  (await scan(folderWith(scratch, { "1.jpg": jpeg, "1.hocr": hocr("harbour", [640, 480], "40 50 200 90") }), options))
    .page;

async function typed() {
  const pdf = await PDFDocument.create();
  const page = pdf.addPage([144, 72]);
  pdf.catalog.set(PDFName.of("PageLabels"), pdf.context.obj({ Nums: [0, { S: "r", St: 14 }] }));
  page.setRotation(degrees(90));
  page.drawText("Tides & <dues>", { x: 10, y: 40, size: 12 });
  return { name: "typed.pdf", bytes: await pdf.save() };
}

afterEach(() => vi.unstubAllEnvs());

describe("a scanned PDF", () => {
  it("that we exported comes back with the same layers", async () => {
    const pages = [
      await withWord({ mode: "mrc" }),
      await withWord({ mode: "bilevel" }),
      await withWord({ mode: "lossless" }),
    ];
    expect((await scan(await pdfOf(pages))).pages.map(streams)).toEqual(pages.map(streams));
  });

  it("has a plain picture compressed, keeping rotation, label and text, or copied in lossless mode", async () => {
    const foreign = await PDFDocument.load(
      await pdfOf([{ ...(await withWord({ mode: "lossless" })), rotation: 90, label: "iv" }]),
    );
    foreign.getPage(0).node.delete(PDFName.of(PAGE_KEY));
    const pdf = await foreign.save();
    const { page } = await scan(pdf);
    expect(page).toMatchObject({ width: 640, height: 480, rotation: 90, label: "iv" });
    expect(page.layoutObjects.some(({ mask }) => mask)).toBe(true);
    expect(textOf(page)).toBe("harbour");
    expect(Buffer.from(layerOf((await scan(pdf, { mode: "lossless" })).page).data)).toEqual(jpeg);
  });

  it("keeps its own text rather than a file beside it, unless told otherwise", async () => {
    const folder = folderWith(scratch, {
      "a.pdf": await pdfOf([await withWord({ mode: "bilevel" })]),
      "a.txt": "beside",
    });
    const texts = [];
    for (const text of [undefined, folder, "none"]) texts.push(textOf((await scan(folder, { text })).page));
    expect(texts).toEqual(["harbour", "beside", ""]);
  });

  it("gives its title and outline, at the right pages", async () => {
    const { pages } = await scan([pbm(80, 80), pbm(90, 90)]);
    const pdf = await pdfOf(pages, contentsFromOutline([{ title: "Dues", page: 2, children: [] }], 2, "Ledger"));
    expect((await scan(pdf)).contents.label).toBe("Ledger");
    const { contents } = await scan([pbm(8), pdf], { title: "Papers" });
    expect(contents.label).toBe("Papers");
    expect(outlineOf(contents)).toMatchObject([{ title: "Ledger", page: 2, children: [{ title: "Dues", page: 3 }] }]);
  });

  it.skipIf(!hasPrograms("qpdf"))("asks for its password", async () => {
    const folder = folderWith(scratch, { "open.pdf": await pdfOf((await scan(pbm(80, 80))).pages) });
    runProgram("qpdf", ["--encrypt", "tide", "tide", "256", "--", "open.pdf", "locked.pdf"], { cwd: folder });
    const locked = readFileSync(join(folder, "locked.pdf"));
    await expect(scan(locked)).rejects.toThrow(/--password/);
    expect((await scan(locked, { password: "tide" })).page.width).toBe(80);
  });
});

describe("a page that is not a scan", () => {
  it("is drawn, and keeps its label, and its words where they are", async () => {
    // No other program is needed.
    vi.stubEnv("PATH", scratch);
    const { page, warnings } = await scan(await typed(), { mode: "lossless" });
    expect(page).toMatchObject({ width: 300, height: 600, label: "xiv" });
    expect(textOf(page)).toBe("Tides & <dues>");
    expect(warnings).toEqual([expect.stringMatching(/typed.pdf, page 1: .*drawn as a picture at 300 dpi/)]);
    const { data, width } = await draw(page);
    const boxes = wordsOf(page).map(({ box }) => box);
    const inked = [...data.keys()].filter((i) => data[i] < 64).map((i) => [(i / 3) % width, i / 3 / width]);
    expect(inked.length).toBeGreaterThan(500);
    expect(
      inked.filter(([x, y]) => !boxes.some((b) => x >= b[0] - 3 && y >= b[1] - 3 && x <= b[2] + 3 && y <= b[3] + 3)),
    ).toEqual([]);
  });

  it("is not drawn past the limit", async () => {
    await expect(scan(await typed(), { limits: { pixels: 100_000 } })).rejects.toMatchObject({ code: "limit" });
  });
});
