import { guardListeners } from "../../src/core/callbacks.js";
import { JpmError, locate, type Warn } from "../../src/core/error.js";
import { checkLimit } from "../../src/core/limits.js";
import { checkSource } from "../arguments.js";
import { lineRunsOf } from "../lines.js";
import type { Htx, TextOptions, XmlElement } from "../model.js";
import { MAX_WARNINGS, readHtx } from "../read.js";
import { checkEncoding, decodeText } from "../xml/encoding.js";
import { childElements, parseXml, parseXmlInParts } from "../xml/parse.js";
import { gunzip, isGzip } from "./gzip.js";
import { type ImportFormat, identifyDecoded } from "./identify.js";
import type { ImportContext } from "./import-context.js";
import { importAbbyy } from "./read-abbyy.js";
import { importAlto } from "./read-alto.js";
import { importDjvused, importDjvuXml } from "./read-djvu.js";
import { importHocr } from "./read-hocr.js";
import { importJson } from "./read-json.js";
import { importMiniOcr } from "./read-miniocr.js";
import { importPageXml } from "./read-page-xml.js";
import { importPlainText } from "./read-plain-text.js";
import { importTsv } from "./read-tsv.js";
import { tidyPage } from "./tidy-page.js";

/** Options for `importText`. */
export interface ImportOptions extends TextOptions {
  /** The file's name, for messages. The format is told by the content alone. */
  name?: string;
  /** The encoding of bytes that are not Unicode and declare none. Default: Windows-1252, with a warning. */
  encoding?: string;
}

/** The longest string that JavaScript engines can all hold. */
const MAX_FILE_BYTES = 500e6;

interface Reader {
  read(text: string, context: ImportContext): Htx[];
  /** Finds a word in the file without parsing it, to tell a blank page from one that the reader did not understand. */
  word?: RegExp;
}

function xmlOptions({ limits, warn }: ImportContext): Parameters<typeof parseXml>[1] {
  return { limits, onMended: warn, onEntity: warn };
}

function fromXml(read: (root: XmlElement, context: ImportContext) => Htx[]): Reader["read"] {
  return (text, context) => read(parseXml(text, xmlOptions(context)), context);
}

function importHtx(root: XmlElement, { warn }: ImportContext): Htx[] {
  const pages = root.name === "htx-pages" ? childElements(root) : [root];
  return pages.map((page) => readHtx(page, (_severity, _rule, message) => warn(message)));
}

const WORD_BETWEEN_TAGS = />[^<>\p{L}\p{N}&]*[\p{L}\p{N}]/u;

const READERS: Record<ImportFormat, Reader> = {
  hocr: { read: importHocr },
  alto: {
    read: fromXml(importAlto),
    word: /\scontent\s*=\s*["'][^"'\p{L}\p{N}&]*[\p{L}\p{N}]|<(\w+:)?String\b[^<>]*[^/]>\s*[^<\s]/iu,
  },
  page: { read: fromXml(importPageXml), word: /<(\w+:)?(Unicode|PlainText|TextEquiv)>[^<>\p{L}\p{N}&]*[\p{L}\p{N}]/iu },
  abbyy: {
    read: (text, context) => importAbbyy(parseXmlInParts(text, "page", xmlOptions(context))),
    word: WORD_BETWEEN_TAGS,
  },
  "djvu-xml": { read: fromXml(importDjvuXml), word: WORD_BETWEEN_TAGS },
  djvused: { read: importDjvused },
  miniocr: { read: fromXml(importMiniOcr), word: WORD_BETWEEN_TAGS },
  tsv: { read: importTsv, word: /^"?5\b.*\p{L}/mu },
  htx: { read: fromXml(importHtx), word: /<(\w+:)?(word|line|char)\b[^<>]*>\s*[\p{L}\p{N}]/u },
  json: {
    read: importJson,
    word: /"(text|content|description|value)\\?"\s*:\s*\\?"(?:\\[nrtf]|[^"\\\p{L}\p{N}]){0,99}(?:[\p{L}\p{N}]|\\u)/iu,
  },
  txt: { read: importPlainText },
};

function readPages(text: string, context: ImportContext): Htx[] {
  const { format, name } = identifyDecoded(text);
  if (!format) {
    const known = "hOCR, ALTO, PAGE XML, ABBYY XML, another OCR format that jpmkit reads, or plain text";
    throw new JpmError("unsupported", `this is ${name}; give ${known}`);
  }
  const { read, word } = READERS[format];
  const found = read(text, context);
  checkLimit("pages", found.length, context.limits);
  const pages = format === "htx" ? found : found.map((page) => tidyPage(page, context.warn));
  if (pages.every((page) => lineRunsOf(page).length === 0) && word?.test(text))
    throw new JpmError("damaged", `this ${name} has words, but none of them stands where that format has its words`);
  return pages;
}

function checkFileLength(length: number): void {
  if (length > MAX_FILE_BYTES) throw new JpmError("limit", "an OCR file of over 500 MB must be split into pages");
}

/**
 * Reads hOCR, ALTO, PAGE XML, ABBYY XML, DjVu XML, djvused, MiniOCR, Tesseract TSV, HTX, the JSON of Google, Amazon,
 * Azure or our own, or plain text, gzipped or not, told apart by content. It gives one model for each page, in the
 * file's own units. A page without text has no `text`. Each kind of mending is warned of once.
 */
export function importText(source: Uint8Array | string, options: ImportOptions = {}): Htx[] {
  const { name, onWarning, limits, encoding } = guardListeners(options);
  checkSource(source);
  checkEncoding(encoding);
  const told = new Set<string>();
  const warn: Warn = (message) => {
    if (told.has(message) || told.size >= MAX_WARNINGS) return;
    told.add(message);
    onWarning?.(name ? `${name}: ${message}` : message);
  };
  try {
    checkFileLength(source.length);
    const data = typeof source !== "string" && isGzip(source) ? gunzip(source, checkFileLength) : source;
    if (data.length === 0) warn("the file is empty, so its page has no text");
    const text = typeof data === "string" ? data : decodeText(data, warn, encoding);
    return readPages(text.replace(/^\ufeff+/, ""), { warn, limits });
  } catch (error) {
    throw locate(error, { file: name });
  }
}
