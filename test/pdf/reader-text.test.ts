import { readFileSync, writeFileSync } from "node:fs";
import { join } from "node:path";
import { PDFHexString, PDFString } from "@cantoo/pdf-lib";
import { describe, expect, test } from "vitest";
import { layersOf } from "../../src/document/model/coded-page.js";
import { outlineOf } from "../../src/document/model/outline.js";
import { readPdf } from "../../src/pdf/reader.js";
import { hasPrograms, runProgram, scratchFolder } from "../support/environment.js";
import { foreignPdf, imageEntries } from "./foreign.js";
import { layeredPage, layoutOn, lineAt, linesOn, textPage } from "./pages.js";
import { documentOf, encodePdf } from "./viewers.js";

const folder = scratchFolder();
const COURIER = { Subtype: "Type1", BaseFont: "Courier", Encoding: "WinAnsiEncoding" };
const SCAN = "q 64 0 0 48 0 0 cm /I Do Q\n";

/** Ten pixels to the point. */
async function scanWith(content, font = () => COURIER, options = {}) {
  const bytes = await foreignPdf((stream) => ({
    content,
    Resources: {
      XObject: {
        I: stream(imageEntries(640, 480, { ColorSpace: "DeviceGray", BitsPerComponent: 1 }), new Uint8Array(80 * 480)),
      },
      Font: { F: font(stream) },
    },
  }));
  return (await readPdf(bytes, options)).page(1);
}

const hidden = (text) => `${SCAN} BT 3 Tr /F 5 Tf 10 30 Td ${text} ET`;
const composite = (Encoding, cmap) => (stream) => ({
  Subtype: "Type0",
  Encoding,
  DescendantFonts: [{ DW: 500, W: [1, [1000, 1000], 3, 9, 400] }],
  ToUnicode: cmap && stream({}, cmap),
});

describe("an OCR layer becomes hidden text", () => {
  test("with a box for each word", async () => {
    const { lines } = layoutOn(await scanWith(hidden("(caf\\351 dues) Tj")));
    expect(lines[0].words).toMatchObject([
      { text: "café", box: [100, 140, 220, 190] },
      { text: "dues", box: [250, 140, 370, 190] },
    ]);
  });

  test("when it lies under the picture in ordinary ink", async () => {
    expect(linesOn(await scanWith(`BT /F 5 Tf 6 TL 10 30 Td (one) Tj (two)' ET ${SCAN}`))).toEqual(["one", "two"]);
  });

  test("with words parted by gaps but not by kerning or letter spacing", async () => {
    const page = await scanWith(hidden("[(ha) 30 (r) -40 (bour) -400 (due)] TJ 0 -6 Td 2 Tc (wide) Tj"));
    expect(linesOn(page)).toEqual(["harbour due", "wide"]);
  });

  test("with words that are placed one by one, close together", async () => {
    expect(linesOn(await scanWith(hidden("(one) Tj 9.4 0 Td (tw) Tj 6.1 0 Td (o) Tj")))).toEqual(["one two"]);
  });

  test("through glyph names", async () => {
    const Differences = [1, "Lslash", "oacute", "d", "zacute", "space", "afii10024", "uni0416", "f_i", "a.sc"];
    const page = await scanWith(hidden("<010203040506070809> Tj"), () => ({ ...COURIER, Encoding: { Differences } }));
    expect(linesOn(page)).toEqual(["Łódź ЖЖfia"]);
  });

  test("through ToUnicode ranges, with the widths of a CID font", async () => {
    const font = composite(
      "Identity-H",
      "2 beginbfrange <0001> <0002> <0061> <0003> <0004> [<00660069> <d835dd1e>] endbfrange",
    );
    const [word] = layoutOn(await scanWith(hidden("<0001000200030004> Tj"), font)).lines[0].words;
    expect(word).toMatchObject({ text: "abfi𝔞", box: [100, 140, 240, 190] });
  });

  test("from Shift-JIS in vertical writing", async () => {
    const [line] = layoutOn(await scanWith(hidden("<8e5282cc8fe3> Tj"), composite("90ms-RKSJ-V"))).lines;
    expect(line).toMatchObject({ text: "山の上", vertical: true, box: [75, 180, 125, 330] });
  });

  test.for([
    ["in the order of the page", "<05dc05de05e005d4 0020 00310032 0020 05e105de> Tj"],
    [
      "mirrored, as Tesseract sets it",
      "-1 0 0 1 60 30 Tm <05de05e10020> Tj 1 0 0 1 45 30 Tm <00310032> Tj -1 0 0 1 43 30 Tm <05d405e005de05dc> Tj",
    ],
  ])("in logical order, from Hebrew %s", async ([, text]) => {
    const font = composite("Identity-H", "1 beginbfrange <0000> <ffff> <0000> endbfrange");
    expect(layoutOn(await scanWith(hidden(text), font)).lines).toMatchObject([
      { text: "מס 12 הנמל", rtl: true, angle: 0 },
    ]);
  });

  test("with ActualText in place of the glyphs", async () => {
    expect(linesOn(await scanWith(hidden("/Span <</ActualText (Zucker)>> BDC (Zuk-) Tj EMC")))).toEqual(["Zucker"]);
  });

  test("or a warning, if its font does not say what it means", async () => {
    const warnings = [];
    const page = await scanWith(hidden("<00010002> Tj"), composite("Identity-H"), {
      onWarning: (line) => warnings.push(line),
    });
    expect([page.text, ...warnings]).toEqual([undefined, expect.stringContaining("2 characters")]);
  });
});

test("labels, named destinations and notes carry over, and an outline that loops ends", async () => {
  const pdf = await readPdf(
    await foreignPdf((_, page, context) => {
      const item = context.nextRef();
      context.assign(
        item,
        context.obj({ Title: PDFHexString.fromText("Titel ü"), Dest: PDFString.of("top"), Next: item }),
      );
      const Annots = [
        { Subtype: "Link", Rect: [0, 0, 24, 24], A: { S: "GoTo", D: PDFString.of("top") } },
        { Subtype: "Text", Rect: [24, 24, 48, 48], Contents: PDFString.of("torn") },
      ];
      const catalog = {
        PageLabels: { Kids: [{ Nums: [0, { S: "r", St: 14, P: PDFString.of("A-") }] }] },
        Names: { Dests: { Names: [PDFString.of("top"), { D: [page, "Fit"] }] } },
        Outlines: { First: item },
      };
      return { content: "", Annots, catalog };
    }),
  );
  const page = await pdf.page(1);
  expect([page.label, outlineOf(pdf.contents)]).toEqual(["A-xiv", [{ title: "Titel ü", page: 1, children: [] }]]);
  expect(layoutOn(page).annotations).toEqual([
    { box: [0, 100, 100, 200], href: "?page=1" },
    { box: [100, 0, 200, 100], note: "torn" },
  ]);
});

describe.skipIf(!hasPrograms("qpdf"))("an encrypted file", () => {
  const title = "back\\slash (and) brackets";

  async function encrypted(...options) {
    const page = textPage([lineAt("dues", 5, 5)], [], await layeredPage());
    const [plain, locked] = [join(folder, "plain.pdf"), join(folder, "locked.pdf")];
    writeFileSync(plain, await encodePdf({ ...documentOf(page), contents: { label: title, entries: [1] } }));
    runProgram("qpdf", ["--allow-weak-crypto", ...options, "--", plain, locked]);
    return { page, bytes: readFileSync(locked) };
  }

  test.for([
    ["40", "disable"],
    ["128", "generate"],
    ["128 --use-aes=y", "disable"],
    ["256", "generate"],
  ])("with %s bits and object streams set to %s opens with its password", async ([bits, streams]) => {
    const { page, bytes } = await encrypted(
      `--object-streams=${streams}`,
      "--encrypt",
      "sésame",
      "owner",
      ...bits.split(" "),
    );
    const pdf = await readPdf(bytes, { password: "sésame" });
    const back = await pdf.page(1);
    expect([pdf.contents.label, ...linesOn(back)]).toEqual([title, "dues"]);
    expect(layersOf(back).map(({ data }) => [...data])).toEqual(layersOf(page).map(({ data }) => [...data]));
    await expect(readPdf(bytes)).rejects.toThrow(/encrypted.*--password/);
    await expect(readPdf(bytes, { password: "other" })).rejects.toThrow(/wrong.*--password/);
  });

  test("that only carries restrictions needs none", async () => {
    const { bytes } = await encrypted("--encrypt", "", "owner", "256");
    expect((await readPdf(bytes)).contents.label).toBe(title);
  });
});
