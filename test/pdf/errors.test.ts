import { PDFName, PDFString } from "@cantoo/pdf-lib";
import { describe, expect, test } from "vitest";
import { JpmError } from "../../src/core/error.js";
import { readPdf } from "../../src/pdf/reader.js";
import { PdfFile } from "../../src/pdf/write/file.js";
import { writePdf } from "../../src/pdf/writer.js";
import { foreignPdf, imageEntries, WHOLE_PAGE } from "./foreign.js";

const BLANK = { width: 8, height: 8, layoutObjects: [] };
const sink = { write() {} };
const documentOf = (...pages) => ({ pageCount: pages.length, pages });
const scan = (entries, data = new Uint8Array(12)) =>
  foreignPdf((stream) => ({
    content: WHOLE_PAGE,
    Resources: { XObject: { I: stream(imageEntries(2, 2, entries), data) } },
  }));

test.for([
  ["a path for bytes", () => readPdf("scan.pdf")],
  ["a number for a password", async () => readPdf(await scan(), { password: 1234 })],
  ["a page that does not exist", async () => (await readPdf(await scan())).page(2)],
  ["a path for a sink", () => writePdf("out.pdf", documentOf(BLANK))],
  ["a list for a document", () => writePdf(sink, [BLANK])],
  ["pixels for a page", () => writePdf(sink, documentOf({ width: 8, height: 8 }))],
])("%s is a usage error", async ([, call]) => {
  await expect(call()).rejects.toMatchObject({ code: "usage" });
});

test.for([
  ["damaged", /3 bits/, { BitsPerComponent: 3 }],
  ["damaged", /0 × 2 pixels/, { Width: 0 }],
  ["damaged", /predictor/, { Filter: "RunLengthDecode", DecodeParms: { Predictor: 2, Columns: 0 } }],
  ["damaged", /too few columns/, { Filter: "CCITTFaxDecode", DecodeParms: { Columns: 1 } }],
  ["damaged", /compressed stream/, { Filter: "FlateDecode" }, new Uint8Array(9).fill(255)],
  ["damaged", /cut short/, { Filter: "RunLengthDecode" }, new Uint8Array(1)],
  ["unsupported", /filter Other/, { Filter: "Other" }],
  ["unsupported", /special inks/, { ColorSpace: "Pattern" }],
])("an image is refused as %s: %s", async ([code, reason, entries, data]) => {
  const pdf = await readPdf(await scan(entries, data), { name: "a.pdf" });
  const verdict = { code, file: "a.pdf", page: 1, reason: expect.stringMatching(reason) };
  await expect(pdf.page(1)).rejects.toMatchObject(verdict);
});

test.for([
  [/page has no size/, () => ({ UserUnit: 0 })],
  [/no pages/, () => ({ catalog: { Pages: { Type: "Pages" } } })],
  [/page is missing/, () => ({ catalog: { Pages: { Kids: [7] } } })],
  [/content is missing/, () => ({ catalog: { Pages: { Kids: [{ Contents: 7 }] } } })],
])("a broken structure is damaged: %s", async ([reason, entries]) => {
  const bytes = await foreignPdf(() => ({ content: "", ...entries() }));
  const verdict = { code: "damaged", reason: expect.stringMatching(reason) };
  await expect(readPdf(bytes).then((pdf) => pdf.page(1))).rejects.toMatchObject(verdict);
});

test("a stream whose length refers to itself is read", async () => {
  const text = Buffer.from(await scan()).toString("latin1");
  const looped = text.replace(/(\d+) 0 obj(\n<<\n\/Subtype \/Image[^>]*\/Length )12/, "$1 0 obj$2$1 0 R");
  expect(looped).not.toBe(text);
  expect((await (await readPdf(Buffer.from(looped, "latin1"))).page(1)).layoutObjects).toHaveLength(1);
});

test("a very long string or name does not overflow the stack", async () => {
  const long = "x".repeat(200_000);
  const PageLabels = { Nums: [0, { P: PDFString.of(long) }] };
  const Annots = [{ Subtype: PDFName.of(long), Rect: [1, 1, 9, 9] }];
  const pdf = await readPdf(await foreignPdf(() => ({ content: "", Annots, catalog: { PageLabels } })));
  expect((await pdf.page(1)).label).toBe(long);
});

describe.for([new RangeError("mine"), new JpmError("damaged", "mine")])(
  "a caller's own %s comes unchanged",
  (thrown) => {
    const fail = () => {
      throw thrown;
    };
    const xml = '<htx><annotations><area href="javascript:a" coords="1,1,2,2"/></annotations></htx>';
    const warned = { ...BLANK, text: { type: "xml ", data: Buffer.from(xml) } };

    test.for([
      ["readPdf's onWarning", async () => readPdf((await scan()).slice(0, -5), { name: "a.pdf", onWarning: fail })],
      ["writePdf's onWarning", () => writePdf(sink, documentOf(warned), { onWarning: fail })],
      ["onProgress", () => writePdf(sink, documentOf(BLANK), { onProgress: fail })],
      ["the sink", () => writePdf({ write: fail }, documentOf(BLANK))],
      ["the pages", () => writePdf(sink, { pageCount: 1, pages: { [Symbol.iterator]: fail } })],
    ])("from %s", async ([, call]) => {
      await expect(call()).rejects.toBe(thrown);
    });
  },
);

test("a stream is shared while it is among the latest, however large it is", () => {
  const file = new PdfFile(sink);
  const [small, large] = [new Uint8Array(1), new Uint8Array(8e6 + 1)];
  const [a, b, c, d, , e] = [small, small, large, large, new Uint8Array(2), small].map((data) =>
    file.sharedStream({}, data),
  );
  expect([b, d]).toEqual([a, c]);
  expect(e).not.toBe(a);
});
