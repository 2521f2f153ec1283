import { deflateSync, inflateSync } from "node:zlib";
import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { checkHiddenText } from "../../htx/check.js";
import { HTX_UUID } from "../../htx/compression.js";
import { htxFromLayout } from "../../htx/from-layout.js";
import { layoutOf } from "../../htx/layout.js";
import { elementsIn } from "../../htx/model.js";
import { plainText } from "../../htx/plain-text.js";
import { parseHtx } from "../../htx/read.js";
import { textWithin } from "../../htx/region.js";
import { scanText } from "../../htx/scan.js";
import { decodeHiddenText, encodeHiddenText } from "../../htx/storage.js";
import { fitToPage, orient } from "../../htx/transform.js";
import { formatHtx } from "../../htx/write.js";
import { hasPrograms, runProgram } from "../support/environment.js";
import { BOXES, EVERYTHING, htxXml, inRegion, NS, SAMPLES } from "./samples.js";

const plain = (xml) => ({ type: "xml ", data: Buffer.from(xml) });
const zipped = (xml, uuid = HTX_UUID) => ({ type: "uuid", data: Buffer.concat([uuid, deflateSync(xml)]) });
const wordsOf = (htx) => layoutOf(htx).lines.flatMap((line) => line.words);

const anyText = fc.oneof(
  fc.constantFrom(
    " ",
    "\n  ",
    "a",
    "b c",
    ",",
    "山",
    "007",
    "<&>\"'",
    "\r\t",
    "]]>",
    "&amp;",
    "\x01",
    "\ud800",
    "$&",
    "true",
  ),
  fc.string({ unit: "binary", maxLength: 4 }),
);
const { element } = fc.letrec((tie) => ({
  element: fc.record(
    {
      kind: fc.constantFrom(
        "region",
        "paragraph",
        "line",
        "word",
        "word",
        "altword",
        "char",
        "altchar",
        "snippet",
        "param",
      ),
      coords: fc.array(fc.double(), { maxLength: 7 }),
      shape: fc.constantFrom("rect", "poly"),
      conf: fc.double(),
      angle: fc.double(),
      class: anyText,
      children: fc.oneof({ maxDepth: 5 }, fc.array(anyText, { maxLength: 1 }), {
        weight: 5,
        arbitrary: fc.array(fc.oneof(anyText, tie("element")), { maxLength: 4 }),
      }),
    },
    { requiredKeys: ["kind", "children"] },
  ),
}));
const anyHtx = fc
  .array(element, { minLength: 1, maxLength: 3 })
  .map((children) => ({ text: { kind: "hiddentext", children } }));

describe("the model", () => {
  it("holds every element and attribute", () => {
    const htx = parseHtx(EVERYTHING);
    expect(htx).toMatchObject({ dpi: { x: 300, y: 150 }, width: 600, id: "p", xmlLang: "en", head: { name: "head" } });
    expect(htx.annotations[0]).toEqual({
      shape: "poly",
      coords: [1, 1, 9, 1, 5, 8],
      href: "https://example.org/?a&b",
      alt: "two\nlines",
      target: "_blank",
      note: "a note",
    });
    const find = (kind) => elementsIn(htx.text).findLast((each) => each.kind === kind);
    expect(find("region")).toMatchObject({ iref: "a.png", foreign: { "e:rank": "1", "xmlns:e": "urn:e" } });
    expect(find("line")).toMatchObject({ angle: -90, baseline: 90 });
    expect(find("word").conf).toBe(70.5);
    expect(htx.text.children[0]).toEqual({ kind: "param", name: "engine", children: ["007"] });
    expect(plainText(htx)).toBe("loose\n\nBarn 1<2\n山の上");
  });

  it("loses nothing when written and read again, compressed or not", () => {
    const htx = parseHtx(EVERYTHING);
    for (const compress of [true, false]) expect(decodeHiddenText(encodeHiddenText(htx, { compress }))).toEqual(htx);
    expect(inflateSync(encodeHiddenText(htx).data.subarray(16)).toString()).toBe(formatHtx(htx));
  });

  it("reads a bare angle as radians, and writes degrees and lines within paragraphs", () => {
    expect(formatHtx(inRegion('<line angle="3.14159265359">a</line>'))).toContain('<paragraph><line angle="180°">a');
  });

  it("writes what keeps the rules and reads back the same, whatever the model holds", () => {
    const property = fc.property(anyHtx, (htx) => {
      const stored = encodeHiddenText(htx, { compress: false });
      expect(checkHiddenText(stored)).toEqual([]);
      const read = decodeHiddenText(stored);
      expect(decodeHiddenText(encodeHiddenText(read))).toEqual(read);
    });
    fc.assert(property, { seed: 1, numRuns: 300 });
  });

  it.skipIf(!hasPrograms("xmllint"))("writes XML that libxml2 accepts", () => {
    const pages = [parseHtx(EVERYTHING), ...fc.sample(anyHtx, { seed: 2, numRuns: 100 })].map(formatHtx);
    expect(
      runProgram("xmllint", ["--xpath", "count(/all/*)", "-"], { input: `<all>${pages.join("")}</all>` })
        .toString()
        .trim(),
    ).toBe("101");
  });

  it("is scanned for its text with the same result as it is parsed", () => {
    const usual = fc.constantFrom("a", "b c", "é", "山", "𠮷", "한", "’", "<&>", "");
    const text = fc.oneof({ weight: 30, arbitrary: usual }, anyText);
    const holding = (kind, ...children) =>
      fc.record({
        kind: fc.constant(kind),
        class: fc.constantFrom("90°", '>"'),
        children: fc.array(fc.oneof(...children), { maxLength: 3 }),
      });
    const word = holding("word", text, holding("char", text, holding("altchar", text)), holding("altword", text));
    const line = fc.oneof(holding("line", word), holding("line", text), holding("line", word, word, word, text));
    const region = holding("region", holding("paragraph", line), line, holding("snippet", fc.constant("")));
    let scans = 0;
    const property = fc.property(holding("hiddentext", region), fc.boolean(), (hiddenText, isAnnotated) => {
      const stored = encodeHiddenText({ text: hiddenText, annotations: isAnnotated ? [{ note: "n" }, {}] : [] });
      const scanned = scanText(stored);
      if (scanned) expect(scanned.text).toBe(plainText(decodeHiddenText(stored)));
      if (scanned?.text) scans++;
    });
    fc.assert(property, { seed: 3, numRuns: 800 });
    expect(scans).toBeGreaterThan(150);
  });

  it.each(["<word>a</line>", "<word>&nope;</word>", "<word>a", "<word>\x01</word>", "a<word>b</word>", "<words/>"])(
    "leaves %j to the parser",
    (content) => {
      expect(
        scanText(plain(htxXml(`<region><paragraph><line>${content}</line></paragraph></region>`))),
      ).toBeUndefined();
    },
  );

  it("leaves text that is not all UTF-8 to the parser", () => {
    const xml = htxXml('<region class="é"><paragraph><line>a</line></paragraph></region>');
    expect(scanText({ type: "xml ", data: Buffer.from(xml, "latin1") })).toBeUndefined();
  });

  it("inflates a page of any size, and again after a damaged one", () => {
    const long = "many words ".repeat(100_000).trim();
    const stored = zipped(htxXml(`<region><paragraph><line>${long}</line></paragraph></region>`));
    expect(() => scanText({ ...stored, data: stored.data.subarray(0, -9) })).toThrow(/cut short/);
    expect(scanText(stored).text === long).toBe(true);
  });
});

describe("plain text", () => {
  it.each([
    ["<word>a</word><word>b</word>", "a b"],
    ["<word>a</word>, <word>b</word>", "a, b"],
    ["<line>\n <char>a</char>\n <char>b</char><char> </char><char>c</char></line>", "ab c"],
    ["<word>光学</word> <word>(</word><word>OCR</word><word>文字</word>", "光学( OCR文字"],
    ["<word>𠮷</word><word>𠮷</word>", "𠮷𠮷"],
    ["<word>안녕</word><word>世界</word>", "안녕 世界"],
    ["<line>a</line><line>b</line><paragraph>c</paragraph>", "a\nb\n\nc"],
  ])("of %s is %j", (content, text) => expect(plainText(inRegion(content))).toBe(text));
});

describe("hostile XML", () => {
  it("never has its entities expanded", () => {
    const dtd = '<!DOCTYPE htx [<!-- ] --><!ENTITY a "]>expanded"><!ENTITY b "&a;&a;"><!ENTITY c SYSTEM "other.txt">]>';
    const warnings = [];
    const htx = parseHtx(dtd + htxXml("<region>&b; &c; &#233;</region>"), { onWarning: (line) => warnings.push(line) });
    expect(plainText(htx)).toBe("&b; &c; é");
    expect(warnings).toEqual(["hidden text: entities declared in a DTD are not expanded"]);
  });

  it.each([
    ["inflated size", zipped(Buffer.alloc(3e6, " ")), { textBytes: 1e6 }, /--max-text-bytes/],
    ["nesting", plain(htxXml("<region>".repeat(50_000))), {}, /--max-nesting/],
    ["nesting, however high the limit", plain(htxXml("<region>".repeat(50_000))), { nesting: 1e9 }, /--max-nesting/],
    ["elements", plain(htxXml("<region/>".repeat(200))), { boxes: 100 }, /--max-boxes/],
    ["one endless text", zipped(htxXml(`<region>${"a".repeat(5e6)}</region>`)), {}, /from one tag to the next/],
  ])("is refused for its %s", (_, stored, limits, message) => {
    expect(() => decodeHiddenText(stored, { limits })).toThrow(
      expect.objectContaining({ code: "limit", message: expect.stringMatching(message) }),
    );
  });
});

describe("checking", () => {
  it("finds nothing in correct text", () => {
    expect(checkHiddenText(zipped(EVERYTHING))).toEqual([]);
    expect(checkHiddenText(plain(htxXml("<region><line>as in the standard's example</line></region>")))).toEqual([]);
  });

  it.each([
    ["htx-zlib", { type: "uuid", data: zipped(SAMPLES.htx).data.subarray(0, 60) }],
    ["htx-xml", plain("<htx><hiddentext></htx>")],
    ["htx-xml", plain(htxXml("<region>a & b</region>"))],
    ["htx-xml", plain(`${SAMPLES.htx}<htx/>`)],
    ["htx-namespace", plain("<htx/>")],
    ["htx-structure", plain(htxXml("<region><word><line>a</line></word></region>"))],
    ["htx-structure", plain(htxXml("a"))],
    ["htx-structure", plain(`<htx ${NS}><annotations/></htx>`)],
    ["htx-attribute", plain(htxXml('<region coords="-1,0,5,5"/>'))],
    ["htx-attribute", plain(htxXml('<region coords="1,2,3"/>'))],
    ["htx-attribute", plain(htxXml('<region><word conf="101">a</word></region>'))],
    ["htx-attribute", plain(htxXml("<param>a</param><region/>"))],
  ])("reports %s (case %#)", (rule, stored) => {
    expect(checkHiddenText(stored)).toMatchObject([{ severity: "error", rule }]);
  });

  it("accepts another UUID with a warning", () => {
    expect(checkHiddenText(zipped(SAMPLES.htx, Buffer.alloc(16)))).toMatchObject([
      { severity: "warning", rule: "htx-uuid" },
    ]);
  });
});

describe("the layout", () => {
  it("shares a line among words that have no boxes, from the right in Hebrew", () => {
    const boxes = (text) => wordsOf(inRegion(`<line coords="0,0,100,20">${text}</line>`)).map((word) => word.box);
    expect(boxes("abc defghi")).toEqual([
      [0, 0, 30, 20],
      [40, 0, 100, 20],
    ]);
    expect(boxes("אבג דהוזחט")).toEqual([
      [70, 0, 100, 20],
      [0, 0, 60, 20],
    ]);
  });

  it("sets lines without a position one below another", () => {
    const [first, second] = layoutOf(inRegion("<line>one line</line><line>another</line>")).lines;
    expect(first.box[3]).toBe(second.box[1]);
    expect(second.box[3]).toBeGreaterThan(second.box[1]);
  });

  it("can be made into a model again", () => {
    const layout = layoutOf(parseHtx(SAMPLES.htx));
    expect(layoutOf(htxFromLayout(layout))).toEqual(layout);
    const words = [
      { text: "fi", box: BOXES[0], spaceAfter: false },
      { text: "sh", box: BOXES[1] },
    ];
    expect(plainText(htxFromLayout({ lines: [{ words }] }))).toBe("fish");
  });

  it("gives the words within a rectangle", () => {
    expect(plainText(textWithin(parseHtx(SAMPLES.htx), [80, 0, 210, 400]))).toBe("café’s\ndues");
  });
});

describe("transforming", () => {
  it.each([
    [1, [10, 20, 70, 50], 0],
    [2, [530, 20, 590, 50], 0],
    [3, [530, 350, 590, 380], 180],
    [4, [10, 350, 70, 380], 180],
    [5, [20, 10, 50, 70], 90],
    [6, [350, 10, 380, 70], -90],
    [7, [350, 530, 380, 590], -90],
    [8, [20, 530, 50, 590], 90],
  ])("by orientation %i", (orientation, box, angle) => {
    const turned = orient(parseHtx(SAMPLES.htx), orientation);
    expect(turned.width).toBe(orientation > 4 ? 400 : 600);
    expect(layoutOf(turned).lines[0].angle).toBe(angle);
    expect(wordsOf(turned)[0].box).toEqual(box);
  });

  it("fits by size, or else by resolution", () => {
    const htx = parseHtx(SAMPLES.htx);
    expect(wordsOf(fitToPage(htx, { width: 1200, height: 400 }))[0].box).toEqual([20, 20, 140, 50]);
    const sizeless = { text: htx.text, dpi: { x: 100, y: 100 } };
    expect(wordsOf(fitToPage(sizeless, { width: 999, height: 999, dpi: { x: 300, y: 300 } }))[0].box).toEqual([
      30, 60, 210, 150,
    ]);
  });
});
