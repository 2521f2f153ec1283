import { describe, expect, it } from "vitest";
import { checkHiddenText } from "../../htx/check.js";
import { importText } from "../../htx/import/index.js";
import { parseAnnotations } from "../../htx/json.js";
import { layoutOf } from "../../htx/layout.js";
import { plainText } from "../../htx/plain-text.js";
import { searchText } from "../../htx/search/match.js";
import { decodeHiddenText, encodeHiddenText } from "../../htx/storage.js";
import { fitToPage } from "../../htx/transform.js";
import { altoBlock, altoFile, BOXES, hocrFile, hocrPage, pageFile, SAMPLES, TEXT } from "./samples.js";

/** Imports, fits to the page, stores and reads again, as a build does. */
function read(source, options) {
  const warnings = [];
  const pages = importText(source, { ...options, onWarning: (line) => warnings.push(line) }).map((page) => {
    const stored = encodeHiddenText(fitToPage(page, { width: 600, height: 400, dpi: { x: 100, y: 100 } }));
    expect(checkHiddenText(stored)).toEqual([]);
    return decodeHiddenText(stored);
  });
  const { lines } = layoutOf(pages[0]);
  const words = lines.flatMap((line) => line.words);
  return { pages, warnings, lines, words, text: plainText(pages[0]), boxes: words.map((word) => word.box) };
}

const windows1252 = (text) => Buffer.from(text.replaceAll("’", "\x92"), "latin1");
const hocrWord = (text, box) => `<span class="ocrx_word" title="bbox ${box}">${text}</span>`;
const altoLine = (content, attributes = "") => `<TextBlock ${attributes}><TextLine>${content}</TextLine></TextBlock>`;
const equivalent = (text, attributes = "") => `<TextEquiv ${attributes}><Unicode>${text}</Unicode></TextEquiv>`;

describe.each(Object.entries(SAMPLES))("%s", (_, sample) => {
  it("gives the words in their places", () => {
    const result = read(sample);
    expect(result).toMatchObject({ text: TEXT, boxes: BOXES, warnings: [] });
    expect(result.words[0].conf).toBe(90);
  });

  it.each([
    ["UTF-8 with a mark and CRLF", Buffer.from(`\ufeff${sample.replaceAll("\n", "\r\n")}`)],
    ["UTF-16", Buffer.from(`\ufeff${sample}`, "utf16le")],
    ["UTF-16 big-endian without a mark", Buffer.from(sample, "utf16le").swap16()],
    ["blank lines around", Buffer.from(`\n\n${sample}\n\n`)],
  ])("reads %s", (_name, bytes) => expect(read(bytes)).toMatchObject({ text: TEXT, boxes: BOXES, warnings: [] }));

  it("reads undeclared Windows-1252 with a warning that names the file", () => {
    expect(read(windows1252(sample), { name: "a.ocr" })).toMatchObject({
      text: TEXT,
      warnings: [expect.stringMatching(/^a\.ocr: .*Windows-1252/)],
    });
  });

  it("leaves out control characters with a warning", () => {
    const damaged = sample.replace("dues", sample === SAMPLES.json ? "du\\u0001es" : "du\x01es");
    expect(read(damaged)).toMatchObject({ text: TEXT, warnings: [expect.stringContaining("control")] });
  });
});

describe("encodings", () => {
  it("may be mixed, with a warning", () => {
    const bytes = Buffer.concat([Buffer.from("déjà "), windows1252("café")]);
    expect(read(bytes)).toMatchObject({ text: "déjà café", warnings: [expect.stringContaining("not UTF-8")] });
  });

  it("follow a declaration, or the caller", () => {
    const cyrillic = (text) => Buffer.from(text.replace("мир", "\xec\xe8\xf0"), "latin1");
    const alto = `<?xml version="1.0" encoding="windows-1251"?>${altoFile(altoLine('<String CONTENT="мир"/>'))}`;
    const hocr = hocrFile(hocrPage("мир"), '<meta charset="cp1251">');
    for (const source of [alto, hocr]) expect(read(cyrillic(source))).toMatchObject({ text: "мир", warnings: [] });
    expect(read(cyrillic("мир"), { encoding: "windows-1251" }).text).toBe("мир");
  });
});

describe("hOCR", () => {
  it("may be ill formed", () => {
    const body = `<DIV class=ocr_page title='bbox 0 0 600 400'><p class=ocr_par><span class="x ocr_header"><span class=ocrx_word><b>R&D</b><span class=ocrx_word>caf&eacute;<br><span class=ocr_caption>no words</span></i></DIV>`;
    const { text, lines } = read(hocrFile(`<script>1<2</script>${body}`));
    expect(text).toBe("R&D café\nno words");
    expect(lines.map((line) => line.class)).toEqual(["header", "caption"]);
  });

  it("keeps lines that lie within a float", () => {
    const lines =
      '<span class="ocr_line" title="bbox 1 1 90 9">a</span><span class="ocr_line" title="bbox 1 11 90 19">b</span>';
    expect(read(hocrFile(hocrPage(`<div class="ocr_caption" title="bbox 0 0 99 99">${lines}</div>`))).text).toBe(
      "a\nb",
    );
  });

  it("has its negative and fractional boxes mended, at another scale", () => {
    const { boxes, warnings } = read(hocrFile(hocrPage(hocrWord("a", "-3 10.2 35.4 25"), "bbox 0 0 300 200")));
    expect(boxes).toEqual([[0, 20, 71, 50]]);
    expect(warnings).toEqual([expect.stringContaining("negative")]);
  });

  it("is not misled by the name of its picture", () => {
    const title = "image &quot;a; bbox 0 0 1 1.png&quot;; bbox 0 0 300 200";
    expect(read(hocrFile(hocrPage(hocrWord("a", "1 2 3 4"), title))).boxes).toEqual([[2, 4, 6, 8]]);
  });

  it("serves many pages, empty ones included", () => {
    expect(read(hocrFile(["a", "", "c"].map((text) => hocrPage(text)).join(""))).pages.map(plainText)).toEqual([
      "a",
      "",
      "c",
    ]);
  });

  it("warns when it is cut short", () => {
    expect(read(SAMPLES.hocr.slice(0, 300)).warnings).toEqual([expect.stringContaining("cut short")]);
  });

  it("is turned over when OCRopus wrote it", () => {
    const lines = [300, 200, 100].map((y) => `<span class="ocr_line" title="bbox 0 ${y} 500 ${y + 30}">line</span>`);
    const { boxes } = read(
      hocrFile(hocrPage(lines.join(""), "file a.png"), '<meta name="ocr-system" content="ocropus-0.4">'),
    );
    expect(boxes[0]).toEqual([0, 70, 500, 100]);
  });

  it("shows vertical Japanese by its boxes alone", () => {
    const line = `<span class="ocr_line" lang="jpn_vert" title="bbox 50 0 80 130">${hocrWord("光学", "50 0 80 60")} ${hocrWord("文字", "50 70 80 130")}</span>`;
    expect(read(hocrFile(hocrPage(line))).lines).toMatchObject([
      { text: "光学文字", vertical: true, angle: -90, lang: "ja" },
    ]);
  });
});

describe("ALTO", () => {
  it.each([
    ["mm10", 2.54],
    ["inch1200", 12],
  ])("is measured in %s, with or without the page's size", (unit, scale) => {
    for (const page of [`WIDTH="${600 * scale}" HEIGHT="${400 * scale}"`, ""]) {
      expect(read(altoFile(altoBlock(scale), unit, page)).boxes).toEqual(BOXES);
    }
  });

  it("may have a prefix, or no namespace as in version 1", () => {
    const prefixed = SAMPLES.alto.replace(/<(\/?)/g, "<$1a:").replace("xmlns=", "xmlns:a=");
    for (const source of [prefixed, SAMPLES.alto.replace(/xmlns="[^"]*"/, "")])
      expect(read(source)).toMatchObject({ text: TEXT, warnings: [] });
  });

  it("keeps the printed hyphen, and the whole word where it is spelt otherwise", () => {
    const first =
      '<String CONTENT="Zuk" SUBS_TYPE="HypPart1" SUBS_CONTENT="Zucker"/><HYP CONTENT="-"/></TextLine><TextLine>';
    const { text, pages } = read(
      altoFile(altoLine(`${first}<String CONTENT="ker" SUBS_TYPE="HypPart2" SUBS_CONTENT="Zucker"/>`)),
    );
    expect(text).toBe("Zuk-\nker");
    expect(searchText(pages[0], "zucker")).toMatchObject([{ text: "Zuk- ker", match: "exact" }]);
  });

  it("follows a ReadingOrder or IDNEXT", () => {
    const blocks = (next) =>
      altoLine('<String CONTENT="b"/>', 'ID="b"') + altoLine('<String CONTENT="a"/>', `ID="a" ${next}`);
    const order =
      '<ReadingOrder><OrderedGroup><ElementRef REF="a"/><ElementRef REF="b"/></OrderedGroup></ReadingOrder>';
    expect(read(altoFile(blocks(""), "pixel", "", order)).text).toBe("a\n\nb");
    expect(read(altoFile(blocks('IDNEXT="b"'))).text).toBe("a\n\nb");
  });

  it("has a bare ampersand mended", () => {
    expect(read(altoFile(altoLine('<String CONTENT="R&D"/>')))).toMatchObject({
      text: "R&D",
      warnings: [expect.stringContaining("&")],
    });
  });
});

describe("PAGE XML", () => {
  it("follows the reading order, and takes text from the lowest level that has it", () => {
    const order =
      '<ReadingOrder><OrderedGroup><RegionRefIndexed index="10" regionRef="a"/><RegionRefIndexed index="9" regionRef="t"/></OrderedGroup></ReadingOrder>';
    const line = `<TextLine><Coords><Point x="1" y="1"/><Point x="90" y="5"/><Point x="50" y="20"/></Coords>${equivalent("in a table")}</TextLine>`;
    const regions = `<TextRegion id="z">${equivalent("unlisted")}</TextRegion><TextRegion id="a">${equivalent("one\ntwo")}</TextRegion><TableRegion id="t"><TextRegion primaryLanguage="German">${line}${equivalent("again")}</TextRegion></TableRegion>`;
    const { text, lines } = read(pageFile(order + regions));
    expect(text).toBe("in a table\n\none\ntwo\n\nunlisted");
    expect(lines[0]).toMatchObject({ polygon: [1, 1, 90, 5, 50, 20], lang: "de" });
  });

  it("has alternatives", () => {
    const word = `<Word>${equivalent("bam", 'index="2" conf="0.2"')}${equivalent("barn", 'index="1"')}</Word>`;
    expect(read(pageFile(`<TextRegion><TextLine>${word}</TextLine></TextRegion>`)).words).toMatchObject([
      { text: "barn", alternatives: [{ text: "bam", conf: 20 }] },
    ]);
  });
});

describe("Tesseract's table", () => {
  it("keeps quotation marks, unless a spreadsheet put them there", () => {
    expect(read(SAMPLES.tsv.replace("The", '"The').replace("dues", '"dues"')).text).toBe(
      '"The café’s har-\nbour "dues"',
    );
    expect(read(SAMPLES.tsv.replace("dues", '"""dues"""')).text).toBe('The café’s har-\nbour "dues"');
    expect(read(SAMPLES.tsv.replaceAll("\t", ",").replace("dues", '"dues,"')).text).toBe(`${TEXT},`);
  });

  it("may be several files joined", () => {
    expect(read(SAMPLES.tsv + SAMPLES.tsv).pages.map(plainText)).toEqual([TEXT, TEXT]);
  });
});

describe("other files", () => {
  it("are plain text, with a form feed after each page", () => {
    expect(read("<a 007\n\n\nb\f\fc\n\f").pages.map(plainText)).toEqual(["<a 007\n\nb", "", "c"]);
    expect(read("\x1b[32mgreen\x1b[0m").text).toBe("green");
    expect(read("")).toMatchObject({ text: "", warnings: [expect.stringContaining("empty")] });
    expect(read("<? stray marks").text).toBe("<? stray marks");
  });

  it.each([
    [Buffer.from("89504e470d0a1a0a0000000d49484452000000010000", "hex"), /not text/],
    ['<?xml version="1.0"?><mets/>', /this is METS/],
    ["<html><body>hello</body></html>", /not hOCR/],
    ['{"responses": []}', /JSON is not/],
    [`// exported\n${SAMPLES.json}`, /not JSON/],
    [SAMPLES.tsv.replace("\ttext", ""), /no text column/],
    [SAMPLES.alto.slice(0, 400), /not well formed/],
    [hocrFile("<div>".repeat(100)), /--max-nesting/],
  ])("are refused by name (case %#)", (source, message) => {
    expect(() => importText(source, { name: "x" })).toThrow(
      expect.objectContaining({ file: "x", message: expect.stringMatching(message) }),
    );
  });
});

describe("annotations in JSON", () => {
  it("are boxes or polygons", () => {
    expect(
      parseAnnotations('[{"page":2,"box":[1,2,3,4],"href":"#a"},{"polygon":[[1,1],[9,1],[5,8]],"note":"n"}]'),
    ).toEqual([
      { page: 2, box: [1, 2, 3, 4], href: "#a" },
      { box: [1, 1, 9, 8], polygon: [1, 1, 9, 1, 5, 8], note: "n" },
    ]);
  });

  it("name the entry that is wrong", () => {
    expect(() => parseAnnotations('[{"box":[1,2,3,4]},{"url":"x"}]', { name: "a.json" })).toThrow(
      /^a\.json: annotation 2: "url" is not one of/,
    );
  });
});
