import { mkdirSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { PDFString } from "@cantoo/pdf-lib";
import { describe, expect, test } from "vitest";
import { layoutOf } from "../../../htx/layout.js";
import { encodeStream } from "../../../src/codecs/registry.js";
import { hiddenTextOf } from "../../../src/document/text/page-text.js";
import { createSamples } from "../../../src/raster/raster.js";
import { renderPage } from "../../../src/render/render.js";
import { foreignPdf, imageEntries, WHOLE_PAGE } from "../../pdf/foreign.js";
import { hasPrograms, runProgram, scratchFolder } from "../../support/environment.js";
import { pbm, scan } from "../support.js";
import { build, objectsOf } from "./pdf-support.js";

const scratch = scratchFolder();
const LOSSLESS = { mode: "lossless" };
const Rect = [8, 8, 24, 24];
const text = PDFString.of;
const grey = (stream, level) =>
  stream(imageEntries(256, 192, { ColorSpace: "DeviceGray" }), new Uint8Array(256 * 192).fill(level));

/** A light scan, `/I`, with a dark one, `/D`, and a font, `/F`, at hand. */
const pageWith = (more = () => ({})) =>
  foreignPdf((stream, page, context) => {
    const {
      XObject,
      Properties = {},
      ExtGState = {},
      BaseFont = "Helvetica",
      ...entries
    } = more(stream, context, page);
    const Resources = {
      XObject: { I: grey(stream, 220), D: grey(stream, 20), ...XObject },
      Font: { F: { Type: "Font", Subtype: "Type1", BaseFont } },
      Properties,
      ExtGState,
    };
    return { content: WHOLE_PAGE, Resources, ...entries };
  });

/** `governor` is given a group that is on and one that is off, and says what governs `content`. */
const layered = (content, governor) =>
  pageWith((_stream, context) => {
    const [on, off] = ["On", "Off"].map((name) => context.register(context.obj({ Type: "OCG", Name: text(name) })));
    return {
      content: `${WHOLE_PAGE} /OC /L BDC ${content} EMC`,
      Properties: { L: context.register(context.obj(governor(on, off))) },
      catalog: { OCProperties: { OCGs: [on, off], D: { OFF: [off] } } },
    };
  });
const DARK = WHOLE_PAGE.replace("/I", "/D");
const areasOf = (page) => layoutOf(hiddenTextOf(page, {})).annotations;

describe("PDF to JPM", () => {
  test.for([
    ["AnyOn", true, (on, off) => ({ OCGs: [on, off] })],
    ["AllOn", false, (on, off) => ({ P: "AllOn", OCGs: [on, off] })],
    ["AllOff", true, (_on, off) => ({ P: "AllOff", OCGs: off })],
    ["AnyOff", false, (on) => ({ P: "AnyOff", OCGs: [on] })],
    ["And, Not", true, (on, off) => ({ OCGs: [off], VE: ["And", on, ["Not", off]] })],
    ["Or, Not", false, (on, off) => ({ VE: ["Or", off, ["Not", on]] })],
  ])("shows an optional picture as its rule says: %s", async ([, shows, rule]) => {
    const { page } = await scan(await layered(DARK, (on, off) => ({ Type: "OCMD", ...rule(on, off) })), LOSSLESS);
    expect((await renderPage(page, { channels: 3 })).data[0]).toBe(shows ? 20 : 220);
  });

  const inverse = { FunctionType: 2, Domain: [0, 1], C0: [1], C1: [0], N: 1 };
  test.for([
    ["text that clips it", 255, () => ({ content: `BT 7 Tr /F 20 Tf 20 9 Td (H) Tj ET ${DARK}` })],
    ["a transfer function", 235, () => ({ content: `/G gs ${DARK}`, ExtGState: { G: { TR: inverse } } })],
    [
      "a translucent group",
      138,
      (stream) => ({
        content: "/G gs /W Do",
        ExtGState: { G: { ca: 0.5 }, N: { ca: 1 } },
        XObject: {
          W: stream({ Subtype: "Form", BBox: [0, 0, 64, 48], Group: { S: "Transparency" } }, `/N gs ${DARK}`),
        },
      }),
    ],
  ])("draws a picture as it shows through %s", async ([, level, more]) => {
    const { page, warnings } = await scan(await pageWith(more), LOSSLESS);
    expect((await renderPage(page, { channels: 3 })).data[0]).toBeCloseTo(level, -1);
    expect(warnings).toEqual([expect.stringMatching(/not a plain scan/)]);
  });

  test("keeps notes that have no size or lie off the page, and the base of relative links", async () => {
    const input = await pageWith(() => ({
      CropBox: [0, 0, 40, 48],
      Annots: [
        { Subtype: "Text", Rect: [9, 9, 9, 9], Contents: text("point") },
        { Subtype: "Text", Rect: [50, 9, 60, 19], Contents: text("margin") },
        { Subtype: "Link", Rect, A: { S: "URI", URI: text("dues.html") } },
      ],
      catalog: { URI: { Base: text("https://example.org/harbour/") } },
    }));
    const areas = areasOf((await scan(input, LOSSLESS)).page);
    expect(areas.map(({ note, href }) => note ?? href)).toEqual([
      "point",
      "margin",
      "https://example.org/harbour/dues.html",
    ]);
    expect(areas[1].box).toEqual([128, 116, 160, 148]);
  });

  test("names recordings that have an icon, redactions, rich text and named destinations", async () => {
    const input = await pageWith((stream, _context, page) => {
      const AP = { N: stream({ Subtype: "Form", BBox: Rect }, "8 8 9 9 re f") };
      const drawn = ["Sound", "Redact"].map((Subtype) => ({ Subtype, Rect, AP }));
      return {
        Annots: [...drawn, { Subtype: "Text", Rect, RC: text("<p>Paid</p>") }],
        catalog: { Dests: { end: [page, "Fit"] } },
      };
    });
    expect((await scan(input, LOSSLESS)).warnings).toEqual([
      expect.stringMatching(/names of destinations.*Sound play.*redaction.*rich text/),
    ]);
  });
});

describe("PDF/A is declared", () => {
  const link = (A) => () => ({ Annots: [{ Subtype: "Link", Rect, F: 4, A }] });
  const hidden = (BaseFont) => () => ({ BaseFont, content: `${WHOLE_PAGE} BT 3 Tr /F 9 Tf 9 9 Td (a) Tj ET` });
  const inline = (entries) => () => ({ content: `64 0 0 48 0 0 cm BI /W 1 /H 1 /BPC 8 /CS /G ${entries} ID a\nEI` });
  const isDeclared = async (more) => (await build(scratch, await pageWith(more), { ...LOSSLESS, author: "A" })).isPdfa;
  test.for([
    ["for a web link", true, link({ S: "URI", URI: text("https://example.org/") })],
    ["for hidden text in a standard font", true, hidden("Times-Roman")],
    ["not for another font that has no widths", false, hidden("Arial")],
    ["not for an obsolete action", false, link({ S: "NOP" })],
    ["not for a file that a link embeds", false, (stream) => link({ S: "GoToR", F: { EF: { F: stream({}, "a") } } })()],
    [
      "not for a script whose kind is indirect",
      false,
      (_stream, context) => link({ S: context.register(context.obj("JavaScript")) })(),
    ],
    ["not for too large an integer", false, () => ({ PieceInfo: { Size: 2 ** 32 } })],
    ["not for an inline image that is interpolated", false, inline("/I true")],
  ])("%s", async ([, expected, more]) => expect(await isDeclared(more)).toBe(expected));

  test("not for JPEG 2000 whose colour space the PDF does not state", async () => {
    const { data } = await encodeStream("jpeg2000", createSamples(8, 8, 3), {});
    const entries = { Subtype: "Image", Width: 8, Height: 8, Filter: "JPXDecode" };
    expect(await isDeclared((stream) => ({ XObject: { I: stream(entries, data) } }))).toBe(false);
  });
});

test("a folder that is named like a text file is not read as one", async () => {
  writeFileSync(join(scratch, "a.pdf"), await pageWith());
  mkdirSync(join(scratch, "a.html"));
  expect((await build(scratch, join(scratch, "a.pdf"), LOSSLESS)).warnings).toEqual([]);
});

test("of several PDFs, the later ones tell of their tags, scripts and output intent", async () => {
  const input = await pageWith((stream) => ({
    catalog: {
      StructTreeRoot: {},
      OpenAction: { S: "JavaScript" },
      OutputIntents: [{ DestOutputProfile: stream({ N: 4 }, "") }],
    },
  }));
  expect((await build(scratch, [input, input], LOSSLESS)).warnings).toEqual([
    expect.stringMatching(/tags for screen readers; scripts.*; the output intent/),
  ]);
});

describe.skipIf(!hasPrograms("qpdf"))("PDF to PDF", () => {
  const expanded = (path) => String(runProgram("qpdf", ["--qdf", path, "-"]));
  const whileOn = (on) => ({ Type: "OCMD", OCGs: on });

  test("does not take the text of a layer that is off for hidden text", async () => {
    const content = "BT /F 9 Tf 9 9 Td (Translation) Tj 3 Tr (Recognised) Tj ET";
    const input = await layered(content, (_on, off) => whileOn(off));
    const { path } = await build(scratch, input, { ...LOSSLESS, text: "none" });
    expect(expanded(path).match(/Translation|Recognised/g)).toEqual(["Translation"]);
  });

  test("does not flatten an optional picture into the scan", async () => {
    const { path } = await build(scratch, await layered("q 9 0 0 9 0 0 cm /D Do Q", whileOn), { mode: "photo" });
    expect(expanded(path)).toMatch(/BDC[^E]*\/D Do[^E]*EMC/);
  });

  test("keeps each PDF's own description with its pages", async () => {
    const described = async (author) =>
      (await build(scratch, await pageWith(), { author, subject: `By ${author}` })).path;
    const inputs = [await described("Ann"), pbm(80, 80), await described("Bo")];
    const { warnings } = await build(scratch, inputs, { ...LOSSLESS, pdfa: true });
    expect(warnings).toContainEqual(expect.stringMatching(/metadata of the documents that were joined/));
    const { path } = await build(scratch, inputs, LOSSLESS);
    expect(expanded(path).match(/By \w+/g)).toEqual(["By Ann", "By Bo"]);
  });

  test("keeps a link within its own PDF where the destination's name is an object of its own", async () => {
    const input = await pageWith((_stream, context, page) => ({
      Annots: [{ Subtype: "Link", Rect, Dest: context.register(text("end")) }],
      catalog: { Names: { Dests: { Names: [text("end"), [page, "Fit"]] } } },
    }));
    const { catalog, annotations } = objectsOf((await build(scratch, [input, input], LOSSLESS)).path);
    const names = catalog["/Names"]["/Dests"]["/Names"];
    expect(annotations.map(([link]) => names[names.indexOf(link["/Dest"]) + 1][0])).toEqual(["page 1", "page 2"]);
  });
});
