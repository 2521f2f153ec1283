import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { importText } from "../../htx/import/index.js";
import { parseHtx } from "../../htx/read.js";
import { searchText } from "../../htx/search/match.js";
import { mayMatch, parseQuery } from "../../htx/search/query.js";
import { BOXES, inRegion, SAMPLES } from "./samples.js";

const found = (text, query, options) => searchText(importText(text)[0], query, options).map((hit) => hit.text);

describe("search", () => {
  it.each([
    ["CAFÉ", "cafe"],
    ["cafe", "cafe\u0301"],
    ["ﬁſh", "Fish"],
    ["Straße", "STRASSE"],
    ["Aufklaͤrung", "aufklärung"],
    ["Œuvre", "oeuvre"],
    ["ΟΔΟΣ", "οδός"],
    ["İstanbul", "istanbul"],
    ["مَرْحَبًا", "مرحبا"],
    ["שָׁלוֹם", "שלום"],
    ["ｶﾞｲﾄﾞ", "ガイド"],
    ["don’t", "don't"],
    ["one, two", "one  two"],
    ["co\u00adoperate", "cooperate"],
    ["harbour¹", "harbour"],
    ["²harbour", "harbour"],
    ["harbour12", "harbour"],
    ["1924³", "1924"],
    ["harbourᵇ", "harbour"],
    ["m²", "m2"],
    ["harbour¹ dues", "harbour dues"],
    ["harbour,¹ dues", "harbour dues"],
    ["harbour [12] dues", "harbour dues"],
    ["١٩٢٤", "1924"],
    ["1924", "१९२४"],
    ["๑๙๒๔", "۱۹۲۴"],
    ["𝟙𝟡𝟚𝟜", "1924"],
    ["1,000", "1000"],
    ["1000", "1,000"],
    ["1.000", "1 000"],
    ["1 000 000", "1'000'000"],
    ["1 000 crowns", "1\u202f000 crowns"],
    ["12,34,567", "1234567"],
    ["١٬٠٠٠", "1000"],
    ["1,000¹", "1000"],
    ["1,000.50", "1000.50"],
    ["Müller", "Mueller"],
    ["Mueller", "Müller"],
    ["MU\u0308LLER", "mueller"],
    ["Müller", "Muller"],
    ["Aufklaͤrung", "aufklaerung"],
    ["Århus", "Aarhus"],
    ["Hawaiʻi", "Hawaii"],
    ["Hawaiʻi", "Hawai'i"],
    ["Hawaii", "Hawaiʻi"],
    ["사 용 료", "사용료"],
    ["사용료".normalize("NFD"), "사용료"],
    ["harbours", "harb*"],
    ["harbour", "*BOUR"],
    ["harbour", "h*b*r"],
    ["harbour", "harbour*"],
    ["Müller", "mue*r"],
    ["harbour dues paid", "harb* * paid"],
    ["光学文字", "光*文字"],
  ])("finds %s by %s", (text, query) => {
    expect(found(`so ${text} then`, query)).toEqual([text]);
    expect(mayMatch(parseQuery(`so ${query} then`), `so ${text} then`)).toBe(true);
  });

  it.each([
    ["category", "cat"],
    ["two one", "one two"],
    ["har\nbour", "harbour"],
    ["がく", "かく"],
    ["किताब", "कताब"],
    ["Muller", "Mueller"],
    ["m", "m²"],
    ["1,000,000", "1000"],
    ["21,000", "1000"],
    ["1.5", "15"],
    ["0.125", "0125"],
    ["1, 000", "1000"],
    ["we're", "were"],
    ["harbour 12 dues", "harbour dues"],
    ["harbours", "h*r"],
    ["aba", "ab*ba"],
    ["산", "사"],
  ])("does not find %j by %s", (text, query) => expect(found(text, query)).toEqual([]));

  it("highlights both parts of a hyphenated word, in a phrase", () => {
    expect(searchText(parseHtx(SAMPLES.htx), "harbour dues")).toEqual([
      {
        text: "har- bour dues",
        context: "The café’s har- bour dues",
        contextOffset: 11,
        boxes: BOXES.slice(2),
        match: "exact",
        confidence: 90,
      },
    ]);
  });

  it.each(["har\u00ad\nbour", "har¬\nbour", "har ⸗\nbour", "har-\n\nbour", "h-\nar-\nbour"])("joins %j", (text) => {
    expect(found(text, "harbour")).toHaveLength(1);
  });

  it("finds a Korean word before its particle", () => expect(found("항구의 사용료를", "사용료")).toEqual(["사용료"]));

  it.each([
    ["at 192.168.1.1 today", "192.168", "192.168"],
    ["page 1, 000", "1,000", "1, 000"],
    ["de l'eau", "l‘eau", "l'eau"],
    ["so 2*3 is six", "2*3", "2*3"],
    ["so a * b holds", "a * b", "a * b"],
  ])("finds in %j the words of %s as they stand", (text, query, hit) => expect(found(text, query)).toEqual([hit]));

  it("allows small differences in a Korean word, letter by letter", () => {
    const text = "항구의 사용로를 사용료 자동차 사용-\n로";
    expect(searchText(importText(text)[0], "사용료", { fuzzy: true }).map((hit) => [hit.text, hit.edits])).toEqual([
      ["사용로", 1],
      ["사용료", undefined],
      ["사용- 로", 1],
    ]);
    expect(found("港口사용로", "사용료", { fuzzy: true })).toEqual(["사용로"]);
    expect(found(text, "항구이 사용료를", { fuzzy: true })).toEqual(["항구의 사용로를"]);
  });

  it("finds numbers that stand side by side in a table", () => {
    expect(found("50 100 200 300", "100 200")).toEqual(["100 200"]);
  });

  it("finds a hyphenated word by another spelling, and by a wildcard", () => {
    expect([...found("Mül-\nler¹", "Mueller"), ...found("Mül-\nler", "m*r")]).toEqual(["Mül- ler¹", "Mül- ler"]);
  });

  it("marks only the first part of a word that ends on the next page", () => {
    const htx = inRegion(
      '<line><word coords="1,1,5,5">light-<param name="whole">lighthouse</param></word></line><line>Footnote</line>',
    );
    expect(searchText(htx, "lighthouse")).toMatchObject([{ text: "light", boxes: [[1, 1, 5, 5]] }]);
  });

  it("finds a compound that is broken at its own hyphen", () => {
    expect(found("well-\nknown", "well-known")).toEqual(["well- known"]);
  });

  it("finds Japanese within words and across lines, down a column", () => {
    const htx = inRegion(
      '<line angle="-90°" baseline="90°" coords="50,0,60,40"><word coords="50,0,60,40">光学文字</word></line><line coords="0,0,20,10">認識</line>',
    );
    expect(searchText(htx, "文字認")).toMatchObject([
      {
        text: "文字認",
        boxes: [
          [50, 20, 60, 40],
          [0, 0, 10, 10],
        ],
      },
    ]);
  });

  it("finds other readings, with their confidence", () => {
    const htx = inRegion(
      '<word>old</word><word>B<char>a<altchar conf="50">u</altchar></char>r<char>n<altchar conf="40">p</altchar></char><altword conf="15">Bam</altword></word>' +
        '<line><char>山</char><char>上<altchar conf="5">土</altchar></char></line>',
    );
    const hits = ["old bam", "burn", "burp", "山土"].map((query) => searchText(htx, query)[0]);
    expect(hits.map(({ text, match, confidence }) => [text, match, confidence])).toEqual([
      ["old Barn", "alternative", 15],
      ["Barn", "alternative", 50],
      ["Barn", "alternative", 20],
      ["山上", "alternative", 5],
    ]);
  });

  it("allows small differences only when asked, and never in numbers", () => {
    const text = "harbonr habour harbuor hairbrush 1784 cat";
    expect(found(text, "harbour")).toEqual([]);
    expect(found(text, "harbour", { fuzzy: true })).toEqual(["harbonr", "habour", "harbuor"]);
    expect([...found(text, "1785", { fuzzy: true }), ...found(text, "cot", { fuzzy: true })]).toEqual([]);
  });

  it("matches within words only when asked", () => {
    expect(found("a concat-\nenation", "cate", { partial: true })).toEqual(["concat- enation"]);
    expect(found("harbour dues", "bour du", { partial: true })).toEqual(["harbour dues"]);
    expect(found("con-\ncat", "cat", { partial: true })).toEqual(["cat"]);
  });

  it("gives a word without a box that of its line", () => {
    expect(searchText(inRegion('<line coords="1,1,23,9"><word>a</word><word>b</word></line>'), "b")[0].boxes).toEqual([
      [1, 1, 23, 9],
    ]);
  });

  it("refuses a query without letters", () => {
    expect(() => parseQuery(" ? ")).toThrow(expect.objectContaining({ code: "usage" }));
  });

  it("passes over a page that has a phrase's words only apart", () => {
    expect(mayMatch(parseQuery("harbour dues"), "dues of the harbour")).toBe(false);
  });

  it("never passes over a page that has a hit", () => {
    const pieces = (extra, maxLength) =>
      fc
        .array(fc.constantFrom("a", "b", "ab", "ß", "É", ...extra), { minLength: 1, maxLength })
        .map((list) => list.join(""));
    let hits = 0;
    const property = fc.property(
      pieces([" ", "-\n", "山", "™", "ä", "¹", "ʻ", "1", ",000"], 30),
      pieces(["e", "a*", "1000", " b"], 5),
      fc.boolean(),
      fc.boolean(),
      (text, query, fuzzy, partial) => {
        fc.pre(found(text, query, { fuzzy, partial }).length > 0);
        hits++;
        expect(mayMatch(parseQuery(query, { fuzzy, partial }), text)).toBe(true);
      },
    );
    fc.assert(property, { seed: 4, numRuns: 500 });
    expect(hits).toBe(500);
  });
});
