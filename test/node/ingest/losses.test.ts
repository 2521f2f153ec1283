import { readFileSync } from "node:fs";
import { join } from "node:path";
import sharp from "sharp";
import { describe, expect, it } from "vitest";
import { importText } from "../../../htx/import/index.js";
import { plainText } from "../../../htx/plain-text.js";
import { openJpm } from "../../../src/api/open.js";
import { outlineOf } from "../../../src/document/model/outline.js";
import { readTextSource } from "../../../src/node/ingest/edit-files.js";
import { textToFiles } from "../../../src/node/operations/text.js";
import { foreignPdf, imageEntries } from "../../pdf/foreign.js";
import { testDocument } from "../../support/documents.js";
import { scratchFolder } from "../../support/environment.js";
import { draw, exactly, folderWith, pbm, picture, textOf } from "../support.js";
import { mets, zip } from "./package-files.js";
import { build, pdfCase } from "./pdf-support.js";

const scratch = scratchFolder();

describe("a file that holds no OCR", () => {
  it.each(["", "\ufeff\r\n", '{"a":1}\n{"a":2}\n', '{"status":"failed","step":"deskew"}'])(
    "leaves a scan its plain text, as JSON of %j",
    async (json) => {
      const { page, warnings } = await exactly(
        folderWith(scratch, { "p.pbm": pbm(16), "p.json": json, "p.txt": "dues" }),
      );
      expect([textOf(page), warnings]).toEqual(["dues", [expect.stringMatching(/p.json: .* not used as text/)]]);
    },
  );

  it.each(["p.txt", "."])("leaves an edited page its text, when %s is empty", async (name) => {
    const [folder, warnings] = [folderWith(scratch, { "p.txt": "" }), []];
    const textFor = await readTextSource(join(folder, name), [1], 1, { onWarning: (line) => warnings.push(line) });
    expect([await textFor(1), warnings]).toEqual([undefined, [expect.stringMatching(/the file is empty/)]]);
  });
});

it.each(["((1, 2) and more", 'The file reads {"port": 80} and so on'])("%s is a page's words", (text) => {
  expect(plainText(importText(text)[0]).trim()).toBe(text);
});

it.each(["title_page.xml", "Band%20drei.xml"])("%s is a name for one ALTO file", async (name) => {
  const path = join(folderWith(scratch, { x: "" }), name);
  expect(await textToFiles(await openJpm(await testDocument(2)), path, { format: "alto" })).toEqual([path]);
  expect(readFileSync(path, "utf8")).toContain("<alto");
});

it.each([
  ["shares a division with another", '</m:div>\n<m:div ID="P1" TYPE="page" >', ""],
  ["is in no division", /<m:div ID="P1".*\n/, ""],
])("a picture of a METS file that %s is told of", async (_, from, to) => {
  const xml = mets({ MASTER: ["r.pbm", "v.pbm"] }).replace(from, to);
  const { pages, warnings } = await exactly(folderWith(scratch, { "mets.xml": xml, "r.pbm": pbm(8), "v.pbm": pbm(9) }));
  expect([pages.length, warnings]).toEqual([1, [expect.stringMatching(/skipped 1 picture .* v.pbm/)]]);
});

it.each([
  ["auto", false],
  ["lossless", true],
])("the XMP of a PDF's picture keeps its position in %s mode: %s", async (mode, isKept) => {
  const xmp = `<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">
    <rdf:Description xmlns:exif="http://ns.adobe.com/exif/1.0/" exif:GPSLatitude="59,20N" exif:UserComment="Ledger"/>
    </rdf:RDF></x:xmpmeta>`;
  const jpeg = await picture().jpeg().toBuffer();
  const pdf = await foreignPdf((stream) => {
    const Metadata = stream({ Type: "Metadata", Subtype: "XML" }, xmp);
    const I = stream(imageEntries(37, 22, { Filter: "DCTDecode", Metadata }), jpeg);
    return { content: "q 9 0 0 5 0 0 cm /I Do Q", MediaBox: [0, 0, 9, 5], Resources: { XObject: { I } } };
  });
  const { path } = await build(scratch, [join(folderWith(scratch, { "in.pdf": pdf }), "in.pdf")], { mode });
  expect(["Ledger", "59,20N"].map((text) => readFileSync(path).includes(text))).toEqual([true, isKept]);
});

describe("a METS file", () => {
  const page = (id) => `<m:div TYPE="page"><m:fptr FILEID="${id}"/></m:div>`;
  const map = (type, divisions) => `<m:structMap TYPE="${type}"><m:div>${divisions}</m:div></m:structMap>`;
  async function builtWith(maps) {
    const xml = mets({ MASTER: ["a.pbm", "b.pbm"], OCR: ["a.txt"] })
      .replace(/<m:structMap.*<\/m:structMap>/s, maps)
      .replace("<m:fileGrp ", '<m:fileGrp ID="G" ');
    const built = await exactly(
      folderWith(scratch, { "mets.xml": xml, "a.pbm": pbm(8), "b.pbm": pbm(9), "a.txt": "a" }),
    );
    return { ...built, widths: built.pages.map(({ width }) => width) };
  }

  it("with a physical map for each group follows that of the pictures", async () => {
    const maps = map("PHYSICAL", page("OCR0")) + map("PHYSICAL", page("MASTER1") + page("MASTER0"));
    expect((await builtWith(maps)).widths).toEqual([9, 8]);
  });

  it("with one mixed map has the chapters round its pages", async () => {
    const { contents } = await builtWith(
      map("mixed", `${page("MASTER1")}<m:div LABEL="Dues">${page("MASTER0")}</m:div>`),
    );
    expect(outlineOf(contents)).toEqual([{ title: "Dues", page: 2, children: [] }]);
  });

  it("that points only to whole groups leaves the folder its own order", async () => {
    const { widths, warnings } = await builtWith(map("PHYSICAL", '<m:div LABEL="Data"><m:fptr FILEID="G"/></m:div>'));
    expect([widths, warnings[0]]).toEqual([[8, 9], expect.stringMatching(/not followed/)]);
  });
});

it("a ZIP file may be padded to a whole block", async () => {
  const padded = Buffer.concat([zip({ "1.pbm": pbm(9) })], 10_240);
  expect((await exactly(padded)).page.width).toBe(9);
});

describe("a damaged picture in a PDF", () => {
  it.each(["jpm", "pdf"])("is salvaged, as a fax that is cut short, into %s", async (extension) => {
    const { warnings } = await build(scratch, [pdfCase("stamp-cut-short.pdf")], { salvage: true }, extension);
    expect(warnings).toContainEqual(expect.stringMatching(/salvaged 21\d of \d+ rows/));
  });

  it.each([
    ["DeviceRGB", "srgb"],
    ["DeviceGray", "b-w"],
  ])("is salvaged, as a JPEG in %s, with its first rows and then white", async (ColorSpace, space) => {
    const noise = { type: "gaussian", mean: 60, sigma: 10 };
    const source = sharp({ create: { width: 64, height: 160, channels: 3, background: "black", noise } });
    const jpeg = await source.toColourspace(space).jpeg({ quality: 95 }).toBuffer();
    const pdf = await foreignPdf((stream) => {
      const I = stream(imageEntries(64, 160, { Filter: "DCTDecode", ColorSpace }), jpeg.subarray(0, jpeg.length >> 1));
      return { content: "q 16 0 0 40 0 0 cm /I Do Q", MediaBox: [0, 0, 16, 40], Resources: { XObject: { I } } };
    });
    await expect(exactly(pdf)).rejects.toMatchObject({ code: "damaged" });
    const { page, warnings } = await exactly(pdf, { salvage: true });
    const { data } = await draw(page);
    expect([data[0] < 120, data.at(-1), warnings]).toEqual([
      true,
      255,
      [expect.stringMatching(/salvaged \d+ of 160 rows/)],
    ]);
  });
});
