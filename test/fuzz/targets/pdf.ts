import { readFileSync } from "node:fs";
import { deflateSync } from "node:zlib";
import { PDFString } from "@cantoo/pdf-lib";
import { importLosses } from "../../../src/pdf/read/left-behind.js";
import { readDocumentAttachments, readDocumentXmp } from "../../../src/pdf/read/metadata-reader.js";
import { SourcePdf } from "../../../src/pdf/read/source-pdf.js";
import { readPdf } from "../../../src/pdf/reader.js";
import { Copier } from "../../../src/pdf/rewrite/copier.js";
import { PdfFile } from "../../../src/pdf/write/file.js";
import { memorySource } from "../../../src/source/source.js";
import { foreignPdf, greyPage, HandWrittenPdf, imageEntries, WHOLE_PAGE } from "../../pdf/foreign.js";
import { glyphs, layerOf } from "../../pdf/pages.js";

const CMAP = "1 begincodespacerange <00> <ff> endcodespacerange 1 beginbfrange <01> <09> <05d0> endbfrange";
const TEXT = "BT 3 Tr /F 5 Tf 1 0 0 1 9 30 Tm [(a\\051) -400 <0102>] TJ /G 4 Tf 6 TL 90 Tz (\\1\\2\\3)' ET";
const INLINE = "q 9 0 0 9 0 0 cm BI /W 8 /H 2 /IM true /F /AHx ID 0f f0> EI Q";

function scan(entries, data, content) {
  return foreignPdf((stream, page) => {
    const I = stream(imageEntries(8, 8, entries), data);
    const M = stream(imageEntries(8, 8, { ColorSpace: "DeviceGray", BitsPerComponent: 1 }), glyphs(8, 8).data);
    const G = stream({ Subtype: "Form", BBox: [0, 0, 64, 48] }, "64 0 0 48 0 0 cm /M Do");
    const Font = {
      F: { Subtype: "Type1", BaseFont: "Courier", Encoding: { Differences: [1, "uni0416", "f_i"] } },
      G: {
        Subtype: "Type0",
        Encoding: stream({}, CMAP),
        ToUnicode: stream({}, CMAP),
        DescendantFonts: [{ W: [1, [5], 2, 4, 9] }],
      },
    };
    return {
      content,
      Rotate: 90,
      Resources: { XObject: { I, M }, Font, ExtGState: { S: { SMask: { S: "Luminosity", G } } } },
      Annots: [{ Subtype: "Link", Rect: [1, 1, 9, 9], Dest: [page, "Fit"] }],
      catalog: { PageLabels: { Nums: [0, { S: "r", St: 4 }] }, Outlines: { First: { Dest: [page, "Fit"] } } },
    };
  });
}

export const targets = [
  {
    name: "pdf",
    async seeds() {
      const fax = { ImageMask: true, Filter: "CCITTFaxDecode", DecodeParms: { K: -1, Columns: 8 } };
      const palette = {
        ColorSpace: ["Indexed", "DeviceCMYK", 1, PDFString.of("abcdefgh")],
        Mask: [0, 0],
        BitsPerComponent: 1,
      };
      const predicted = {
        ColorSpace: "DeviceGray",
        BitsPerComponent: 1,
        Filter: "FlateDecode",
        DecodeParms: { Predictor: 2, BitsPerComponent: 1, Columns: 8 },
      };
      return Promise.all([
        scan(fax, (await layerOf("mmr", glyphs(8, 8))).data, `0 1 0 rg ${WHOLE_PAGE} ${TEXT}`),
        ...["LZWDecode", "RunLengthDecode", "ASCII85Decode"].map((Filter) =>
          scan({ ImageMask: true, Filter }, Buffer.from('87cURD]i,"Ebo80~>'), WHOLE_PAGE),
        ),
        scan(palette, glyphs(8, 8).data, `2 2 50 40 re W n ${WHOLE_PAGE} ${INLINE}`),
        scan(
          predicted,
          deflateSync(glyphs(8, 8).data),
          `/S gs ${WHOLE_PAGE} /Span <</ActualText (b)>> BDC ${TEXT} EMC`,
        ),
      ]);
    },
    async run(bytes, limits) {
      const pdf = await readPdf(bytes, { limits });
      return await pdf.page(1);
    },
  },
  {
    name: "pdf-objects",
    seeds() {
      const { 4: content, 5: image, ...dictionaries } = greyPage(200);
      const packed = () => new HandWrittenPdf().add({ 4: content, 5: image }).pack(20, dictionaries);
      const written = [packed().stream(21), packed().hybrid(21).add({ 5: image }).free(9).table(), packed()];
      return [
        ...written.map(({ bytes }) => bytes),
        readFileSync(new URL("../../node/ingest/pdf-cases/accented-password.pdf", import.meta.url)),
      ];
    },
    /** Reads all that building does of the whole file, and copies every object. */
    async run(bytes, limits) {
      try {
        const pdf = await SourcePdf.open(memorySource(bytes), { limits, password: "pässword" });
        await Promise.all([pdf.contents(), importLosses(pdf), readDocumentXmp(pdf), readDocumentAttachments(pdf)]);
        const copier = new Copier(pdf, new PdfFile({ write() {} }));
        for (const page of pdf.structure.pages) copier.entries(page);
        await copier.finish();
        return await pdf.withPage(1, async ({ layers }) => layers.length);
      } catch (error) {
        // A changed key cannot be told from a wrong password.
        if (!/--password/.test(error.message)) throw error;
      }
    },
  },
];
