// Azure's Document Intelligence (Form Recognizer), and the Read, Image Analysis and OCR calls of its Computer Vision.
import { JpmError } from "../../src/core/error.js";
import { parseNumbers } from "../attributes.js";
import type { Box } from "../geometry.js";
import type { Htx, TextElement } from "../model.js";
import { element, regionOfLines, wordsOfLine } from "./elements.js";
import { boundsOfCorners, field, listField, type NumberedPage, numberField, textField } from "./json-fields.js";
import { confidence } from "./shapes.js";
import { nestBySpans, type Spanned, wordOfSpanned } from "./spans.js";

/** Pages of a PDF are measured in inches, and positions are whole numbers, so an inch is divided into this many. */
const UNITS_PER_INCH = 10_000;

function boxOfItem(item: unknown, scale: number): Box | undefined {
  const stated = field(item, "polygon", "boundingPolygon", "boundingBox");
  if (typeof stated !== "string") return Array.isArray(stated) ? boundsOfCorners(stated, scale) : undefined;
  const [x, y, width, height] = parseNumbers(stated) ?? [];
  return boundsOfCorners([x, y, x + width, y + height]);
}

function spannedOf(item: unknown, scale: number): Spanned {
  const spans = [field(item, "span") ?? [], listField(item, "spans")].flat().map((span): [number, number] => {
    const start = numberField(span, "offset", "index") ?? 0;
    return [start, start + (numberField(span, "length") ?? 0)];
  });
  const conf = confidence(numberField(item, "confidence"), 1);
  return { text: textField(item, "content", "text"), spans, coords: boxOfItem(item, scale), conf };
}

/** Computer Vision puts each word inside its line. */
function nestedLine(line: unknown, scale: number): TextElement {
  const { text, coords } = spannedOf(line, scale);
  const words = listField(line, "words").map((word) => wordOfSpanned(spannedOf(word, scale)));
  return element("line", wordsOfLine(text, words), { coords });
}

function pageOf(page: unknown, size: unknown, paragraphs: Spanned[]): Htx {
  const isInInches = /inch/i.test(textField(page, "unit"));
  const scale = isInInches ? UNITS_PER_INCH : 1;
  const listed = (key: string): Spanned[] => listField(page, key).map((item) => spannedOf(item, scale));
  const regions =
    field(page, "words") || field(listField(page, "lines")[0], "spans")
      ? nestBySpans(listed("words"), listed("lines"), paragraphs)
      : [page, ...listField(page, "blocks", "regions")].map((block) =>
          regionOfLines(listField(block, "lines").map((line) => nestedLine(line, scale))),
        );
  const [width, height] = ["width", "height"].map((key) => scale * (numberField(size, key) ?? 0));
  return { width, height, dpi: isInInches ? { x: scale, y: scale } : undefined, text: element("hiddentext", regions) };
}

/** Returns `undefined` if the JSON is not Azure's. */
export function importAzure(root: unknown): NumberedPage[] | undefined {
  const status = textField(root, "status");
  if (/^(failed|running|not_?started)$/i.test(status))
    throw new JpmError("damaged", `this is Azure's reply for a job whose status is "${status}", and has no result`);
  const result = field(root, "analyzeResult") ?? root;
  const read = field(result, "readResult", "read", "recognitionResult");
  // Form Recognizer's SDK gives a list of bare pages.
  const isPage = field(root, "unit") && field(root, "lines");
  const pages = isPage ? [root] : listField(read ?? result, "pages", "readResults", "recognitionResults");
  if (pages.length === 0) {
    const isOnePage = field(read, "blocks", "lines") || (field(result, "regions") && field(result, "orientation"));
    return isOnePage ? [pageOf(read ?? result, field(result, "metadata"), [])] : undefined;
  }
  if (!pages.every((page) => field(page, "words", "lines", "unit"))) return undefined;
  const paragraphs = new Map<number | undefined, Spanned[]>();
  for (const paragraph of listField(result, "paragraphs")) {
    for (const region of listField(paragraph, "boundingRegions")) {
      const [number, spanned] = [numberField(region, "pageNumber"), spannedOf(paragraph, 1)];
      if (!paragraphs.get(number)?.push(spanned)) paragraphs.set(number, [spanned]);
    }
  }
  return pages.map((page) => {
    const number = numberField(page, "pageNumber", "page");
    return { ...pageOf(page, page, paragraphs.get(number) ?? []), number };
  });
}
