// Google's Cloud Vision and Document AI.
import { JpmError } from "../../src/core/error.js";
import { checkLimit } from "../../src/core/limits.js";
import type { Box } from "../geometry.js";
import { split } from "../groups.js";
import type { Htx, TextElement } from "../model.js";
import { element, NOMINAL_PAGE, NOMINAL_SIZE, regionOfLines, wordsOfLine } from "./elements.js";
import type { ImportContext } from "./import-context.js";
import { boundsOfCorners, field, listField, type NumberedPage, numberField, textField } from "./json-fields.js";
import { languageTag } from "./language.js";
import { confidence } from "./shapes.js";
import { nestBySpans, type Spanned } from "./spans.js";

/** The kinds of break after a symbol, in the order of their numbers, which some SDKs write in place of their names. */
const BREAKS = ["UNKNOWN", "SPACE", "SURE_SPACE", "EOL_SURE_SPACE", "HYPHEN", "LINE_BREAK"];
const LINE_BREAKS = BREAKS.slice(3);

function sizeOf(stated: unknown): Htx {
  const [width, height] = [numberField(stated, "width"), numberField(stated, "height")];
  return width && height ? { width, height } : {};
}

function boxOfPoly(poly: unknown, { width = NOMINAL_SIZE, height = NOMINAL_SIZE }: Htx): Box | undefined {
  return (
    boundsOfCorners(listField(poly, "normalizedVertices"), width, height) ??
    boundsOfCorners(listField(poly, "vertices"))
  );
}

function languageOf(holder: unknown): string | undefined {
  const code = textField(listField(holder, "detectedLanguages")[0], "languageCode");
  return code === "und" ? undefined : languageTag(code);
}

/** A confidence that the service did not work out is written as 0. */
function confidenceOf(item: unknown): number | undefined {
  return confidence(numberField(item, "confidence") || undefined, 1);
}

function linesOfParagraph(paragraph: unknown, size: Htx): TextElement[] {
  const words = listField(paragraph, "words").map((word) => {
    const symbols = listField(word, "symbols");
    const stated = textField(field(field(symbols.at(-1), "property"), "detectedBreak"), "type", "type_");
    const ending = /^\d$/.test(stated) ? BREAKS[Number(stated)] : stated;
    // The hyphen of a HYPHEN break is printed, but is not among the symbols.
    const text = symbols.map((symbol) => textField(symbol, "text")).join("") + (ending === "HYPHEN" ? "-" : "");
    const more = { coords: boxOfPoly(field(word, "boundingBox"), size), conf: confidenceOf(word) };
    return { text, ending, word: element("word", [text], { ...more, lang: languageOf(field(word, "property")) }) };
  });
  // Words never all touch, so a paragraph without breaks has had them stripped.
  const hasBreaks = words.some(({ ending }) => ending);
  return split(words, ({ ending }) => LINE_BREAKS.includes(ending)).map((line) => {
    const text = line.map(({ text, ending }) => (ending || !hasBreaks ? `${text} ` : text)).join("");
    const members = line.map(({ word }) => word);
    return element("line", wordsOfLine(text, members));
  });
}

function visionPage(page: unknown): Htx {
  const size = sizeOf(page);
  const regions = listField(page, "blocks").map((block) => {
    const paragraphs = listField(block, "paragraphs").map((each) => element("paragraph", linesOfParagraph(each, size)));
    return element("region", paragraphs, { coords: boxOfPoly(field(block, "boundingBox"), size) });
  });
  return { ...size, text: element("hiddentext", regions) };
}

/** The first annotation is the whole text, with its line ends. The others are its words, in the same order. */
function pageOfAnnotations(text: string, [whole, ...annotations]: unknown[]): Htx {
  const words = annotations.map((annotation) => ({
    text: textField(annotation, "description"),
    coords: boxOfPoly(field(annotation, "boundingPoly"), {}),
  }));
  let next = 0;
  const lines = text.split(/\r?\n/).map((line) => {
    const members: TextElement[] = [];
    for (let end = 0; next < words.length && line.includes(words[next].text, end); next++) {
      const { text, coords } = words[next];
      end = line.indexOf(text, end) + text.length;
      members.push(element("word", [text], { coords }));
    }
    return element("line", wordsOfLine(line, members));
  });
  return { text: element("hiddentext", [regionOfLines(lines)], { lang: languageTag(textField(whole, "locale")) }) };
}

function visionResponse(response: unknown): NumberedPage[] {
  const error = textField(field(response, "error"), "message");
  if (error) throw new JpmError("damaged", `this is Google's reply for a request that failed: ${error.slice(0, 200)}`);
  const full = field(response, "fullTextAnnotation") ?? response;
  const pages = listField(full, "pages");
  const number = numberField(field(response, "context"), "pageNumber");
  if (pages.length > 1 || listField(pages[0], "blocks").length > 0)
    return pages.map((page) => ({ ...visionPage(page), number }));
  const annotations = [...listField(response, "textAnnotations")];
  const [first = "", second = ""] = annotations.slice(0, 2).map((each) => textField(each, "description"));
  // Programs often save the words alone, without the whole text that leads them.
  if (!first.includes(second))
    annotations.unshift({ description: annotations.map((each) => textField(each, "description")).join(" ") });
  const text = textField(annotations[0], "description") || textField(full, "text");
  return [{ ...sizeOf(pages[0]), ...pageOfAnnotations(text, annotations), number }];
}

/** Returns `undefined` if the JSON is not Cloud Vision's. The reply for a PDF has a list of responses within each. */
export function importVision(root: unknown): NumberedPage[] | undefined {
  const responses = listField(root, "responses").flatMap((each) => field(each, "responses") ?? each);
  if (responses.length > 0) return responses.flatMap(visionResponse);
  const hasWords = field(listField(listField(root, "pages")[0], "blocks")[0], "paragraphs");
  const isResponse =
    hasWords || field(root, "fullTextAnnotation", "textAnnotations") || field(field(root, "error"), "status");
  return isResponse ? visionResponse(root) : undefined;
}

/** Returns `undefined` if the JSON is not Document AI's. */
export function importDocumentAi(root: unknown, { limits }: ImportContext): NumberedPage[] | undefined {
  const document = field(root, "document") ?? root;
  const pages = listField(document, "pages");
  if (!pages.some((page) => field(page, "layout", "tokens", "dimension"))) return undefined;
  // Indexes count code points.
  const characters = Array.from(textField(document, "text"));
  if (characters.length === 0 && pages.some((page) => listField(page, "tokens").length > 0))
    throw new JpmError("damaged", 'this Document AI reply has words but not their "text"; add that to its field mask');
  return pages.map((page) => {
    const stated = sizeOf(field(page, "dimension"));
    const size = stated.width ? stated : NOMINAL_PAGE;
    let length = 0;
    const spannedOf = (item: unknown): Spanned => {
      const layout = field(item, "layout");
      const spans = listField(field(layout, "textAnchor"), "textSegments").map((segment): [number, number] => [
        numberField(segment, "startIndex") ?? 0,
        numberField(segment, "endIndex") ?? 0,
      ]);
      const pieces = spans.map((span) => {
        const piece = characters.slice(...span).join("");
        // Spans may overlap, so a small file could spell a huge page.
        length += piece.length;
        checkLimit("textBytes", length, limits);
        return piece;
      });
      const coords = boxOfPoly(field(layout, "boundingPoly"), size);
      return { text: pieces.join("").trim(), spans, coords, conf: confidenceOf(layout), lang: languageOf(item) };
    };
    const [tokens, lines, paragraphs] = ["tokens", "lines", "paragraphs"].map((key) =>
      listField(page, key).map(spannedOf),
    );
    const unplaced = (): Spanned[] =>
      spannedOf(page)
        .text.split("\n")
        .map((text) => ({ text, spans: [] }));
    const fallback = tokens.length > 0 || paragraphs.length > 0 ? paragraphs : unplaced();
    return {
      ...size,
      number: numberField(page, "pageNumber"),
      text: element("hiddentext", nestBySpans(tokens, lines.length > 0 ? lines : fallback, paragraphs)),
    };
  });
}
