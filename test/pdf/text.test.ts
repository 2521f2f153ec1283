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

const SLANTED = [
  "His appointment was confirmed in the Council of the harbour on Monday last",
  "and the Director of dues laid his accounts before all members then present",
  "who found them true in every part save for one barrel of salted herring",
];

/** Lines 50 units apart, turned anticlockwise. Their boxes overlap, and `boxes` says which the OCR engine gave. */
function slantedPage(degrees, boxes = "words") {
  const rise = (x) => Math.round(-(x - 50) * Math.tan((degrees * Math.PI) / 180));
  const lines = SLANTED.map((text, row) => {
    const top = 400 + 50 * row;
    const { words } = lineAt(text, 50, top);
    const right = words.at(-1).box[2];
    const around = (...xs) => [xs[0], top + Math.min(...xs.map(rise)), xs[1], top + 40 + Math.max(...xs.map(rise))];
    const placed = words.map(({ text, box }) => ({ text, box: around(box[0], box[2]) }));
    const outline = [50, top, right, top + rise(right), right, top + 40 + rise(right), 50, top + 40];
    const element = {
      polygon: { shape: "poly", coords: outline },
      angle: { coords: around(50, right), angle: degrees },
      line: { coords: around(50, right) },
    }[boxes];
    return { words: placed, element: { kind: "line", ...element, children: [text] } };
  });
  const sheet = pageOf(1600, 1000);
  if (boxes === "words")
    return textPage(
      lines.map(({ words }) => ({ words })),
      [],
      sheet,
    );
  const region = { kind: "region", children: lines.map(({ element }) => element) };
  return { ...sheet, text: encodeHiddenText({ text: { kind: "hiddentext", children: [region] } }) };
}

test.for([
  [1.5, "words"],
  [-4, "words"],
  [10, "words"],
  [4, "polygon"],
  [-4, "angle"],
])("on lines slanted by %d°, placed by their %s, each word covers the middle of its ink", async ([degrees, boxes]) => {
  const wordsOn = (page) => layoutOn(page).lines.flatMap(({ words }) => words);
  const [ink, found] = [wordsOn(slantedPage(degrees)), wordsOn(await backFromPdf(slantedPage(degrees, boxes)))];
  expect(found.map(({ text }) => text)).toEqual(ink.map(({ text }) => text));
  for (const [index, { box }] of found.entries()) {
    const middle = (ink[index].box[1] + ink[index].box[3]) / 2;
    expect([box[1] < middle, middle < box[3], box[3] - box[1] < 100]).toEqual([true, true, true]);
  }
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

  test.for(["words", "polygon", "angle", "line"])(
    "keep slanted lines apart that are placed by their %s",
    async (boxes) => {
      for (const degrees of [-6, -2, 1, 2, 3, 10]) {
        const path = await save(slantedPage(degrees, boxes));
        for (const [name, extract] of Object.entries(EXTRACTORS))
          expect(extract(path).trim().split(/\s+/).join(" "), `${name} at ${degrees}°`).toBe(SLANTED.join(" "));
      }
    },
  );

  test("find a word in its box, on a page whose pixels are not square", async () => {
    const fax = { ...pageOf(1200, 900), resolution: { capture: { x: 144, y: 72 } } };
    const path = await save(textPage([lineAt("harbour dues", 100, 200)], [], fax));
    const found = /xMin="(.+)" yMin="(.+)" xMax="(.+)" yMax="(.+)">harbour/.exec(
      runProgram("pdftotext", ["-bbox", path, "-"]),
    );
    expect(found.slice(1).map((value) => Math.round(value))).toEqual([50, 200, 120, 240]);
  });
});
