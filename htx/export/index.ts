import { JpmError } from "../../src/core/error.js";
import { checkArgument, checkHtx, isIterable } from "../arguments.js";
import { layoutOf } from "../layout.js";
import { plainText } from "../plain-text.js";
import { formatHtx } from "../write.js";
import { type Exporter, type TextPage, XML_DECLARATION } from "./exporter.js";
import { asTextPage, TEXT_FORMATS, type TextFormat } from "./formats.js";
import { alto } from "./write-alto.js";
import { hocr } from "./write-hocr.js";
import { html } from "./write-html.js";
import { pageXml } from "./write-page-xml.js";

const txt: Exporter = { start: () => "", page: ({ htx }) => asTextPage(plainText(htx)), end: () => "" };

const json: Exporter = {
  start: () => '{"pages":[\n',
  page({ number, label = null, htx }, index) {
    const { width, height, dpi = null } = htx;
    const page = { number, label, width, height, dpi, text: plainText(htx), ...layoutOf(htx) };
    return `${index === 0 ? "" : ",\n"}${JSON.stringify(page, (key, value) => (key === "inherited" ? undefined : value))}`;
  },
  end: () => "\n]}\n",
};

/** HTX has no form for several pages, so they are wrapped in an element of our own. */
const htx: Exporter = {
  start: ({ isSinglePage }) => XML_DECLARATION + (isSinglePage ? "" : "<htx-pages>\n"),
  page: (page) => `${formatHtx(page.htx)}\n`,
  end: ({ isSinglePage }) => (isSinglePage ? "" : "</htx-pages>\n"),
};

const EXPORTERS: Record<TextFormat, Exporter> = { txt, json, htx, hocr, alto, html, page: pageXml };

/** Writes pages as one document, in pieces, and holds no more than two pages at a time. */
export async function* exportText(
  pages: AsyncIterable<TextPage> | Iterable<TextPage>,
  format: TextFormat,
  {
    title,
  }: {
    /** The title of an hOCR or HTML document. */
    title?: string;
  } = {},
): AsyncGenerator<string> {
  if (!TEXT_FORMATS.includes(format)) {
    throw new JpmError("usage", `"${format}" is not a text format; choose one of ${TEXT_FORMATS.join(", ")}`);
  }
  checkArgument(isIterable(pages), "pages", "an iterable of pages");
  const exporter = EXPORTERS[format];
  let first = "";
  let count = 0;
  for await (const page of pages) {
    checkHtx(page?.htx);
    const text = exporter.page(page, count++);
    if (count === 1) first = text;
    else yield count === 2 ? exporter.start({ title, isSinglePage: false }) + first + text : text;
  }
  const isSinglePage = count === 1;
  if (count < 2) yield exporter.start({ title, isSinglePage }) + first;
  yield exporter.end({ isSinglePage });
}
