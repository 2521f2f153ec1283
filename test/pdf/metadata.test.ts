import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { PDFDocument, PDFName } from "@cantoo/pdf-lib";
import { XMLParser } from "fast-xml-parser";
import { describe, expect, test } from "vitest";
import { readDescription, withDescription, xmpBox } from "../../src/document/format/xmp.js";
import { appendJpm } from "../../src/node/operations/append.js";
import { editJpm } from "../../src/node/operations/edit.js";
import { describeJpm } from "../../src/node/operations/info.js";
import { mergeJpm } from "../../src/node/operations/merge.js";
import { optimizeJpm } from "../../src/node/operations/optimize.js";
import { splitJpm } from "../../src/node/operations/split.js";
import { expectFlawless, readAll, testDocument, utf8 } from "../support/documents.js";
import { hasPrograms, jpmkit, runProgram, scratchFolder } from "../support/environment.js";
import { pageOf } from "./pages.js";
import { archiveFaults } from "./pdfa.js";
import { documentOf, encodePdf } from "./viewers.js";

const folder = scratchFolder();
const at = (name) => join(folder, name);
const DESCRIPTION = {
  author: "Müller & <Söhne> (港)",
  subject: "Dues \\ tolls",
  keywords: "harbour, dues",
  language: "de-CH",
  date: "1887-03-21T14:30:05+01:00",
};

async function pdfWith(metadata, page = {}) {
  const warnings = [];
  const document = { ...documentOf({ ...pageOf(30, 30), ...page }), metadata };
  const bytes = await encodePdf(document, { onWarning: (line) => warnings.push(line) });
  const pdf = await PDFDocument.load(bytes, { updateMetadata: false });
  const xmpOf = (owner) =>
    new XMLParser().parse(Buffer.from(owner.lookup(PDFName.of("Metadata")).contents))["x:xmpmeta"]["rdf:RDF"][
      "rdf:Description"
    ];
  expect(await archiveFaults(bytes)).toEqual([]);
  return { pdf, warnings, xmpOf, xmp: xmpOf(pdf.catalog) };
}

describe("in a PDF", () => {
  test("the information dictionary and the XMP agree, and the catalogue has the language and direction", async () => {
    const { pdf, xmp, warnings } = await pdfWith(withDescription([], { ...DESCRIPTION, direction: "rtl" }));
    const { author, subject, keywords, date } = DESCRIPTION;
    expect([pdf.getAuthor(), pdf.getSubject(), pdf.getKeywords()]).toEqual([author, subject, keywords]);
    expect(pdf.getCreationDate()).toEqual(new Date(date));
    expect(xmp).toMatchObject({
      "dc:creator": { "rdf:Seq": { "rdf:li": author } },
      "dc:description": { "rdf:Alt": { "rdf:li": subject } },
      "pdf:Keywords": keywords,
      "xmp:CreateDate": date,
    });
    expect(String(pdf.catalog)).toMatch(/\/Lang \(de-CH\).*\/Direction \/R2L/s);
    expect(warnings).toEqual([]);
  });

  test("other properties get the schema that PDF/A wants, or are named in a warning", async () => {
    const packet = `<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">
<rdf:Description xmlns:dc="http://purl.org/dc/elements/1.1/" xmlns:lib="urn:example:library/" xmlns:id="http://www.aiim.org/pdfa/ns/id/"
dc:creator="Plain" dc:source="Box 4" dc:publisher="Not a list" lib:shelf="MS 7" id:part="1">
<lib:place rdf:parseType="Resource"><lib:row>4</lib:row></lib:place></rdf:Description></rdf:RDF></x:xmpmeta>`;
    const { xmp, warnings } = await pdfWith([xmpBox(utf8(packet))]);
    expect(xmp).toMatchObject({
      "pdfaid:part": 2,
      "dc:creator": { "rdf:Seq": { "rdf:li": "Plain" } },
      "dc:source": "Box 4",
      "lib:shelf": "MS 7",
    });
    expect(xmp["pdfaExtension:schemas"]["rdf:Bag"]["rdf:li"]).toMatchObject({
      "pdfaSchema:namespaceURI": "urn:example:library/",
      "pdfaSchema:prefix": "lib",
      "pdfaSchema:property": {
        "rdf:Seq": { "rdf:li": { "pdfaProperty:name": "shelf", "pdfaProperty:valueType": "Text" } },
      },
    });
    expect(warnings).toEqual([expect.stringMatching(/left out: dc:publisher, lib:place$/)]);
  });

  test("a page keeps its own XMP", async () => {
    const { pdf, xmpOf } = await pdfWith([], { metadata: withDescription([], { rights: "Public domain" }) });
    expect(xmpOf(pdf.getPage(0).node)["dc:rights"]["rdf:Alt"]["rdf:li"]).toBe("Public domain");
  });
});

describe("in a JPM file", () => {
  async function described(name, edit) {
    await editJpm(await testDocument(2), at(name), edit);
    return at(name);
  }
  const other = { title: "Tolls", author: "Other", subject: "Roads", keywords: "dues; roads", language: "de-CH" };

  test("it outlives splitting, optimising and joining the parts again", async () => {
    const path = await described("whole.jpm", { ...DESCRIPTION, title: "Dues" });
    for (const page of ["1", "2"]) await splitJpm(path, page, at(`${page}.jpm`));
    await mergeJpm([at("1.jpm"), at("2.jpm")], at("joined.jpm"));
    await optimizeJpm(at("joined.jpm"), at("joined.jpm"));
    expect((await readAll(readFileSync(at("joined.jpm")))).metadata).toEqual(
      (await readAll(readFileSync(path))).metadata,
    );
    expect(await describeJpm(at("joined.jpm"))).toMatchObject(DESCRIPTION);
  });

  test("merged documents say what they have in common, and each chapter keeps its own", async () => {
    const parts = [await described("a.jpm", { ...DESCRIPTION, title: "Dues" }), await described("b.jpm", other)];
    await mergeJpm(parts, at("merged.jpm"));
    const { metadata, contents } = await readAll(readFileSync(at("merged.jpm")));
    const { author, date, language } = DESCRIPTION;
    expect(readDescription(metadata)).toEqual({
      author: `${author}; Other`,
      keywords: "harbour, dues, roads",
      language,
      date,
    });
    expect(readDescription(contents.entries[1].metadata)).toEqual(other);
  });

  test("appended pages do not change the file's description, and keep their own", async () => {
    const path = await described("grown.jpm", DESCRIPTION);
    await appendJpm(path, await described("added.jpm", other));
    const { metadata, contents } = await readAll(readFileSync(path));
    expect(readDescription(metadata)).toEqual(DESCRIPTION);
    expect(readDescription(contents.entries.at(-1).metadata)).toEqual(other);
    await expectFlawless(readFileSync(path));
  });
});

describe("on the command line", () => {
  const flags = Object.entries(DESCRIPTION).flatMap(([name, value]) => [`--${name}`, value]);
  writeFileSync(at("scan.pgm"), `P5 8 8 255\n${"z".repeat(64)}`);

  test("build sets it, edit changes it and info shows it", () => {
    const path = at("built.jpm");
    expect(jpmkit(["build", at("scan.pgm"), "-o", path, ...flags]).status).toBe(0);
    expect(JSON.parse(jpmkit(["info", path, "--json"]).stdout)).toMatchObject(DESCRIPTION);
    expect(jpmkit(["edit", path, "-o", path, "--date", "1887", "--subject", ""]).status).toBe(0);
    expect(jpmkit(["info", path]).stdout).toContain(
      `Author: ${DESCRIPTION.author}\nKeywords: harbour, dues\nLanguage: de-CH\nDate: 1887\n`,
    );
    expect(jpmkit(["edit", path, "-o", path, "--date", "March"]).status).toBe(2);
  });

  test.skipIf(!hasPrograms("pdfinfo"))("Poppler reads it in the PDF that build makes", () => {
    expect(jpmkit(["build", at("scan.pgm"), "-o", at("built.pdf"), ...flags]).status).toBe(0);
    const shown = String(runProgram("pdfinfo", ["-isodates", at("built.pdf")]));
    for (const text of [DESCRIPTION.author, DESCRIPTION.subject, "1887-03-21T13:30:05"]) expect(shown).toContain(text);
  });
});
