import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { PDFDocument, PDFName, PDFString, StandardFonts } from "@cantoo/pdf-lib";
import sharp from "sharp";
import { describe, expect, test } from "vitest";
import { layersOf } from "../../../src/document/model/coded-page.js";
import { renderPage } from "../../../src/render/render.js";
import { EVERY_VIEWER } from "../../pdf/every-viewer.js";
import { foreignPdf, greyPage, HandWrittenPdf, imageEntries } from "../../pdf/foreign.js";
import { hasPrograms, isThorough, runProgram, scratchFolder } from "../../support/environment.js";
import { folderWith, hocr, pbm, sample, scan, textOf } from "../support.js";
import { build, changeBetween, MAX_CHANGE, mutool, objectsOf, pdfCase, shown, shownText } from "./pdf-support.js";

const scratch = scratchFolder();
const part = () => sharp(sample("1-colour.jpg")).extract({ left: 150, top: 1350, width: 640, height: 480 });
const [jpeg, samples] = [await part().jpeg({ quality: 98 }).toBuffer(), await part().raw().toBuffer()];
const DCT = imageEntries(640, 480, { Filter: "DCTDecode" });
const HELVETICA = { Type: "Font", Subtype: "Type1", BaseFont: "Helvetica" };
const MediaBox = [0, 0, 153.6, 115.2];
const SCAN = "q 153.6 0 0 115.2 0 0 cm /I Do Q ";
const STAMP = "BT /F 12 Tf 1 0 0 rg 90 8 Td (Paid) Tj ET ";
const TILT = "0.9994 0.0349 -0.0349 0.9994 2 -2.6 cm ";

let count = 0;
function saved(bytes) {
  const path = join(scratch, `${++count}.pdf`);
  writeFileSync(path, bytes);
  return path;
}

const pageWith = async (content, more = () => ({})) =>
  saved(
    await foreignPdf((stream, page, context) => {
      const I = stream(DCT, jpeg);
      const { XObject, ...entries } = more(stream, I, page, context);
      const ExtGState = { T: { ca: 0.4 } };
      return {
        content,
        MediaBox,
        Resources: { XObject: { I, ...XObject }, Font: { F: HELVETICA }, ExtGState },
        ...entries,
      };
    }),
  );
const annotated = (entries) => () =>
  pageWith(SCAN, () => ({ Annots: [{ Rect: [20, 20, 120, 60], F: 4, C: [0, 0, 1], ...entries }] }));
const logo = (stream) => ({
  XObject: {
    L: stream(
      imageEntries(1, 1, { SMask: stream(imageEntries(1, 1, { ColorSpace: "DeviceGray" }), "\xc8") }),
      "\0\0\xff",
    ),
  },
});

const PAGES = {
  "a stamp": () => pageWith(SCAN + STAMP),
  "a stamp on a turned and cropped page": () =>
    pageWith(SCAN + STAMP, () => ({ Rotate: 90, CropBox: [9.6, 4.8, 144, 110.4] })),
  "a translucent watermark": () =>
    pageWith(`${SCAN} /T gs 0 0 1 rg 5 100 m 150 110 l 90 50 l f BT /F 20 Tf 0.8 0.6 -0.6 0.8 30 10 Tm (Copy) Tj ET`),
  "a footer that is drawn first, partly under the scan": () => pageWith(`${STAMP} 1 0 0 1 0 12 cm ${SCAN}`),
  "a blacked-out passage and a stamp": () => pageWith(`${SCAN} 20 50 60 20 re f ${STAMP}`),
  "a translucent logo": () => pageWith(`${SCAN} 20 0 0 20 10 10 cm /L Do`, logo),
  "a slanted logo": () => pageWith(`${SCAN} 16 12 -12 16 40 10 cm /L Do`, logo),
  "a tilt, with its own clip": () => pageWith(`q ${TILT} 0 0 153.6 115.2 re W n ${SCAN} Q ${STAMP}`),
  "a mirrored scan": () => pageWith(`153.6 0 0 -115.2 0 115.2 cm /I Do`),
  "a scan in a form": () =>
    pageWith(`/W Do ${STAMP}`, (stream, I) => ({
      XObject: { W: stream({ Subtype: "Form", BBox: MediaBox, Resources: { XObject: { I } } }, SCAN) },
    })),
  "an inline scan": () =>
    pageWith(
      `q 153.6 0 0 115.2 0 0 cm BI /W 640 /H 480 /BPC 8 /CS /RGB ID ${samples.toString("latin1")}\nEI Q ${STAMP}`,
    ),
  strips: () =>
    pageWith([0, 1, 2].map((at) => `q 153.6 0 0 38.4 0 ${76.8 - 38.4 * at} cm /S${at} Do Q `).join(""), (stream) => ({
      XObject: Object.fromEntries(
        [0, 1, 2].map((at) => [
          `S${at}`,
          stream(imageEntries(640, 160), samples.subarray(at * 307_200, (at + 1) * 307_200)),
        ]),
      ),
    })),
  "a line that has no appearance": annotated({ Subtype: "Line", L: [20, 20, 120, 60], BS: { W: 6 } }),
  "a square that has no appearance": annotated({ Subtype: "Square", IC: [1, 0, 0] }),
};

describe.skipIf(!hasPrograms("mutool", "qpdf"))("a scan looks the same in MuPDF, and is compressed, with", () => {
  test.for(Object.keys(PAGES))("%s", async (name) => {
    const input = await PAGES[name]();
    const before = await shown(input, 1, 300);
    const { path, bytes, warnings } = await build(scratch, input);
    runProgram("qpdf", ["--check", path]);
    expect([bytes < jpeg.length / 3, warnings]).toEqual([true, []]);
    expect(changeBetween(before, await shown(path, 1, 300))).toBeLessThan(MAX_CHANGE);
    expect(shownText(path)).toBe(shownText(input));

    const coded = await scan(input);
    expect(coded.warnings).toEqual([]);
    expect(coded.page.resolution.capture.x).toBeCloseTo(300, 0);
    expect(layersOf(coded.page).some(({ coder }) => coder === "jbig2")).toBe(true);
    expect(changeBetween(before, await renderPage(coded.page, { channels: 3 }))).toBeLessThan(MAX_CHANGE);
    expect(textOf(coded.page)).toBe(shownText(input));
  });
});

describe.skipIf(!isThorough)("a replaced scan under a stamp looks as it did", () => {
  test.for(["pdf.js 4", "pdf.js 5", "PDFium", "Poppler", "Ghostscript"])("in %s", async (viewer) => {
    const input = await PAGES["a scan in a form"]();
    const draw = async (path) => (await EVERY_VIEWER[viewer](path, [{ width: 640, height: 480 }], 300))[0];
    expect(changeBetween(await draw(input), await draw((await build(scratch, input)).path))).toBeLessThan(MAX_CHANGE);
  });
});

test("lossless mode keeps a tilted scan's own pixels, and says that the tilt is lost", async () => {
  const { page, warnings } = await scan(await pageWith(TILT + SCAN), { mode: "lossless" });
  expect(Buffer.from(layersOf(page)[0].data).equals(jpeg)).toBe(true);
  expect(warnings).toEqual([expect.stringMatching(/slight angle/)]);
});

test("a typed note with no appearance is drawn, and can be searched", async () => {
  const input = await annotated({
    Subtype: "FreeText",
    Contents: PDFString.of("See overleaf"),
    DA: PDFString.of("/Helv 12 Tf"),
  })();
  const { page } = await scan(input, { mode: "lossless" });
  expect([page.layoutObjects.length, textOf(page)]).toEqual([2, "See overleaf"]);
});

test("all that JPM cannot hold is named in one warning", async () => {
  const input = await pageWith(SCAN, () => ({
    Annots: [
      { Subtype: "Link", Rect: [1, 1, 9, 9], A: { S: "Launch" } },
      { Subtype: "Sound", Rect: [1, 1, 9, 9] },
      { Subtype: "Text", Rect: [1, 1, 9, 9], F: 2 },
    ],
    catalog: { StructTreeRoot: {}, OpenAction: { S: "JavaScript" }, Outlines: { First: { A: { S: "URI" } } } },
  }));
  const { warnings, leftBehind } = await scan(input, { mode: "lossless" });
  expect(warnings).toEqual([
    expect.stringMatching(/tags.*; scripts.*; bookmarks.*; links.* \(page 1\); .*Sound.*; hidden annotations/),
  ]);
  expect(leftBehind).toHaveLength(6);
});

describe("damage is reported on a page that is no scan", () => {
  const small = "q 20 0 0 20 0 0 cm /B Do Q ";
  test.for([
    ["a picture", (stream) => ({ XObject: { B: stream(DCT, jpeg.subarray(0, 9000)) } })],
    [
      "a mask",
      (stream) => ({
        XObject: {
          B: stream(imageEntries(1, 1, { Mask: stream(imageEntries(64, 64, { ImageMask: true }), "\0") }), "\0\0\0"),
        },
      }),
    ],
    [
      "a form",
      (stream) => ({ XObject: { B: stream({ Subtype: "Form", Filter: "FlateDecode" }, "x\x9c\xff\xff\xff") } }),
    ],
  ])("in %s", async ([, more]) => {
    const input = await pageWith(small + STAMP, more);
    await expect(scan(input)).rejects.toMatchObject({ code: "damaged", page: 1 });
    await expect(build(scratch, input)).rejects.toMatchObject({ code: "damaged", page: 1 });
  });
});

test("a drawn page says when its font does not tell what its text is", async () => {
  const F = {
    Type: "Font",
    Subtype: "Type0",
    BaseFont: "None",
    Encoding: "Identity-H",
    DescendantFonts: [{ Subtype: "CIDFontType2" }],
  };
  const input = await foreignPdf(() => ({ content: "BT /F 9 Tf 5 5 Td <00410042> Tj ET", Resources: { Font: { F } } }));
  expect((await scan(input, { dpi: 72 })).warnings).toContainEqual(expect.stringMatching(/2 characters .* left out/));
});

test("a file is copied where a new one would be larger, or would lose a signature for nothing", async () => {
  const terse = new HandWrittenPdf().add(greyPage(200)).table().bytes;
  for (const input of [terse, readFileSync(pdfCase("signed.pdf"))]) {
    const { data, warnings } = await build(scratch, input, { mode: "lossless" });
    expect([data.equals(input), warnings]).toEqual([true, []]);
  }
  const { data, isPdfa } = await build(scratch, terse, { author: "The Clerk" });
  const described = await PDFDocument.load(data);
  expect([described.getTitle(), described.getAuthor(), isPdfa]).toEqual(["Tides", "The Clerk", true]);
});

test("white beneath a stencil does not hide the scan when there is a stamp", async () => {
  const content = `1 g 0 0 153.6 115.2 re f BT /F 90 Tf 9 30 Td (Mm) Tj ET 0 g q 153.6 0 0 115.2 0 0 cm /M Do Q ${STAMP}`;
  const stencil = (stream) => ({
    XObject: { M: stream(imageEntries(640, 480, { ImageMask: true }), new Uint8Array(80 * 480)) },
  });
  const { page } = await scan(await pageWith(content, stencil));
  const { data } = await renderPage(page, { channels: 3 });
  expect([data.some((level, at) => at % 3 === 1 && level > 40), data.some((level) => level > 200)]).toEqual([
    false,
    true,
  ]);
  expect(textOf(page)).toBe("Mm Paid");
});

test("text over a coarse backdrop is no stamp, and is drawn sharply", async () => {
  const backdrop = (stream) => ({ XObject: { I: stream(imageEntries(1, 1), "\xf0\xf0\xff") } });
  expect((await scan(await pageWith(SCAN + STAMP, backdrop), { mode: "photo" })).page.width).toBe(640);
});

test("a step that prepares pages takes the PDF apart, with its stamp, and says what is left behind", async () => {
  const input = await pageWith(SCAN + STAMP, () => ({ catalog: { StructTreeRoot: {} } }));
  const { path, leftBehind, isPdfa } = await build(scratch, input, { splitSpreads: true });
  expect([isPdfa, leftBehind]).toMatchObject([true, [{ what: expect.stringMatching(/tags/) }]]);
  const page = (await scan(path)).pages.at(-1);
  const { data } = await renderPage(page, { channels: 3 });
  expect(data.filter((red, at) => at % 3 === 0 && red > data[at + 1] + 120).length).toBeGreaterThan(300);
  expect(textOf(page)).toBe("Paid");
});

test("a claim to PDF/A that cannot be vouched for is taken off, and the other XMP stays", async () => {
  const xmp = `<x:xmpmeta xmlns:x="adobe:ns:meta/"><rdf:RDF xmlns:rdf="http://www.w3.org/1999/02/22-rdf-syntax-ns#">
<rdf:Description xmlns:pdfaid="http://www.aiim.org/pdfa/ns/id/" xmlns:h="urn:harbour" pdfaid:part="1" h:box="123"/></rdf:RDF></x:xmpmeta>`;
  const input = await pageWith(SCAN + STAMP, (stream) => ({ catalog: { Metadata: stream({}, xmp) } }));
  const { isPdfa, data, warnings } = await build(scratch, input);
  expect([isPdfa, String(data).includes(">123</h:box>")]).toEqual([false, true]);
  expect(warnings).toEqual([expect.stringMatching(/the claim to meet PDF\/A/)]);
});

describe.skipIf(!hasPrograms("mutool", "qpdf"))("PDF to PDF", () => {
  test("adds, keeps, replaces and removes hidden text, and leaves a stamp's alone", async () => {
    const withWord = (pdf, word, options) => {
      const folder = folderWith(scratch, {
        "a.pdf": readFileSync(pdf),
        "a.hocr": hocr(word, [640, 480], "100 50 300 100"),
      });
      return build(scratch, join(folder, "a.pdf"), { mode: "lossless", ...options?.(folder) });
    };
    const added = await withWord(await pageWith(SCAN + STAMP), "harbour");
    expect(shownText(added.path)).toBe("harbour Paid");
    const [, x, y] = /x="([\d.]+)" y="([\d.]+)"[^>]*c="h"/.exec(
      mutool("draw", "-q", "-F", "stext", "-o", "-", added.path),
    );
    expect([Math.round(x), Math.round(y)]).toEqual([24, 22]);
    expect(shownText((await withWord(added.path, "dues")).path)).toBe("harbour Paid");
    expect(shownText((await withWord(added.path, "dues", (text) => ({ text }))).path)).toBe("dues Paid");
    expect(shownText((await build(scratch, added.path, { text: "none", mode: "lossless" })).path)).toBe("Paid");
  });

  test("drops the old scans from resources that all pages share, and gives the same bytes on threads", async () => {
    const pdf = await PDFDocument.create({ updateMetadata: false });
    const { context } = pdf;
    const XObject = Object.fromEntries([0, 1].map((at) => [`I${at}`, context.register(context.stream(jpeg, DCT))]));
    const Resources = context.register(context.obj({ XObject }));
    for (const at of [0, 1]) {
      const { node } = pdf.addPage(MediaBox.slice(2));
      node.set(PDFName.of("Resources"), Resources);
      node.set(PDFName.of("Contents"), context.register(context.stream(SCAN.replace("/I", `/I${at}`))));
    }
    const input = await pdf.save();
    const { data } = await build(scratch, input);
    expect(data.length).toBeLessThan(jpeg.length / 2);
    expect((await build(scratch, input, { jobs: 2 })).data.equals(data)).toBe(true);
  });

  test("keeps tags, and what they refer to", async () => {
    const input = await pageWith(`/Figure <</MCID 0>> BDC ${SCAN} EMC`, (_stream, _image, page) => ({
      StructParents: 0,
      catalog: {
        MarkInfo: { Marked: true },
        StructTreeRoot: { K: { S: "Figure", Pg: page, K: 0, Alt: PDFString.of("A ledger") } },
      },
    }));
    const { path, bytes } = await build(scratch, input);
    expect(bytes).toBeLessThan(jpeg.length / 3);
    expect(objectsOf(path).catalog).toEqual(objectsOf(input).catalog);
    expect(String(runProgram("qpdf", ["--qdf", path, "-"]))).toMatch(/MCID 0>> BDC[^E]*Do[^E]*EMC/);
  });

  test("keeps the pages of PDFs among other inputs, with their forms, links and attachments", async () => {
    const typed = await PDFDocument.create();
    const font = await typed.embedFont(StandardFonts.TimesRoman);
    const pages = ["Tides", "Dues"].map((word) => {
      const page = typed.addPage([144, 72]);
      page.drawText(word, { font, x: 9, y: 30 });
      return page;
    });
    const link = { Subtype: "Link", Rect: [0, 0, 9, 9], Dest: "end" };
    pages[0].node.set(PDFName.of("Annots"), typed.context.obj([link]));
    typed.catalog.set(PDFName.of("Dests"), typed.context.obj({ end: [pages[1].ref, "Fit"] }));
    const [book, form, attachment] = [await typed.save(), pdfCase("form-value.pdf"), pdfCase("attachment.pdf")];
    const { path, pageCount, leftBehind } = await build(
      scratch,
      [book, pbm(80, 80), form, book, form, attachment, attachment],
      { mode: "lossless" },
    );
    runProgram("qpdf", ["--check", path]);
    expect([pageCount, leftBehind]).toEqual([9, []]);
    expect(shownText(path)).toBe("Tides Dues Ninety crowns Tides Dues Ninety crowns");
    const { catalog, annotations } = objectsOf(path);
    expect(catalog["/AcroForm"]["/Fields"].map((field) => [field["/T"], field["/P"]])).toEqual([
      ["u:amount", "page 4"],
      ["u:amount_4", "page 7"],
    ]);
    const names = catalog["/Names"]["/Dests"]["/Names"];
    expect([0, 4].map((index) => names[names.indexOf(annotations[index][0]["/Dest"]) + 1][0])).toEqual([
      "page 2",
      "page 6",
    ]);
    expect(catalog["/Names"]["/EmbeddedFiles"]["/Names"]).toHaveLength(4);
  });

  test("leaves out a damaged page when asked to", async () => {
    const inputs = ["stamp-cut-short.pdf", "form-value.pdf"].map((name) => pdfCase(name));
    const { path, pageCount, leftOut } = await build(scratch, inputs, { skipDamaged: true, mode: "lossless" });
    runProgram("qpdf", ["--check", path]);
    expect([pageCount, leftOut.length, shownText(path)]).toEqual([1, 1, "Ninety crowns"]);
  });
});
