import { createHash } from "node:crypto";
import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { parseBoxes } from "../../boxes/box.js";
import { importText } from "../../htx/import/index.js";
import { parseHtx } from "../../htx/read.js";
import { keysOfPlainPage, keysOnPage } from "../../htx/search/page-keys.js";
import { FOLDING_VERSION } from "../../htx/search/tokens.js";
import { encodeHiddenText } from "../../htx/storage.js";
import { openJpm } from "../../src/api/open.js";
import { wordIndexPointer, wordIndexSegment } from "../../src/document/format/private-boxes.js";
import { DocumentReader } from "../../src/document/read/reader.js";
import { checkWordIndex } from "../../src/document/read/word-index.js";
import { searchDocument } from "../../src/document/text/search.js";
import { validateJpm } from "../../src/document/validate/validate.js";
import { WordIndexWriter } from "../../src/document/write/word-index-writer.js";
import { encodeJpm } from "../../src/document/write/writer.js";
import { appendJpm } from "../../src/node/operations/append.js";
import { editJpm } from "../../src/node/operations/edit.js";
import { fetchJpm } from "../../src/node/operations/fetch.js";
import { mergeJpm } from "../../src/node/operations/merge.js";
import { optimizeJpm } from "../../src/node/operations/optimize.js";
import { splitJpm } from "../../src/node/operations/split.js";
import { memorySource } from "../../src/source/source.js";
import { staticHost } from "../source/host.js";
import { expectFlawless, htxOf, testDocument, testPage, testPages, utf8 } from "../support/documents.js";
import { isThorough, jpmkit, scratchFolder } from "../support/environment.js";

const folder = scratchFolder();
const boxesOf = (bytes) => [...parseBoxes(bytes)];
const candidates = async (input, query, options) => (await openJpm(input)).candidatePages(query, options);
const textPage = (xml) => testPage(1, { text: encodeHiddenText(parseHtx(htxOf(xml))) });

function saved(name, bytes) {
  writeFileSync(join(folder, name), bytes);
  return join(folder, name);
}

async function hitsOf(document, query, options) {
  const hits = [];
  for await (const hit of searchDocument(document, query, options)) hits.push(hit);
  return hits;
}

const pagesWith = async (input, query, options) =>
  (await hitsOf(await openJpm(input, options), query)).map(({ page }) => page);

describe("the hits with an index are those without it", () => {
  const latin = ["har", "bour", "harbour", "Müller", "Mueller", "ſtraße", "dues¹", "dues12", "Hawaiʻi", "l‘eau", "a*b"];
  const numbers = ["1", "000", "1,000", "192.168.1.1", "١٩٢٤", "1924", "[1]", "—"];
  const asian = ["사용료", "사용로를", "항구", "光学", "文字", "ภาษา", "ＡＢ", "𠀋𠀌", "𐐀𐐁", "𐐀𐐂"];
  const vocabulary = [...latin, ...numbers, ...asian];

  function pageOf(words, isRich) {
    const plain = fc.constantFrom(...words);
    const rich = fc.oneof(
      plain,
      fc.tuple(plain, plain).map(([a, b]) => `${a}<altword conf="40%">${b}</altword>`),
      fc.tuple(plain, plain).map(([a, b]) => `${a}-<param name="whole">${a}${b}</param>`),
      plain.map((a) => [...a].map((c, i) => `<char>${c}${i ? "" : '<altchar conf="9%">h</altchar>'}</char>`).join("")),
    );
    const line = fc
      .tuple(fc.array(isRich ? rich : plain, { minLength: 1, maxLength: 3 }), fc.constantFrom("", "-"))
      .map(([list, end]) => `<line><word>${list.join("</word><word>")}${end}</word></line>`);
    return fc.array(line, { minLength: 1, maxLength: 4 }).map((lines) => `<paragraph>${lines.join("")}</paragraph>`);
  }
  const simplePage = pageOf([...latin, ...numbers], false);
  const pages = fc.sample(fc.oneof(simplePage, pageOf(vocabulary, false), pageOf(vocabulary, true)), {
    seed: 1,
    numRuns: 60,
  });

  it("for phrases, hyphens, alternatives, numbers, wildcards and all scripts, exact, partial and fuzzy", async () => {
    const bytes = await encodeJpm(pages.map(textPage));
    const indexed = await openJpm(bytes, { onWarning: expect.unreachable });
    const plain = { ...indexed, candidatePages: undefined };
    const piece = fc.constantFrom(
      ...vocabulary,
      "harbuor",
      "arb",
      "1000",
      "192.168",
      "Hawaii",
      "hour",
      "사용로",
      "学文",
      "ller",
    );
    const query = fc.oneof(
      piece,
      fc.tuple(piece, fc.constantFrom(" ", " ", "", "*", " * "), piece).map((list) => list.join("")),
      piece.map((a) => `${a}*`),
      piece.map((a) => `*${a}`),
    );
    const kinds = new Set();
    let [withHits, read, runs] = [0, 0, 0];
    const property = fc.asyncProperty(query, fc.boolean(), fc.boolean(), async (text, fuzzy, partial) => {
      fc.pre(/[\p{L}\p{N}]/u.test(text));
      const hits = await hitsOf(plain, text, { fuzzy, partial });
      expect(await hitsOf(indexed, text, { fuzzy, partial })).toEqual(hits);
      for (const { match } of hits) kinds.add(match);
      withHits += Number(hits.length > 0);
      read += (await indexed.candidatePages(text, { fuzzy, partial })).length;
      runs++;
    });
    await fc.assert(property, { seed: 2, numRuns: isThorough ? 600 : 40 });
    expect([...kinds].sort()).toEqual(["alternative", "exact", "fuzzy"]);
    expect(withHits).toBeGreaterThan(runs / 2);
    expect(read).toBeLessThan((runs * pages.length) / 3);
  }, 120_000);

  it("when the keys come from a page's plain text", () => {
    for (const xml of fc.sample(simplePage, { seed: 3, numRuns: 200 })) {
      const htx = parseHtx(htxOf(xml));
      expect(keysOfPlainPage(encodeHiddenText(htx))).toEqual(keysOnPage(htx));
    }
  });

  it("across many blocks of keys", async () => {
    const word = (n) => `w${(n * 7919).toString(36)}x`;
    const many = Array.from({ length: 12 }, (_, page) => Array.from({ length: 1000 }, (_, n) => word(12 * n + page)));
    const document = await openJpm(
      await encodeJpm(
        many.map((list) => textPage(list.join(" "))),
        { index: true },
      ),
    );
    const sorted = many.flat().sort();
    const having = (test) => many.flatMap((list, index) => (list.some(test) ? index + 1 : []));
    for (const key of [0, 1023, 1024, 1025, 2048, sorted.length - 1].map((at) => sorted[at])) {
      expect(await document.candidatePages(key)).toEqual(having((one) => one === key));
      expect(await document.candidatePages(`${key.slice(0, 4)}*`)).toEqual(
        having((one) => one.startsWith(key.slice(0, 4))),
      );
      expect(await document.candidatePages(`*${key.slice(2)}`)).toEqual(having((one) => one.endsWith(key.slice(2))));
    }
  });

  it("and a page whose text is damaged is still reported", async () => {
    const bytes = await encodeJpm([...testPages(5), testPage(6, { text: { type: "xml ", data: utf8("<htx") } })], {
      index: true,
    });
    expect(await candidates(bytes, "word2")).toEqual([2, 6]);
    await expect(pagesWith(bytes, "word2")).rejects.toMatchObject({ code: "damaged", page: 6 });
  });

  it("as long as the version of the folding rises whenever the keys change", () => {
    // Letters that Unicode assigns later differ between versions of Node, so these ranges are ones that are settled.
    const ranges = [
      [0x21, 0x52f],
      [0x5b0, 0x6ff],
      [0x900, 0x97f],
      [0xe01, 0xe5b],
      [0x1d00, 0x1fff],
      [0x2010, 0x2064],
      [0x2070, 0x209c],
      [0x2460, 0x2473],
      [0x3041, 0x30ff],
      [0xa722, 0xa787],
      [0xac00, 0xac40],
      [0xfb00, 0xfb06],
      [0xff01, 0xff9f],
    ];
    const letters = ranges.flatMap(([first, last]) =>
      Array.from({ length: last - first + 1 }, (_, i) => String.fromCodePoint(first + i)),
    );
    const texts = [
      ...letters.map((letter) => `word${letter} ${letter}x 1${letter}000`),
      ...vocabulary.map((word) => `${word}-\n${word}`),
      "a-\nb-\nc-\nd-\ne-\nf",
      "1 000 000 12,34,567",
    ];
    const keys = texts.map((text) => [...keysOnPage(importText(`start ${text}`)[0])].sort());
    const digest = createHash("sha256").update(JSON.stringify(keys)).digest("hex").slice(0, 16);
    // Add a line for a new version, and never change one.
    const digests = { 1: "f6fbddcac3b9f46e" };
    expect(digest).toBe(digests[FOLDING_VERSION]);
  });
});

describe("a word index", () => {
  it("is written from 50 pages with text, or as asked", async () => {
    const bare = testPage(1, { text: undefined });
    expect(await candidates(await testDocument(50), "word7")).toEqual([7]);
    expect(await candidates(await testDocument(5, {}, { index: true }), "word3")).toEqual([3]);
    expect(await candidates(await testDocument(50, {}, { index: false }), "word7")).toBeUndefined();
    const fewWithText = await encodeJpm([...testPages(49), bare, bare]);
    expect(await candidates(fewWithText, "word7")).toBeUndefined();
    await expectFlawless(fewWithText);
  });

  it("is set by the commands' flags", async () => {
    const [small, large, output] = [
      saved("5.jpm", await testDocument(5)),
      saved("50.jpm", await testDocument(50)),
      join(folder, "out.jpm"),
    ];
    expect(jpmkit(["merge", small, small, "--index", "-o", output]).status).toBe(0);
    expect(await candidates(readFileSync(output), "word2")).toEqual([2, 7]);
    expect(jpmkit(["optimize", large, "--no-index", "-o", output]).status).toBe(0);
    expect(boxesOf(readFileSync(output)).filter(wordIndexSegment.is)).toEqual([]);
    await expect(optimizeJpm(small, output, { index: true, pageFiles: true })).rejects.toMatchObject({ code: "usage" });
  });

  it("is no metadata, and counts all pages in a search's progress", async () => {
    const document = await openJpm(await testDocument(50));
    expect(await document.metadata()).toEqual([]);
    const steps = [];
    await hitsOf(document, "word7", { onProgress: (done, total) => steps.push([done, total]) });
    expect(steps).toEqual(Array.from({ length: 50 }, (_, index) => [index + 1, 50]));
  });

  it("saves requests for words and labels, and costs a page none", async () => {
    const padding = [{ type: "xml ", contents: new Uint8Array(500) }];
    const pages = testPages(400).map((page, index) => ({
      ...page,
      metadata: padding,
      ...(index === 311 && { label: "xii" }),
    }));
    const host = await staticHost(await encodeJpm(pages));
    const cost = async (work) => {
      host.requests.length = 0;
      return [await work(await openJpm(host.url)), host.requests.length];
    };
    expect(await cost(async (document) => (await hitsOf(document, "word300")).map(({ page }) => page))).toEqual([
      [300],
      5,
    ]);
    expect(await cost((document) => document.findPage("XII"))).toEqual([312, 3]);
    expect(await cost((document) => document.findPage("none"))).toEqual([undefined, 3]);
    expect(await cost(async (document) => (await (await document.page(300)).coded()).label)).toEqual(["p300", 3]);
  });

  it.each([true, false])("finds a label in its own letter case before any other (index: %s)", async (index) => {
    const labels = ["ii", "II", "Straße", "a/b"];
    const document = await openJpm(
      await encodeJpm(
        labels.map((label) => testPage(1, { label })),
        { index },
      ),
    );
    const found = ["II", "ii", "Ii", "STRASSE", "A／B", "iii"].map((label) => document.findPage(label));
    expect(await Promise.all(found)).toEqual([2, 1, 1, 3, 4, undefined]);
  });

  it("serves the pages that a URL selects", async () => {
    const entries = [1, 2, { label: "rest", entries: [3, 4, 5, 6, 7, 8] }];
    const host = await staticHost(await testDocument(8, { contents: { entries } }, { index: true }));
    const document = await openJpm(`${host.url}?coll=rest`);
    expect([await document.candidatePages("word5"), await document.findPage("P8")]).toEqual([[3], 6]);
  });

  it("is written a segment at a time", async () => {
    const written = [];
    const writer = new WordIndexWriter({ write: (offset) => void written.push(offset) }, 0, [], 2000);
    let end = 0;
    for (const page of testPages(20)) end = await writer.add(page, end);
    expect(written.length).toBeGreaterThan(2);
  });
});

describe("a word index stays true", () => {
  it("through edits, splits and merges", async () => {
    const [path, output] = [saved("edit.jpm", await testDocument(60)), join(folder, "edited.jpm")];
    await editJpm(path, output, {
      pages: [9, 8, 7, 1],
      page: (number) => (number === 8 ? { text: parseHtx(htxOf("word99")) } : {}),
    });
    expect(
      await Promise.all(["word7", "word8", "word99"].map((word) => candidates(readFileSync(output), word))),
    ).toEqual([[3], [], [2]]);
    await splitJpm(path, "6-", output);
    expect(await candidates(readFileSync(output), "word7")).toEqual([2]);
    await mergeJpm([output, path], output);
    expect(await candidates(readFileSync(output), "word7")).toEqual([2, 62]);
    await expectFlawless(readFileSync(output));
  });

  it.each([1, 20])("through appends to %i pages, in few segments", async (first) => {
    const path = saved(`grow-${first}.jpm`, await testDocument(first, {}, { index: true }));
    for (let number = first + 1; number <= first + 12; number++) {
      const metadata = number === first + 5 ? [{ type: "xml ", contents: utf8("<note/>") }] : [];
      const { bytes } = await appendJpm(path, { pageCount: 1, pages: [testPage(number)], metadata });
      expect(bytes).toBe(readFileSync(path).length);
      expect(await candidates(readFileSync(path), "word1")).toEqual([1]);
      expect(await candidates(readFileSync(path), `word${number}`)).toEqual([number]);
    }
    const bytes = readFileSync(path);
    const { segments } = await checkWordIndex(await DocumentReader.open(memorySource(bytes)));
    expect(segments.length).toBeLessThanOrEqual(Math.log2(first + 12));
    expect(boxesOf(bytes).filter(wordIndexSegment.is)).toHaveLength(segments.length);
    await expectFlawless(bytes);
  });

  it("in a fetched copy, once that is whole", async () => {
    const [host, path] = [await staticHost(await testDocument(6, {}, { index: true })), join(folder, "copy.jpm")];
    await fetchJpm(host.url, path, { pages: "5" });
    expect(await candidates(readFileSync(path), "word2")).toBeUndefined();
    await fetchJpm(host.url, path);
    expect(await candidates(readFileSync(path), "word2")).toEqual([2]);
    await expectFlawless(readFileSync(path));
  });
});

describe("a word index is not believed", () => {
  it("after an editor has carried it along as metadata", async () => {
    const boxes = boxesOf(await testDocument(50)).filter((box) => wordIndexPointer.is(box) || wordIndexSegment.is(box));
    const bytes = await encodeJpm({ pageCount: 50, pages: testPages(50).reverse(), metadata: boxes }, { index: false });
    expect([await candidates(bytes, "word7"), await pagesWith(bytes, "word7")]).toEqual([undefined, [44]]);
  });

  it("when the page table has changed", async () => {
    const bytes = Buffer.from(await testDocument(50));
    const table = bytes.indexOf("pagt") + 8;
    bytes.set(Buffer.concat([bytes.subarray(table + 15, table + 30), bytes.subarray(table, table + 15)]), table);
    const warnings = [];
    expect(await pagesWith(bytes, "word1", { onWarning: (line) => warnings.push(line) })).toEqual([2]);
    expect(warnings).toEqual([expect.stringContaining("the pages have changed")]);
  });

  it("when any byte of it is damaged", async () => {
    const sound = await testDocument(5, {}, { index: true });
    const { length } = boxesOf(sound).at(-1).contents;
    for (let back = 1; back <= length - 16; back += 7) {
      const bytes = sound.with(-back, sound.at(-back) ^ 4);
      expect([await pagesWith(bytes, "word4"), await (await openJpm(bytes)).findPage("P3")]).toEqual([[4], 3]);
      expect((await validateJpm(bytes)).findings).toMatchObject([{ severity: "warning", rule: "word-index" }]);
    }
  });
});
