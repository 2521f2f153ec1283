// The replies of OCR services, in the shapes in which people save them.
import { expect, it } from "vitest";
import { importText } from "../../htx/import/index.js";
import { plainText } from "../../htx/plain-text.js";

const read = (value, options) => importText(JSON.stringify(value), options).map((page) => plainText(page).trim());
const boundingPoly = { vertices: [{ x: 1 }, { x: 50, y: 20 }] };
const annotations = (...words) => words.map((description) => ({ description, boundingPoly }));
const vision = (text) => ({
  fullTextAnnotation: { pages: [{ blocks: [{ paragraphs: [{ words: [{ symbols: [{ text }] }] }] }] }] },
});

const SERVICES = {
  Vision: (pageNumber, text) => ({ responses: [{ ...vision(text), context: { pageNumber } }] }),
  "Document AI": (pageNumber, text) => ({
    text,
    pages: [{ pageNumber, layout: { textAnchor: { textSegments: [{ endIndex: text.length }] } } }],
  }),
  Textract: (Page, Text) => ({
    Blocks: [
      { BlockType: "PAGE", Page },
      { BlockType: "LINE", Page, Text },
    ],
  }),
  "Azure Read": (page, text) => ({ analyzeResult: { readResults: [{ page, unit: "pixel", lines: [{ text }] }] } }),
  "Form Recognizer's SDK": (page_number, text) => ({ page_number, unit: "pixel", lines: [{ text }] }),
};

it.each(Object.entries(SERVICES))("the pages of %s go by their numbers, unless those repeat", (_, reply) => {
  expect(read([reply(1, "a"), reply(10, "c"), reply(2, "b")])).toEqual(["a", "b", "c"]);
  expect(read([reply(1, "a"), reply(2, "b"), reply(1, "c")])).toEqual(["a", "b", "c"]);
});

it.each([
  ["written as JSON twice", JSON.stringify(vision("dues"), null, 2), ["dues"]],
  ["as the SDK for Node resolves", [vision("dues"), null, null], ["dues"]],
  ["with a blank page among others", [vision("a"), {}, vision("c")], ["a", "", "c"]],
  ["without its blocks", { fullTextAnnotation: { text: "dues\n", pages: [{ width: 9, height: 9 }] } }, ["dues"]],
  ["as bare annotations", annotations("harbour dues", "harbour", "dues"), ["harbour dues"]],
  ["without the whole text", { textAnnotations: annotations("harbour", "dues") }, ["harbour dues"]],
])("Vision's reply is read %s", (_, value, pages) => {
  expect(read(value)).toEqual(pages);
});

it("a Textract job that partly failed gets a warning", () => {
  const warnings = [];
  read({ JobStatus: "PARTIAL_SUCCESS", ...SERVICES.Textract(1, "a") }, { onWarning: (line) => warnings.push(line) });
  expect(warnings).toEqual([expect.stringMatching(/could not read all/)]);
});

it.each([
  ["version https://git-lfs.github.com/spec/v1\noid sha256:ab\nsize 12\n", /Git LFS/],
  ['&lt;?xml version="1.0"?&gt;\n&lt;alto/&gt;', /escaped XML/],
  ["([[10, 10], [60, 10], [60, 30], [10, 30]], 'harbour', 0.9)\n", /Python/],
  [JSON.stringify('{"note": "harbour"}'), /JSON is not from/],
])("%j is refused by name", (text, name) => {
  expect(() => importText(text)).toThrow(name);
});
