import { writeFileSync } from "node:fs";
import { join } from "node:path";
import { deflateSync } from "node:zlib";
import { PDFHexString, PDFRef } from "@cantoo/pdf-lib";
import sharp from "sharp";
import { describe, expect, test } from "vitest";
import { openJpm } from "../../src/api/open.js";
import { wrapJp2 } from "../../src/document/format/jp2.js";
import { layersOf } from "../../src/document/model/coded-page.js";
import { encodeJpm } from "../../src/document/write/writer.js";
import { readPdf } from "../../src/pdf/reader.js";
import { renderPage } from "../../src/render/render.js";
import { hasPrograms, scratchFolder } from "../support/environment.js";
import { foreignPdf, imageEntries, WHOLE_PAGE } from "./foreign.js";
import { glyphs, layerOf, ramp } from "./pages.js";
import { difference, documentOf, VIEWERS } from "./viewers.js";

const folder = scratchFolder();
const [rgb, grey, bits] = [ramp(64, 48), ramp(64, 48, 1), glyphs(64, 48)];
const [jpeg, greyJpeg, jpx, mmr, jbig2] = await Promise.all(
  [
    ["jpeg", rgb],
    ["jpeg", grey],
    ["jpeg2000", rgb],
    ["mmr", bits],
    ["jbig2", bits],
  ].map((each) => layerOf(...each)),
);
const noise = (count) => Uint8Array.from({ length: count }, (_, at) => (at * at * 7 + at * 13) >> 3);
const hex = (bytes) => PDFHexString.of(Buffer.from(bytes).toString("hex"));
const GREY = { ColorSpace: "DeviceGray" };
const BILEVEL = { ...GREY, BitsPerComponent: 1 };
const FAX = { Filter: "CCITTFaxDecode", DecodeParms: { K: -1, Columns: 64 } };

/** A page with one picture, named I. */
const showing =
  (entries, data, content = WHOLE_PAGE, more = {}) =>
  (stream) => ({
    content,
    Resources: {
      XObject: { I: stream(imageEntries(64, 48, typeof entries === "function" ? entries(stream) : entries), data) },
    },
    ...more,
  });
const placed = (matrix, more) => showing({ Filter: "JPXDecode" }, wrapJp2(jpx), `${matrix} cm /I Do`, more);
const masked = (key, entries, data) =>
  showing((stream) => ({ [key]: stream(imageEntries(64, 48, entries), data) }), rgb.data);
const predicted = (parameters, data) =>
  showing({ Filter: "FlateDecode", DecodeParms: { Colors: 3, Columns: 64, ...parameters } }, deflateSync(data));

/** Codes of nine bits throughout: each byte as it is, with the table cleared before it could outgrow them. */
function lzw(bytes) {
  const codes = [...bytes].flatMap((byte, at) => (at % 200 === 0 ? [256, byte] : [byte]));
  const digits = `${[...codes, 257].map((code) => code.toString(2).padStart(9, "0")).join("")}0000000`;
  return Uint8Array.from(digits.match(/.{8}/g), (byte) => Number.parseInt(byte, 2));
}

const SIDEWAYS = { MediaBox: [0, 0, 48, 64] };
const pageInformationEnd = 11 + 19;

/** Each is a page, and the layer that must come out of it untouched, if any. */
const PAGES = {
  JPEG: [showing({ Filter: "DCTDecode" }, jpeg.data), jpeg],
  "JPEG inside Flate": [showing({ Filter: ["FlateDecode", "DCTDecode"] }, deflateSync(jpeg.data)), jpeg],
  "inverted grey JPEG": [showing({ ...GREY, Filter: "DCTDecode", Decode: [1, 0] }, greyJpeg.data)],
  "JPEG 2000 with no colour space": [showing({ Filter: "JPXDecode", ColorSpace: undefined }, wrapJp2(jpx)), jpx],
  JBIG2: [showing({ ...BILEVEL, Filter: "JBIG2Decode" }, jbig2.data), jbig2],
  "inverted JBIG2": [showing({ ...BILEVEL, Filter: "JBIG2Decode", Decode: [1, 0] }, jbig2.data), jbig2],
  fax: [showing({ ...BILEVEL, ...FAX }, mmr.data), mmr],
  "fax with BlackIs1": [
    showing({ ...BILEVEL, ...FAX, DecodeParms: { ...FAX.DecodeParms, BlackIs1: true } }, mmr.data),
    mmr,
  ],
  "fax in two colours": [
    showing({ ...BILEVEL, ...FAX, ColorSpace: ["Indexed", "DeviceRGB", 1, hex([90, 0, 0, 255, 240, 200])] }, mmr.data),
    mmr,
  ],
  "a red stencil": [showing({ ...FAX, ImageMask: true }, mmr.data, `1 0 0 rg ${WHOLE_PAGE}`), mmr],
  "an inverted stencil": [showing({ ...FAX, ImageMask: true, Decode: [1, 0] }, mmr.data)],
  "bare bits": [showing(BILEVEL, bits.data)],
  "4-bit grey": [showing({ ...GREY, BitsPerComponent: 4 }, noise(32 * 48))],
  "16-bit grey": [
    showing({ ...GREY, BitsPerComponent: 16 }, Uint8Array.from([...grey.data].flatMap((value) => [value, value]))),
  ],
  "a 2-bit palette": [
    showing({ BitsPerComponent: 2, ColorSpace: ["Indexed", "DeviceRGB", 3, hex(noise(40).slice(28))] }, noise(16 * 48)),
  ],
  "CMYK of one ink at a time": [
    showing(
      { ColorSpace: "DeviceCMYK" },
      ramp(64, 48, 4).data.map((value, at) => (at % 4 === (at >> 10) % 4 ? value : 0)),
    ),
  ],
  "a Decode array": [showing({ Decode: [1, 0, 0, 1, 0, 1] }, rgb.data)],
  "every PNG predictor": [
    predicted(
      { Predictor: 15 },
      noise(193 * 48).map((value, at) => (at % 193 ? value : (at / 193) % 5)),
    ),
  ],
  "the TIFF predictor": [predicted({ Predictor: 2 }, noise(192 * 48))],
  LZW: [showing({ ...GREY, Filter: "LZWDecode" }, lzw(grey.data))],
  "run lengths in hexadecimal": [
    showing({ ...GREY, Filter: ["ASCIIHexDecode", "RunLengthDecode"] }, `${"e140e1c0".repeat(48)}80>`),
  ],
  "an explicit mask": [masked("Mask", { ...FAX, ImageMask: true }, mmr.data), mmr],
  "a bilevel soft mask": [masked("SMask", { ...BILEVEL, Filter: "JBIG2Decode" }, jbig2.data)],
  "a grey soft mask": [masked("SMask", GREY, grey.data)],
  "a colour key": [showing({ ...GREY, Mask: [60, 120] }, grey.data)],
  "a quarter turn": [placed("0 64 -48 0 48 0", SIDEWAYS), jpx],
  "a half turn and Rotate": [placed("-64 0 0 -48 64 48", { Rotate: -90 }), jpx],
  "a mirroring": [placed("64 0 0 -48 0 48")],
  "a transposition": [placed("0 64 48 0 0 0", SIDEWAYS)],
  "the other transposition": [placed("0 -64 -48 0 48 64", SIDEWAYS)],
  "a crop box": [placed("64 0 0 48 100 200", { MediaBox: [100, 200, 164, 248], CropBox: [110, 205, 150, 240] }), jpx],
  "a clip and a rectangle": [showing({}, rgb.data, `8 8 40 30 re W n ${WHOLE_PAGE} 0 0 1 rg 12 12 9 7 re f`)],
  "an inline image": [
    () => ({ content: `64 0 0 48 0 0 cm BI /W 64 /H 48 /BPC 8 /CS /G ID ${" EI ".repeat(16 * 48)}\nEI` }),
  ],
  "strips within a form": [
    (stream) => {
      const strip = (index) => stream(imageEntries(64, 16), rgb.data.subarray(3072 * index, 3072 * (index + 1)));
      const Resources = { XObject: { A: strip(0), B: strip(1), C: strip(2) } };
      const form = { Subtype: "Form", BBox: [0, 0, 1, 3], Matrix: [64, 0, 0, 16, 0, 0], Resources };
      return {
        content: "/F Do",
        Resources: { XObject: { F: stream(form, "/C Do 1 0 0 1 0 1 cm /B Do 1 0 0 1 0 1 cm /A Do") } },
      };
    },
  ],
};

const firstPage = async (describe, options) => (await readPdf(await foreignPdf(describe), options)).page(1);

describe.skipIf(!hasPrograms("mutool"))("a page is read as MuPDF shows it", () => {
  test.for(Object.keys(PAGES))("%s", async (name) => {
    const path = join(folder, "page.pdf");
    writeFileSync(path, await foreignPdf(PAGES[name][0]));
    const stored = await openJpm(await encodeJpm(documentOf(await firstPage(PAGES[name][0]))));
    const ours = await (await stored.page(1)).render({ channels: 3 });
    expect(difference(ours, VIEWERS.mupdf(path, 1, ours)).most).toBeLessThanOrEqual(1);
  });
});

test.for(Object.keys(PAGES).filter((name) => PAGES[name][1]))("%s is not coded again", async (name) => {
  const [describe, { data }] = PAGES[name];
  expect(layersOf(await firstPage(describe)).some((layer) => Buffer.from(layer.data).equals(data))).toBe(true);
});

test("JBIG2 globals are joined to the page's segments", async () => {
  const [head, rest] = [jbig2.data.subarray(0, pageInformationEnd), jbig2.data.subarray(pageInformationEnd)];
  const entries = (stream) => ({ ...BILEVEL, Filter: "JBIG2Decode", DecodeParms: { JBIG2Globals: stream({}, head) } });
  expect([...layersOf(await firstPage(showing(entries, rest)))[0].data]).toEqual([...jbig2.data]);
});

test("a CMYK JPEG that is stored inverted comes out in its colours", async () => {
  const flat = { create: { width: 64, height: 48, channels: 3, background: "#b43c28" } };
  const data = await sharp(flat).toColourspace("cmyk").jpeg().toBuffer();
  const entries = { ColorSpace: "DeviceCMYK", Filter: "DCTDecode", Decode: [1, 0, 1, 0, 1, 0, 1, 0] };
  const [red, green, blue] = (await renderPage(await firstPage(showing(entries, data)))).data;
  expect(red - Math.max(green, blue)).toBeGreaterThan(80);
});

test("the finest picture sets the resolution, unless it is as small as a logo", async () => {
  const page = await firstPage((stream) => ({
    content: `${WHOLE_PAGE} q 64 0 0 48 0 0 cm /M Do Q 2 0 0 2 0 0 cm /I Do`,
    Resources: {
      XObject: {
        I: stream(imageEntries(16, 12), ramp(16, 12).data),
        M: stream(imageEntries(64, 48, { ImageMask: true }), bits.data),
      },
    },
  }));
  expect(page).toMatchObject({ width: 64, height: 48, resolution: { capture: { x: 72, y: 72 } } });
  expect(page.layoutObjects[0].image.scale).toEqual({ x: [4, 1], y: [4, 1] });
});

describe("a page that is not a scan is refused by name", () => {
  const text = "BT /F 9 Tf 5 5 Td (Paid) Tj ET";
  test.for([
    ["visible text", WHOLE_PAGE + text],
    ["visible text", `${WHOLE_PAGE} 1 g ${text}`],
    ["visible text", `${text} 10 0 0 48 0 0 cm /I Do`],
    ["vector art", `${WHOLE_PAGE} 5 5 m 30 30 l S`],
    ["vector art", "5 5 20 20 re f"],
    ["at a slant", "60 8 -6 44 4 0 cm /I Do"],
    ["cut to a shape", `0 0 m 60 0 l 30 40 l W n ${WHOLE_PAGE}`],
  ])("%s: %s", async ([what, content]) => {
    const refusal = firstPage(showing({}, rgb.data, content), { name: "a.pdf" });
    await expect(refusal).rejects.toMatchObject({
      code: "unsupported",
      file: "a.pdf",
      page: 1,
      reason: expect.stringContaining(what),
    });
  });

  test("a stamp", async () => {
    const Annots = [{ Subtype: "Stamp", Rect: [5, 5, 20, 20] }];
    await expect(firstPage(showing({}, rgb.data, WHOLE_PAGE, { Annots }))).rejects.toThrow(/Stamp/);
  });

  test("but not a blank page, or one whose drawing lies under the picture", async () => {
    expect((await firstPage(() => ({ content: "1 g 0 0 64 48 re f" }))).layoutObjects).toEqual([]);
    expect((await firstPage(showing({}, rgb.data, `5 5 m 30 30 l S ${WHOLE_PAGE}`))).layoutObjects).toHaveLength(1);
  });
});

describe("bad input gets one clear error", () => {
  test.for([
    ["damaged", "a picture that is cut short", showing({}, rgb.data.subarray(0, 999))],
    ["damaged", "fax data that is cut short", showing({ ...BILEVEL, ...FAX }, mmr.data.subarray(0, 30))],
    ["damaged", "a mask that is missing", showing({ SMask: PDFRef.of(999) }, rgb.data)],
    ["damaged", "a picture that is missing", () => ({ content: WHOLE_PAGE })],
    [
      "damaged",
      "a picture that inflates without end",
      showing({ Filter: "FlateDecode" }, deflateSync(new Uint8Array(9e6))),
    ],
    ["limit", "a picture of ten gigapixels", showing({ Width: 1e5, Height: 1e5 }, rgb.data)],
    [
      "limit",
      "a form that draws itself",
      (stream) => ({ content: "/F Do", Resources: { XObject: { F: stream({ Subtype: "Form" }, "/F Do") } } }),
    ],
  ])("%s: %s", async ([code, , describe]) => {
    await expect(firstPage(describe)).rejects.toMatchObject({ name: "JpmError", code, page: 1 });
  });

  test("a file that is cut short, or is not a PDF", async () => {
    for (const bytes of [(await foreignPdf(PAGES.JPEG[0])).subarray(0, 900), noise(500)]) {
      const reading = readPdf(bytes, { name: "a.pdf" }).then((pdf) => pdf.page(1));
      await expect(reading).rejects.toMatchObject({ code: "damaged", file: "a.pdf" });
    }
  });
});
