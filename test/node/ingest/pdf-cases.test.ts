import { readdirSync, readFileSync, statSync } from "node:fs";
import { basename, join } from "node:path";
import { PDFDocument } from "@cantoo/pdf-lib";
import sharp from "sharp";
import { describe, expect, test } from "vitest";
import { layoutOf } from "../../../htx/layout.js";
import { attachmentIn } from "../../../src/document/format/attachments.js";
import { readDescription } from "../../../src/document/format/xmp.js";
import { layersOf } from "../../../src/document/model/coded-page.js";
import { hiddenTextOf } from "../../../src/document/text/page-text.js";
import { exportPdf } from "../../../src/node/operations/export.js";
import { extractJpm } from "../../../src/node/operations/extract.js";
import { foreignPdf, imageEntries, WHOLE_PAGE } from "../../pdf/foreign.js";
import { archiveFaults } from "../../pdf/pdfa.js";
import { corpus, hasCorpus, hasPrograms, isThorough, runProgram, scratchFolder } from "../../support/environment.js";
import { distance, draw, scan, textOf } from "../support.js";
import {
  build,
  changeBetween,
  countPixels,
  MAX_CHANGE,
  objectsOf,
  PASSWORDS,
  pdfCase,
  shown,
  shownText,
} from "./pdf-support.js";

const scratch = scratchFolder();
const toPdf = (name, options) => build(scratch, pdfCase(name), options);
const toPages = (name, options) => scan(pdfCase(name), options);
const notesOf = (page) => layoutOf(hiddenTextOf(page)).annotations;
const isDark = (red, green, blue) => red + green + blue < 300;
const filesOf = (metadata) =>
  metadata.flatMap((box) => attachmentIn(box) ?? []).map(({ name, bytes }) => [name, String(Buffer.from(bytes))]);
/** The resolution of the scan that most of the cases share. */
const DPI = 150;

describe("to coded pages", () => {
  test("a field that has no appearance shows its value, which can be searched", async () => {
    const { page, leftBehind } = await toPages("form-value.pdf");
    const stamp = await draw({ ...page, layoutObjects: page.layoutObjects.slice(-1) });
    expect(countPixels(stamp, DPI, [100, 20, 190, 45], isDark)).toBeGreaterThan(300);
    expect(textOf(page)).toBe("Ninety crowns");
    expect(leftBehind).toMatchObject([{ what: expect.stringMatching(/form's fields/) }]);
  });

  test("words stay struck out, and the comment does not highlight them", async () => {
    const { page } = await toPages("strikeout.pdf");
    const isRed = (red, green) => red > 200 && green < 90;
    expect(countPixels(await draw(page), DPI, [14, 138, 150, 142], isRed)).toBeGreaterThan(280);
    expect(notesOf(page)).toMatchObject([{ note: "wrong boats" }]);
    expect(notesOf(page)[0].box[0]).toBeGreaterThanOrEqual(312);
  });

  test("a green highlight keeps its shape and colour and lets the words through, and the attached file is kept", async () => {
    const { page, warnings } = await toPages("notes.pdf");
    const picture = await draw(page);
    const isGreen = (red, green, blue) => green > 150 && red + blue < 60;
    for (const word of [
      [220, 156, 280, 172],
      [14, 132, 60, 148],
    ]) {
      expect(countPixels(picture, DPI, word, isGreen)).toBeGreaterThan(2000);
    }
    expect(countPixels(picture, DPI, [14, 132, 60, 148], (_, green) => green < 100)).toBeGreaterThan(50);
    expect(countPixels(picture, DPI, [66, 132, 214, 172], isGreen)).toBe(0);
    expect(notesOf(page).map(({ note }) => note)).toEqual(["green mark", "sticky", "receipt"]);
    expect(filesOf(page.metadata)).toEqual([["r.txt", "receipt"]]);
    expect(warnings).toEqual([expect.stringMatching(/notes.pdf: left behind: the authors.* \(page 1\)$/)]);
  });

  test("an attached file comes out again through extract and export", async () => {
    const { path } = await build(scratch, pdfCase("attachment.pdf"), { mode: "lossless" }, "jpm");
    const extracted = (await extractJpm(path, join(scratch, "parts"))).find((name) => name.endsWith("invoice.xml"));
    expect(readFileSync(extracted, "utf8")).toBe('<invoice total="12"/>');
    await exportPdf(path, `${path}.pdf`);
    const bytes = readFileSync(`${path}.pdf`);
    const attached = (await PDFDocument.load(bytes)).getAttachments();
    expect(attached.map(({ name, data }) => [name, String(Buffer.from(data))])).toEqual([
      ["invoice.xml", '<invoice total="12"/>'],
    ]);
    expect(String(bytes)).toContain("<pdfaid:part>3<");
  });

  test("metadata becomes XMP", async () => {
    const { metadata, contents, warnings } = await toPages("metadata.pdf", { mode: "lossless" });
    expect([contents.label, warnings]).toEqual(["Tide Ledger", []]);
    expect(String(Buffer.from(metadata[0].contents))).toContain(">SHELF-42</dc:identifier>");
    expect(readDescription(metadata)).toMatchObject({
      author: "Harbour Office",
      subject: "Boats",
      keywords: "herring, tide",
      date: "1999-02-03T04:05:06Z",
      language: "en-GB",
      direction: "rtl",
    });
  });

  test("a stamp lies over the scan's own pixels", async () => {
    const [stamped, plain] = [
      await toPages("stamp-600dpi.pdf", { mode: "lossless" }),
      await toPages("plain-600dpi.pdf", { mode: "lossless" }),
    ];
    expect(stamped.page).toMatchObject({ width: 2400, height: 1600 });
    expect(layersOf(stamped.page)[0]).toEqual(layersOf(plain.page)[0]);
    const stamp = await draw({ ...stamped.page, layoutObjects: stamped.page.layoutObjects.slice(1) });
    expect(countPixels(stamp, 600, [229, 4, 276, 13], isDark)).toBeGreaterThan(3000);
    expect([textOf(stamped.page), stamped.warnings]).toEqual(["BOX-000123", []]);
  });

  test("the object that the cross-reference table names is used", async () => {
    expect((await draw((await toPages("stale.pdf", { mode: "lossless" })).page)).data[0]).toBe(200);
  });

  test("a JPEG that overstates its height gives the whole page", async () => {
    const [mended, sound] = [
      await toPages("dnl-65535.pdf", { mode: "lossless" }),
      await toPages("attachment.pdf", { mode: "lossless" }),
    ];
    expect(distance((await draw(mended.page)).data, (await draw(sound.page)).data)).toBe(0);
  });

  test.for(Object.entries(PASSWORDS))("%s opens, and is drawn with its text", async ([name, password]) => {
    const { page, warnings } = await toPages(name, { password, dpi: 72 });
    expect(textOf(page)).toBe("Harbour");
    expect(countPixels(await draw(page), 72, [58, 195, 140, 220], isDark)).toBeGreaterThan(150);
    expect(warnings[0]).toMatch(/the encryption, which was removed/);
  });
});

describe.for(["pdf", "jpm"])("to %s", (extension) => {
  const built = (name, options) => build(scratch, pdfCase(name), options, extension);

  test("a warning says that the output is not signed", async () => {
    const { warnings, leftBehind, data } = await built("signed.pdf");
    expect(warnings).toEqual([expect.stringMatching(/signed.pdf: .*the output is not signed/)]);
    expect(leftBehind).toEqual([{ file: pdfCase("signed.pdf"), what: expect.stringMatching(/signature/) }]);
    expect(data.includes("ByteRange")).toBe(false);
  });

  test("a scan under a stamp that is cut short is damaged", async () => {
    await expect(built("stamp-cut-short.pdf")).rejects.toMatchObject({ code: "damaged", page: 1 });
  });

  test("a soft mask that hides nothing does not keep a scan from being compressed", async () => {
    expect((await built("opaque-softmask.pdf")).bytes).toBeLessThan(9000);
  });

  test("an object stream that nothing uses is not inflated", async () => {
    expect((await built("objstm.pdf", { limits: { textBytes: 1e5 } })).bytes).toBeLessThan(20_000);
  });

  test("a copier's layers do not grow", async () => {
    expect((await built("copier-layers.pdf")).bytes).toBeLessThanOrEqual(statSync(pdfCase("copier-layers.pdf")).size);
  });

  test.skipIf(!hasPrograms("tesseract"))(
    "a scan with a footer is recognised, and keeps the footer's text",
    async () => {
      const { path, warnings } = await built("stamp-footer.pdf", { ocr: "eng" });
      const pdf = extension === "pdf" ? path : `${path}.pdf`;
      if (pdf !== path) await exportPdf(path, pdf);
      expect(textOf((await scan(pdf, { mode: "lossless" })).page)).toMatch(
        /^The lighthouse keeper [^X]* ink. BOX-000123$/,
      );
      expect(warnings).toEqual([]);
    },
  );
});

describe("CMYK goes through its profile, as in libvips", async () => {
  const green = { create: { width: 64, height: 48, channels: 3, background: "#00a54f" } };
  const inks = () => sharp(green).withIccProfile("cmyk");
  const jpeg = await inks().jpeg({ quality: 100 }).toBuffer();
  const { icc } = await sharp(jpeg).metadata();
  const samples = await sharp(jpeg, { ignoreIcc: true })
    .pipelineColourspace("cmyk")
    .toColourspace("cmyk")
    .raw()
    .toBuffer();
  const wanted = (await sharp(jpeg).raw().toBuffer()).subarray(0, 3);
  const INVERTED = { Filter: "DCTDecode", Decode: [1, 0, 1, 0, 1, 0, 1, 0] };

  test.for([
    ["samples", (space) => [{ ColorSpace: space }, samples]],
    ["a JPEG", (space) => [{ ColorSpace: space, ...INVERTED }, jpeg]],
    [
      "a palette",
      (space, stream) => [
        { ColorSpace: ["Indexed", space, 0, stream({}, samples.subarray(0, 4))] },
        new Uint8Array(64 * 48),
      ],
    ],
    ["device CMYK under an output intent", () => [{ ColorSpace: "DeviceCMYK" }, samples]],
  ])("%s", async ([name, describeImage]) => {
    const pdf = await foreignPdf((stream) => {
      const profile = stream({ N: 4 }, icc);
      const [entries, data] = describeImage(["ICCBased", profile], stream);
      const catalog = /intent/.test(name) ? { OutputIntents: [{ DestOutputProfile: profile }] } : {};
      return {
        content: WHOLE_PAGE,
        Resources: { XObject: { I: stream(imageEntries(64, 48, entries), data) } },
        catalog,
      };
    });
    const { page, warnings } = await scan(pdf, { mode: "lossless" });
    expect(distance((await draw(page)).data.subarray(0, 3), wanted)).toBeLessThanOrEqual(4);
    expect(warnings).toEqual([expect.stringMatching(/JPM has no CMYK/)]);
  });
});

describe("PDF/A", () => {
  test.for(["plain-600dpi.pdf", "opaque-softmask.pdf", "metadata.pdf"])(
    "is declared for %s, a plain scan",
    async (name) => {
      expect(await archiveFaults((await toPdf(name)).data)).toEqual([]);
    },
  );

  test.for(["form-value.pdf", "notes.pdf", "attachment.pdf", "stamp-footer.pdf"])(
    "is declared for %s only when it is asked for",
    async (name) => {
      expect((await toPdf(name, { mode: "photo" })).isPdfa).toBe(false);
      const { data, leftBehind } = await toPdf(name, { mode: "lossless", pdfa: true });
      expect(await archiveFaults(data)).toEqual([]);
      expect(leftBehind.some(({ what }) => /attached/.test(what))).toBe(/notes|attach/.test(name));
    },
  );

  test("cannot be asked of a JPM file", async () => {
    await expect(build(scratch, pdfCase("stale.pdf"), { pdfa: true }, "jpm")).rejects.toMatchObject({ code: "usage" });
  });
});

describe.skipIf(!hasPrograms("mutool", "qpdf"))("other programs find the same in input and output", () => {
  const inFolder = (folder) =>
    readdirSync(folder)
      .filter((name) => name.endsWith(".pdf"))
      .map((name) => join(folder, name));
  // qpdf would inflate the one, and the other is refused.
  const cases = inFolder(pdfCase()).filter((path) => !/objstm|cut-short/.test(path));
  const hasOthers = isThorough && hasCorpus("new-formats/born-digital.pdf");
  const real = hasOthers ? [...inFolder(corpus("pdf")), ...inFolder(corpus("new-formats"))] : [];
  // The newspaper would take as long as all the rest, and is of the same kind as the other fax scan.
  const others = real.filter((path) => !path.includes("newspaper"));

  test.for([...cases, ...others].map((path) => [basename(path), path]))(
    "%s",
    { timeout: 120_000 },
    async ([name, input]) => {
      const password = PASSWORDS[name];
      const { path, bytes, pageCount, isPdfa } = await build(scratch, input, { password });
      expect(bytes).toBeLessThanOrEqual(statSync(input).size);
      if (!readFileSync(input).equals(readFileSync(path))) runProgram("qpdf", ["--check", path]);
      for (let page = 1; page <= pageCount; page++) {
        expect(changeBetween(await shown(input, page, 150, password), await shown(path, page, 150))).toBeLessThan(
          MAX_CHANGE,
        );
      }
      expect(shownText(path)).toBe(shownText(input, password));
      const [before, after] = [objectsOf(input, password), objectsOf(path)];
      if (name === "signed.pdf")
        return expect(after.annotations[0][0]).toEqual({ ...before.annotations[0][0], "/V": undefined });
      expect(after.annotations).toEqual(before.annotations);
      if (!isPdfa) return expect(after).toEqual(before);
      const { "/Metadata": _xmp, "/OutputIntents": _intents, ...catalog } = before.catalog;
      const { "/Producer": _producer, "/CreationDate": _created, "/ModDate": _changed, ...info } = before.info;
      expect(after).toMatchObject({ catalog, info });
    },
  );
});
