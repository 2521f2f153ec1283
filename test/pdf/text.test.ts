import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, test } from "vitest";
import { encodeHiddenText } from "../../htx/storage.js";
import { encodeJpm } from "../../src/document/write/writer.js";
import { readPdf } from "../../src/pdf/reader.js";
import { hasPrograms, runProgram, scratchFolder } from "../support/environment.js";
import { layoutOn, lineAt, linesOn, pageOf, textPage } from "./pages.js";
import { documentOf, EXTRACTORS, encodePdf, savePdf } from "./viewers.js";

const folder = scratchFolder();
const backFromPdf = async (page) => (await readPdf(await encodePdf(documentOf(page)))).page(1);
const rtl = { rtl: true };
const vertical = { vertical: true };

const SCRIPTS = {
  Latin: [lineAt("Zoll (7\\8) café ſtraße", 50, 50), lineAt("illicit will", 50, 110)],
  Arabic: [lineAt("رسوم الميناء لهذا العام", 1100, 50, rtl), lineAt("دفتر الحساب", 1100, 110, rtl)],
  Hebrew: [lineAt("מס הנמל השנתי", 1100, 50, rtl)],
  Devanagari: [lineAt("बंदरगाह का शुल्क", 50, 50)],
  "beyond the first plane": [lineAt("𐌰𐌱𐌲 𝔞𝔟𝔠", 50, 50)],
  "vertical Japanese": [lineAt("港 の 税金 を 払う", 1000, 50, vertical), lineAt("山の上 に ある", 940, 50, vertical)],
};

test.for(Object.keys(SCRIPTS))("%s comes back with its words, boxes and direction", async (script) => {
  const page = textPage(SCRIPTS[script]);
  const [before, after] = [page, await backFromPdf(page)].map((each) => layoutOn(each).lines);
  const spelling = (line) => [line.rtl, line.vertical, line.angle, line.words.map(({ text }) => text)];
  expect(after.map(spelling)).toEqual(before.map(spelling));
  const [from, to] = [before, after].map((lines) => lines.flatMap(({ words }) => words.flatMap(({ box }) => box)));
  expect(Math.max(...from.map((value, index) => Math.abs(value - to[index])))).toBeLessThanOrEqual(3);
});

test("any words in any mixture of directions come back", async () => {
  const word = fc.string({ unit: fc.constantFrom(..."aZ09.()\\<é港の𝔞שלمي٣"), minLength: 1, maxLength: 6 });
  const line = fc.tuple(fc.array(word, { minLength: 1, maxLength: 6 }), fc.boolean());
  const property = fc.asyncProperty(fc.array(line, { minLength: 1, maxLength: 4 }), async (lines) => {
    const page = textPage(
      lines.map(([words, rtl], row) => lineAt(words.join(" "), rtl ? 1100 : 50, 60 * row, { rtl })),
    );
    expect(linesOn(await backFromPdf(page))).toEqual(linesOn(page));
  });
  await fc.assert(property, { seed: 6, numRuns: 60 });
});

test("a document may use more characters than one font has codes", async () => {
  const pages = [0x20000, 0x28400].map((first) => {
    const row = (index) => String.fromCodePoint(...Array.from({ length: 200 }, (_, at) => first + 200 * index + at));
    const lines = Array.from({ length: 166 }, (_, index) => lineAt(row(index), 0, 50 * index));
    return textPage(lines, [], pageOf(4100, 8400));
  });
  const pdf = await readPdf(await encodePdf(documentOf(...pages)));
  expect(linesOn(await pdf.page(2))).toEqual(linesOn(pages[1]));
});

describe("the PDF of one dense page is within 10 kB of its JPM file", () => {
  function denseLines(alphabet, count, options = {}) {
    const word = fc.string({ unit: fc.constantFrom(...alphabet), minLength: 2, maxLength: 8 });
    const words = fc.sample(word, { seed: 1, numRuns: 2000 });
    const picks = fc.sample(fc.nat(1999), { seed: 2, numRuns: count, unbiased: true });
    return Array.from({ length: count / 20 }, (_, row) => {
      const text = picks.slice(20 * row, 20 * row + 20).map((pick) => words[Math.floor(pick ** 2 / 2000)]);
      return lineAt(text.join(" "), options.rtl ? 3900 : 50, 50 * row, options);
    });
  }
  const sheet = pageOf(4000, 25000);
  const LATIN = "etaoinshrdlucmfwypvbg";

  async function excess(page) {
    return (await encodePdf(documentOf(page))).length - (await encodeJpm(documentOf(page))).length;
  }

  test("with 10,000 Latin words", async () => {
    expect(await excess(textPage(denseLines(LATIN, 10000), [], sheet))).toBeLessThan(10000);
  });

  test("with 5,000 Arabic words", async () => {
    expect(await excess(textPage(denseLines("ابتثجحخدذرزسشصضطعفقكلمنهوي", 5000, rtl), [], sheet))).toBeLessThan(10000);
  });

  test("with 5,000 words that have no positions", async () => {
    const children = denseLines(LATIN, 5000).map(({ words }) => ({
      kind: "line",
      children: [words.map(({ text }) => text).join(" ")],
    }));
    const text = encodeHiddenText({ text: { kind: "hiddentext", children: [{ kind: "region", children }] } });
    expect(await excess({ ...sheet, text })).toBeLessThan(10000);
    expect(linesOn(await backFromPdf({ ...sheet, text }))).toEqual(linesOn({ ...sheet, text }));
  });
});

describe.skipIf(!hasPrograms("pdftotext", "mutool"))("Poppler and MuPDF", () => {
  const save = (page) => savePdf(join(folder, "text.pdf"), documentOf(page));
  const linesIn = (text) =>
    text
      .split(/[\n\f]/)
      .map((line) => line.trim())
      .filter(Boolean);

  test.for(Object.keys(SCRIPTS))("give %s in logical order", async (script) => {
    const page = textPage(SCRIPTS[script]);
    const path = await save(page);
    for (const [name, extract] of Object.entries(EXTRACTORS))
      expect(linesIn(extract(path)), name).toEqual(linesOn(page));
  });

  test("keep apart words whose boxes touch or overlap, and keep a skewed line whole", async () => {
    const boxes = [
      [50, 50, 150, 90],
      [150, 58, 250, 98],
      [240, 66, 340, 106],
      [360, 80, 400, 108],
    ];
    const path = await save(
      textPage([{ words: ["first", "second", "third", "on"].map((text, i) => ({ text, box: boxes[i] })) }]),
    );
    for (const extract of Object.values(EXTRACTORS)) expect(linesIn(extract(path))).toEqual(["first second third on"]);
  });

  test("find a word in its box, on a page whose pixels are not square", async () => {
    const fax = { ...pageOf(1200, 900), resolution: { capture: { x: 144, y: 72 } } };
    const path = await save(textPage([lineAt("harbour dues", 100, 200)], [], fax));
    const found = /xMin="(.+)" yMin="(.+)" xMax="(.+)" yMax="(.+)">harbour/.exec(
      runProgram("pdftotext", ["-bbox", path, "-"]),
    );
    expect(found.slice(1).map((value) => Math.round(value))).toEqual([50, 200, 120, 240]);
  });
});
