import { deflateSync } from "node:zlib";
import { PDFDocument, PDFName } from "@cantoo/pdf-lib";

/**
 * A PDF of one page, 64 × 48 points, written by pdf-lib. `describe` is given a function that adds a stream, and returns
 * the page's `content` and any entries for the page and the `catalog`. A string stands for a name.
 */
export async function foreignPdf(describe) {
  const document = await PDFDocument.create({ updateMetadata: false });
  const { context } = document;
  const stream = (entries, data) => context.register(context.stream(data, entries));
  const page = document.addPage([64, 48]);
  const { content, catalog = {}, ...entries } = await describe(stream, page.ref, context);
  const set = (dict, values) => {
    for (const [key, value] of Object.entries(values)) dict.set(PDFName.of(key), context.obj(value));
  };
  set(page.node, { ...entries, Contents: stream({}, Buffer.from(content, "latin1")) });
  set(document.catalog, catalog);
  return document.save({ useObjectStreams: false });
}

export const imageEntries = (Width, Height, entries = {}) => ({
  Subtype: "Image",
  Width,
  Height,
  ...(entries.ImageMask ? {} : { ColorSpace: "DeviceRGB", BitsPerComponent: 8 }),
  ...entries,
});

export const WHOLE_PAGE = "q 64 0 0 48 0 0 cm /I Do Q\n";

export const greyPicture = (grey, entries = "", data = String.fromCharCode(grey).repeat(4)) =>
  `<</Subtype/Image/Width 2/Height 2/ColorSpace/DeviceGray/BitsPerComponent 8${entries}/Length ${data.length}>>stream\n${data}\nendstream`;

/** The objects of a PDF whose one page is a level of grey, by number. */
export const greyPage = (grey) => ({
  1: "<</Type/Catalog/Pages 2 0 R>>",
  2: "<</Type/Pages/Kids[3 0 R]/Count 1>>",
  3: "<</Type/Page/Parent 2 0 R/MediaBox[0 0 9 9]/Resources<</XObject<</I 5 0 R>>>>/Contents 4 0 R>>",
  4: "<</Length 20>>stream\n9 0 0 9 0 0 cm /I Do\nendstream",
  5: greyPicture(grey),
  6: "<</Title(Tides)>>",
});

/** Writes a file piece by piece, for the structures that no library would give. Its root is 1, and its information 6. */
export class HandWrittenPdf {
  text = "%PDF-1.5\n";
  /** The type and the two fields of each entry since the last section. */
  rows = new Map([[0, [0, 0, 255]]]);
  previous = "";

  get bytes() {
    return Buffer.from(this.text, "latin1");
  }

  raw(text) {
    this.text += text;
    return this;
  }

  add(objects) {
    for (const [number, body] of Object.entries(objects)) {
      this.rows.set(Number(number), [1, this.text.length, 0]);
      this.raw(`${number} 0 obj\n${body}\nendobj\n`);
    }
    return this;
  }

  free(number) {
    this.rows.set(number, [0, 0, 1]);
    return this;
  }

  pack(container, objects) {
    let [index, bodies] = ["", ""];
    for (const [place, [number, body]] of Object.entries(objects).entries()) {
      this.rows.set(Number(number), [2, container, place]);
      [index, bodies] = [`${index}${number} ${bodies.length} `, `${bodies}${body} `];
    }
    const data = deflateSync(index + bodies).toString("latin1");
    const entries = `/Type/ObjStm/N ${Object.keys(objects).length}/First ${index.length}/Filter/FlateDecode`;
    return this.add({ [container]: `<<${entries}/Length ${data.length}>>stream\n${data}\nendstream` });
  }

  table(more = "") {
    const start = this.text.length;
    const row = ([number, [type, offset]]) =>
      `${number} 1\n${String(offset).padStart(10, "0")} 00000 ${type === 1 ? "n" : "f"} \n`;
    return this.raw(`xref\n${[...this.rows].map(row).join("")}trailer\n<<${this.trailer()}${more}>>\n`).end(start);
  }

  stream(number) {
    return this.end(this.xrefStream(number));
  }

  hybrid(number) {
    return this.table(`/XRefStm ${this.xrefStream(number)}`);
  }

  xrefStream(number) {
    const start = this.text.length;
    const data = [...this.rows.values()].map(([type, a, b]) => String.fromCharCode(type, a >> 8, a & 255, b)).join("");
    const entries = `/Type/XRef/W[1 2 1]/Index[${[...this.rows.keys()].map((each) => `${each} 1`).join(" ")}]`;
    this.add({ [number]: `<<${entries}${this.trailer()}/Length ${data.length}>>stream\n${data}\nendstream` });
    return start;
  }

  trailer() {
    return `/Root 1 0 R/Info 6 0 R/Size ${this.previous ? 30 : Math.max(...this.rows.keys()) + 1}${this.previous}`;
  }

  end(start) {
    [this.rows, this.previous] = [new Map(), `/Prev ${start}`];
    return this.raw(`startxref\n${start}\n%%EOF\n`);
  }
}
