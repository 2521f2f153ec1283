import { readFileSync } from "node:fs";
import { join } from "node:path";
import { describe, expect, test } from "vitest";
import { openJpmFile } from "../../src/node/operations/open.js";
import { readPdf } from "../../src/pdf/reader.js";
import { renderPage } from "../../src/render/render.js";
import { hasPrograms, runProgram, scratchFolder } from "../support/environment.js";
import { linesOn } from "./pages.js";
import { archiveFaults } from "./pdfa.js";
import { conformance, difference, EXTRACTORS, savePdf, VIEWERS, validCases } from "./viewers.js";

const folder = scratchFolder();

const done = new Map();
const exported = (file) => done.get(file) ?? done.set(file, exportCase(file)).get(file);

async function exportCase(file) {
  const document = await openJpmFile(conformance(file));
  try {
    const pages = [];
    for await (const page of (await document.coded()).pages) pages.push(page);
    return { pages, path: await savePdf(join(folder, `${file}.pdf`), await document.coded()) };
  } finally {
    await document.close();
  }
}

/** How to enlarge a layer is the viewer's choice. */
const toleranceFor = (file) => (file === "scaled-mask.jpm" ? 128 : file.startsWith("scaled") ? 6 : 1);

const sortedWords = (text) => text.split(/\s+/).filter(Boolean).sort();

describe.skipIf(!hasPrograms("qpdf", "pdftoppm", "mutool"))("the PDF of a conformance file", () => {
  test.for(validCases)("$file is sound, and Poppler and MuPDF show it as we do", async ({ file, pages: expected }) => {
    const { pages, path } = await exported(file);
    runProgram("qpdf", ["--check", path]);
    for (const [index, page] of pages.entries()) {
      const ours = await renderPage(page, { channels: 3 });
      for (const [name, draw] of Object.entries(VIEWERS)) {
        const theirs = draw(path, index + 1, ours, page.rotation % 180 === 90);
        expect(difference(ours, theirs).most, name).toBeLessThanOrEqual(toleranceFor(file));
      }
    }
    const words = sortedWords(expected.map(({ text }) => text).join(" "));
    if (words.length === 0) return;
    for (const extract of Object.values(EXTRACTORS)) expect(sortedWords(extract(path))).toEqual(words);
  });
});

test.for(validCases)(
  "$file keeps PDF/A's rules, and comes back with its pixels, words and labels",
  async ({ file }) => {
    const { pages, path } = await exported(file);
    expect(await archiveFaults(readFileSync(path))).toEqual([]);
    const pdf = await readPdf(readFileSync(path));
    expect(pdf.pageCount).toBe(pages.length);
    for (const [index, page] of pages.entries()) {
      const back = await pdf.page(index + 1);
      expect(difference(await renderPage(page), await renderPage(back)).most).toBe(0);
      expect([back.label, ...linesOn(back)]).toEqual([page.label, ...linesOn(page)]);
    }
  },
);
