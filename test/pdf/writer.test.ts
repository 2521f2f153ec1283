import { readFileSync } from "node:fs";
import { join } from "node:path";
import { PDFDocument } from "@cantoo/pdf-lib";
import { describe, expect, test } from "vitest";
import { openJpm } from "../../src/api/open.js";
import { layersOf } from "../../src/document/model/coded-page.js";
import { contentsFromOutline, outlineOf } from "../../src/document/model/outline.js";
import { encodeJpm } from "../../src/document/write/writer.js";
import { readPdf } from "../../src/pdf/reader.js";
import { srgbProfile } from "../../src/pdf/write/srgb-profile.js";
import { writePdf } from "../../src/pdf/writer.js";
import { profileToSrgb } from "../../src/raster/icc.js";
import { renderPage } from "../../src/render/render.js";
import { hasPrograms, runProgram, scratchFolder } from "../support/environment.js";
import { foreignPdf } from "./foreign.js";
import { glyphs, layeredPage, layerOf, layoutOn, lineAt, pageOf, ramp, textPage } from "./pages.js";
import { archiveFaults } from "./pdfa.js";
import { difference, documentOf, encodePdf, savePdf, VIEWERS } from "./viewers.js";

const folder = scratchFolder();
const blank = pageOf(300, 300);
const roundTrip = async (document, options) => readPdf(await encodePdf(document, options));

test.for([
  ["jbig2", "jpeg2000"],
  ["mmr", "jpeg"],
])("%s and %s layers are copied, and come back byte for byte in their places", async ([maskCoder, imageCoder]) => {
  const page = await layeredPage(maskCoder, imageCoder);
  const pdf = await encodePdf(documentOf(page));
  for (const { data } of layersOf(page)) expect(Buffer.from(pdf).includes(data)).toBe(true);
  const comparable = ({ layoutObjects }) =>
    JSON.parse(
      JSON.stringify(layoutObjects, (key, value) =>
        key === "colourSpace" ? undefined : key === "data" ? [...value] : value,
      ),
    );
  const plain = { layoutObjects: page.layoutObjects.map((object) => structuredClone(object)) };
  expect(comparable(await (await readPdf(pdf)).page(1))).toEqual(comparable(plain));
});

test("an exported page can be told from another program's", async () => {
  const other = await readPdf(await foreignPdf(() => ({ content: "" })));
  expect([(await roundTrip(documentOf(blank))).isExported(1), other.isExported(1)]).toEqual([true, false]);
});

test("16-bit samples stay 16-bit", async () => {
  const layer = await layerOf("uncompressed", ramp(20, 10, 3, 16));
  const back = await (await roundTrip(documentOf(pageOf(20, 10, { image: { layer } })))).page(1);
  expect(layersOf(back)[0].components[0].depth).toBe(16);
});

test("the same pages give the same bytes, and other pages another ID", async () => {
  const page = textPage([lineAt("harbour dues", 10, 10)]);
  const [first, second, other] = await Promise.all([page, page, blank].map((each) => encodePdf(documentOf(each))));
  const idOf = (bytes) => /\/ID \[<(\w{32})>/.exec(Buffer.from(bytes).toString("latin1"))[1];
  expect(first).toEqual(second);
  expect(idOf(first)).not.toBe(idOf(other));
});

test("each page is written before the next is asked for, and nothing is written twice", async () => {
  let size = 0;
  function* pages() {
    for (let number = 0; number < 200; number++) {
      const before = size;
      yield blank;
      if (size === before) throw new Error("a page was held back");
    }
  }
  const parts = [];
  const write = (offset, bytes) => {
    if (offset !== size) throw new Error("the writer went back");
    size += bytes.length;
    parts.push(bytes);
  };
  expect(await writePdf({ write }, { pageCount: 200, pages: pages() })).toEqual({ pageCount: 200, bytes: size });
  expect((await readPdf(Buffer.concat(parts))).pageCount).toBe(200);
});

test("a layer that pages share is stored once", async () => {
  const page = await layeredPage();
  const pdf = Buffer.from(await encodePdf(documentOf(page, page, page)));
  const { data } = layersOf(page)[0];
  expect(pdf.lastIndexOf(data)).toBe(pdf.indexOf(data));
});

test.for([
  ["a fax", 1728, 1078, { x: 204, y: 98 }],
  ["a page of eight metres", 9200, 3000, { x: 300, y: 300 }],
  ["a page of a few pixels", 4, 6, { x: 300, y: 300 }],
])("%s keeps its physical size, within PDF/A's range", async ([, width, height, dpi]) => {
  const bytes = await encodePdf(documentOf({ ...pageOf(width, height), resolution: { capture: dpi } }));
  const page = (await PDFDocument.load(bytes)).getPage(0);
  const unit = Number(/\/UserUnit ([\d.]+)/.exec(String(page.node))?.[1] ?? 1);
  expect((page.getWidth() * unit) / 72).toBeCloseTo(width / dpi.x, 4);
  expect((page.getHeight() * unit) / 72).toBeCloseTo(height / dpi.y, 4);
  expect(await archiveFaults(bytes)).toEqual([]);
  expect(await (await readPdf(bytes)).page(1)).toMatchObject({ width, height, resolution: { capture: dpi } });
});

test("Little CMS finds that our profile is sRGB", async () => {
  const colours = ramp(64, 64);
  expect(difference(colours, await profileToSrgb(colours, srgbProfile())).most).toBeLessThanOrEqual(1);
});

test("a document with no pages, or a page with damaged text, is refused by name", async () => {
  await expect(encodePdf(documentOf(null))).rejects.toMatchObject({ code: "usage" });
  const damaged = { ...blank, text: { type: "xml ", data: new TextEncoder().encode("<htx") } };
  await expect(encodePdf(documentOf(blank, damaged), { name: "a.jpm" })).rejects.toThrow(/^a\.jpm, page 2: /);
});

describe("navigation", () => {
  const title = "Zoll & <Maut> (1784) \\ 港";
  const outline = [
    { title: "Préface (a)", page: 1, children: [] },
    { title: "第一章", page: 2, children: [{ title: "Dues", page: 3, children: [] }] },
  ];
  const annotations = [
    { box: [10, 20, 110, 60], href: "https://example.org/a(b)?c", alt: "site" },
    { box: [10, 100, 110, 160], href: "?page=3" },
    { box: [10, 200, 110, 260], note: "smudged: „7“?" },
    { box: [10, 300, 110, 360], href: "mailto:a@example.org", note: "ask" },
  ];
  const labels = ["cover (recto)", "7", "8", undefined];
  const pages = labels.map((label, index) => ({ ...(index === 0 ? textPage([], annotations) : blank), label }));
  const book = { ...documentOf(...pages), contents: contentsFromOutline(outline, 4, title) };

  test("the title, outline, labels, links and notes come back", async () => {
    const pdf = await roundTrip(book);
    expect([pdf.contents.label, outlineOf(pdf.contents)]).toEqual([title, outline]);
    expect(await Promise.all(labels.map(async (_, index) => (await pdf.page(index + 1)).label))).toEqual(labels);
    expect(layoutOn(await pdf.page(1)).annotations).toEqual(annotations);
    expect(await archiveFaults(await encodePdf(book))).toEqual([]);
  });

  test("a link follows its page into a selection, and may name it by its label", async () => {
    const links = ["?page=3", "#page=8", "?page=2"].map((href) => ({ box: [0, 0, 9, 9], href }));
    const pdf = await roundTrip(
      await (await openJpm(await encodeJpm([textPage([], links), blank, pages[2]]))).coded([1, 3]),
    );
    expect(layoutOn(await pdf.page(1)).annotations.map(({ href }) => href)).toEqual(["?page=2", "?page=2"]);
  });

  test("a chapter whose first page is left out starts at its next", async () => {
    const pdf = await roundTrip({ ...book, pages: [pages[0], null, pages[2], pages[3]] });
    expect(outlineOf(pdf.contents).map(({ page }) => page)).toEqual([1, 2]);
  });

  test("a link that would run script is left out, with a warning", async () => {
    const warnings = [];
    const page = textPage([], [{ box: [0, 0, 9, 9], href: "javascript:print()" }]);
    const pdf = await encodePdf(documentOf(page), { onWarning: (message) => warnings.push(message) });
    expect(Buffer.from(pdf).includes("javascript")).toBe(false);
    expect(warnings).toEqual([expect.stringMatching(/^page 1: the link/)]);
  });

  test.skipIf(!hasPrograms("qpdf", "pdfinfo", "xmllint"))("qpdf, Poppler and libxml2 read them", async () => {
    const path = await savePdf(join(folder, "book.pdf"), book);
    runProgram("qpdf", ["--check", path]);
    const json = JSON.parse(runProgram("qpdf", ["--json", "--json-key=pages", "--json-key=outlines", path]));
    expect(json.outlines.map((item) => [item.title, item.destpageposfrom1, item.kids.length])).toEqual([
      ["Préface (a)", 1, 0],
      ["第一章", 2, 1],
    ]);
    expect(json.pages.map(({ label }) => label["/P"] ?? label["/St"])).toEqual(["u:cover (recto)", 7, 8, 4]);
    expect(String(runProgram("pdfinfo", [path]))).toContain(title);
    const input = runProgram("pdfinfo", ["-meta", path]);
    expect(String(runProgram("xmllint", ["--xpath", "string(//*[local-name()='li'])", "-"], { input }))).toContain(
      title,
    );
  });
});

describe.skipIf(!hasPrograms("pdftoppm", "mutool"))("Poppler and MuPDF show as we do", () => {
  const image = async (...size) => ({ layer: await layerOf("jpeg2000", ramp(...size)) });
  const mask = async (...size) => ({ layer: await layerOf("jbig2", glyphs(...size)) });
  const withAlpha = async () => ({
    layer: {
      ...(await layerOf("uncompressed", ramp(60, 50, 4))),
      channelDefinitions: [{ channel: 3, type: 1, colour: 0 }],
    },
  });
  const PAGES = {
    "layers whose sizes do not divide the page": [4, layeredPage],
    "a mask that falls short of its image": [
      0.1,
      async () => pageOf(60, 50, { image: await image(60, 50), mask: await mask(40, 30) }),
    ],
    "an image that falls short of its mask": [
      0.1,
      async () => pageOf(60, 50, { image: await image(40, 30), mask: await mask(60, 50) }),
    ],
    "an image with alpha behind a mask": [
      0.5,
      async () => pageOf(60, 50, { image: await withAlpha(), mask: await mask(60, 50) }),
    ],
    "a grey JPEG 2000 mask": [
      0.6,
      async () => pageOf(60, 50, { image: await image(60, 50), mask: await image(60, 50, 1) }),
    ],
    "a grey JPEG mask with plain ink": [
      0.6,
      async () => pageOf(60, 50, { mask: { layer: await layerOf("jpeg", ramp(60, 50, 1)) } }),
    ],
    "an image with a profile": [
      0.5,
      async () =>
        pageOf(60, 50, {
          image: { layer: await layerOf("jpeg", ramp(60, 50), { kind: "icc", profile: srgbProfile() }) },
        }),
    ],
  };

  test.for(Object.keys(PAGES))("%s", async (name) => {
    const [tolerance, make] = PAGES[name];
    const page = await make();
    const path = await savePdf(join(folder, "page.pdf"), documentOf(page));
    expect(await archiveFaults(readFileSync(path))).toEqual([]);
    const ours = await renderPage(page, { channels: 3 });
    for (const [viewer, draw] of Object.entries(VIEWERS)) {
      expect(difference(ours, draw(path, 1, ours)).mean, viewer).toBeLessThanOrEqual(tolerance);
    }
  });
});

describe.skipIf(!hasPrograms("qpdf"))("a JPEG that is not quite right is mended", async () => {
  const layer = await layerOf("jpeg", ramp(40, 24));
  const data = Buffer.from(layer.data);
  const frame = data.indexOf(Buffer.of(0xff, 0xc0));
  const withLines = Buffer.concat([
    data.subarray(0, frame + 5),
    Buffer.of(0, 0),
    data.subarray(frame + 7, -2),
    Buffer.of(0xff, 0xdc, 0, 4, 0, 24, 0xff, 0xd9),
  ]);

  test.for([
    ["no end marker", data.subarray(0, -2)],
    [
      "stray bytes between segments",
      Buffer.concat([data.subarray(0, frame), Buffer.of(0, 1, 2), data.subarray(frame)]),
    ],
    ["its height in a DNL marker", withLines],
  ])("with %s", async ([, odd]) => {
    const path = await savePdf(
      join(folder, "odd.pdf"),
      documentOf(pageOf(40, 24, { image: { layer: { ...layer, data: odd } } })),
    );
    runProgram("qpdf", ["--check", path]);
    expect(readFileSync(path).includes(data)).toBe(true);
  });
});

test("a JPEG 2000 stream gets the end marker that it lacks", async () => {
  const layer = await layerOf("jpeg2000", ramp(40, 24));
  const page = pageOf(40, 24, { image: { layer: { ...layer, data: layer.data.subarray(0, -2) } } });
  expect(Buffer.from(await encodePdf(documentOf(page))).includes(layer.data)).toBe(true);
});
