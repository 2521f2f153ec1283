import { readFileSync, statSync } from "node:fs";
import { join } from "node:path";
import sharp from "sharp";
import { describe, expect, test } from "vitest";
import { layersOf } from "../../src/document/model/coded-page.js";
import { openJpmFile } from "../../src/node/operations/open.js";
import { readPdf } from "../../src/pdf/reader.js";
import { renderPage } from "../../src/render/render.js";
import { corpus, hasCorpus, hasPrograms, jpmkit, runProgram, scratchFolder } from "../support/environment.js";
import { linesOn } from "./pages.js";
import { difference, EXTRACTORS, savePdf, VIEWERS } from "./viewers.js";

const folder = scratchFolder();

describe.skipIf(!hasCorpus() || !hasPrograms("qpdf", "pdftoppm", "mutool"))("real files", () => {
  test.for([
    ["huck-jpeg.pdf", 1],
    ["linn-ccitt.pdf", 1],
    ["linn-jbig2.pdf", 1],
    ["linn-4rotations-jbig2.pdf", 2],
  ])("%s, page %i, is read exactly as MuPDF shows it", async ([name, number]) => {
    const pdf = await readPdf(readFileSync(corpus("pdf", name)));
    const ours = await renderPage(await pdf.page(number), { channels: 3 });
    expect(difference(ours, VIEWERS.mupdf(corpus("pdf", name), number, ours)).most).toBe(0);
  });

  test.for([
    ["scans/arabic-book.webp", "ocr/made-arabic.hocr"],
    ["ocr/japanese-vertical-gcv.jpg", "ocr/made-japanese-vertical.hocr"],
  ])("%s exports with its looks and words, in little more room, and comes back", async ([scan, ocr], { skip }) => {
    skip(!hasCorpus(ocr));
    const [jpm, path] = [join(folder, "scan.jpm"), join(folder, "scan.pdf")];
    // With sides that are multiples of 8, a finer mask ends exactly where the page does.
    const size = await sharp(corpus(scan)).metadata();
    const cropped = join(folder, "scan.png");
    await sharp(corpus(scan))
      .extract({ left: 0, top: 0, width: size.width & ~7, height: size.height & ~7 })
      .toFile(cropped);
    expect(jpmkit(["build", cropped, "--text", corpus(ocr), "--mode", "mrc", "-o", jpm]).status).toBe(0);
    const document = await openJpmFile(jpm);
    const page = await (await document.page(1)).coded();
    await savePdf(path, await document.coded());
    await document.close();
    runProgram("qpdf", ["--check", path]);
    expect(statSync(path).size - statSync(jpm).size).toBeLessThan(10000);
    // Viewers reduce a mask that is finer than the page each in their own way, so it is drawn pixel for pixel.
    const { width, height } = page.layoutObjects.at(-1).mask.layer;
    const ours = await renderPage(page, { channels: 3, width, height });
    for (const draw of Object.values(VIEWERS)) expect(difference(ours, draw(path, 1, ours)).mean).toBeLessThan(1.5);

    const wordsIn = (text) => text.match(/\p{L}+/gu);
    const words = wordsIn(linesOn(page).join(" "));
    expect(wordsIn(EXTRACTORS.mupdf(path))).toEqual(words);
    const found = EXTRACTORS.poppler(path);
    expect(words.filter((word) => !found.includes(word))).toEqual([]);

    const back = await (await readPdf(readFileSync(path))).page(1);
    const streamsOf = (each) =>
      layersOf({ ...each, thumbnail: undefined }).map(({ data }) => Buffer.from(data).toString("hex"));
    expect([streamsOf(back), linesOn(back)]).toEqual([streamsOf(page), linesOn(page)]);
  });
});
