import { guardListeners } from "../../src/core/callbacks.js";
import { JpmError, locate, type Warn } from "../../src/core/error.js";
import { checkSource } from "../arguments.js";
import { importJson } from "../json.js";
import type { Htx, TextOptions } from "../model.js";
import { MAX_WARNINGS, readHtx } from "../read.js";
import { decodeText } from "../xml/encoding.js";
import { withoutForbidden } from "../xml/escape.js";
import { childElements, parseXml, prologEnd } from "../xml/parse.js";
import type { ImportContext } from "./import-context.js";
import { importAlto } from "./read-alto.js";
import { importHocr } from "./read-hocr.js";
import { importPageXml } from "./read-page-xml.js";
import { importPlainText } from "./read-plain-text.js";
import { importTsv, isTesseractTsv } from "./read-tsv.js";
import { tidyPage } from "./tidy-page.js";

/** Options for `importText`. */
export interface ImportOptions extends TextOptions {
  /** The file's name, for messages. The format is told by the content alone. */
  name?: string;
  /** The encoding of bytes that are not Unicode and declare none. Default: Windows-1252, with a warning. */
  encoding?: string;
}

type ImportFormat = "hocr" | "alto" | "page" | "tsv" | "htx" | "json" | "txt";

/** The longest string that JavaScript engines can all hold. */
const MAX_FILE_BYTES = 500e6;
const ROOTS = new Map<string, ImportFormat>([
  ["alto", "alto"],
  ["pcgts", "page"],
  ["htx", "htx"],
  ["htx-pages", "htx"],
  ["html", "hocr"],
]);

function formatOf(text: string): ImportFormat {
  const start = withoutForbidden(text.slice(0, 1e6)).trimStart();
  if (/^(\[\s*)?\{\s*"[^"\n]{0,99}"\s*:/.test(start)) return "json";
  // With a comment or the like in front it cannot be read, but nor is it the text of a page.
  if (/\{\s*"pages"\s*:\s*\[/.test(start.slice(0, 300))) return "json";
  if (!/^<(\?[a-z]|!--|!DOCTYPE|[a-z_])/i.test(start)) return isTesseractTsv(text) ? "tsv" : "txt";
  const root = /^<(?:[\w.-]+:)?([\w.-]+)/.exec(start.slice(prologEnd(start)))?.[1];
  const format = ROOTS.get(root?.toLowerCase() ?? "");
  if (format) return format;
  if (/class\s*=\s*["']?[\w -]{0,99}ocrx?_/i.test(start)) return "hocr";
  // OCR of a page may well start with a stray "<".
  if (!/^<(\?xml|!DOCTYPE)/i.test(start) && !(root && start.includes(`</${root}>`))) return "txt";
  if (!root) throw new JpmError("damaged", "the XML has no root element");
  throw new JpmError("unsupported", `XML with the root <${root}> is not hOCR, ALTO, PAGE XML or HTX`);
}

function readPages(text: string, context: ImportContext): Htx[] {
  const { warn, limits } = context;
  const tidy = (pages: Htx[]): Htx[] => pages.map((page) => tidyPage(page, warn));
  const format = formatOf(text);
  if (format === "hocr") return tidy(importHocr(text, context));
  if (format === "tsv") return tidy(importTsv(text, context));
  if (format === "json") return tidy(importJson(text));
  if (format === "txt") return tidy(importPlainText(text, context));
  const root = parseXml(text, { limits, onMended: warn, onEntity: warn });
  if (format === "alto") return tidy(importAlto(root, context));
  if (format === "page") return tidy(importPageXml(root));
  const pages = root.name === "htx-pages" ? childElements(root) : [root];
  return pages.map((page) => readHtx(page, (_severity, _rule, message) => warn(message)));
}

/**
 * Reads hOCR, ALTO, PAGE XML, Tesseract TSV, HTX, our JSON or plain text, told apart by content, and gives one model for each
 * page, in the file's own units. A page without text has no `text`. Each kind of mending is warned of once.
 */
export function importText(source: Uint8Array | string, options: ImportOptions = {}): Htx[] {
  const { name, onWarning, limits, encoding } = guardListeners(options);
  checkSource(source);
  const told = new Set<string>();
  const warn: Warn = (message) => {
    if (told.has(message) || told.size >= MAX_WARNINGS) return;
    told.add(message);
    onWarning?.(name ? `${name}: ${message}` : message);
  };
  try {
    if (source.length > MAX_FILE_BYTES)
      throw new JpmError("limit", "an OCR file of over 500 MB must be split into pages");
    if (source.length === 0) warn("the file is empty, so its page has no text");
    const text = typeof source === "string" ? source : decodeText(source, warn, encoding);
    return readPages(text.replace(/^\ufeff+/, ""), { warn, limits });
  } catch (error) {
    throw locate(error, { file: name });
  }
}
