// Tells what a text file is from its start, so that markup and data are never taken for the words of a page.
import { hasCode } from "../../src/core/error.js";
import { decodeText } from "../xml/encoding.js";
import { withoutForbidden } from "../xml/escape.js";
import { prologEnd } from "../xml/parse.js";
import { gunzipStart, isGzip } from "./gzip.js";
import { isTesseractTsv } from "./read-tsv.js";

/** The formats that have a reader. Which service wrote some JSON is told only once it is parsed. */
export type ImportFormat =
  "hocr" | "alto" | "page" | "abbyy" | "djvu-xml" | "djvused" | "miniocr" | "tsv" | "htx" | "json" | "txt";

/** What a text file is. */
export interface TextIdentity {
  /**
   * `ocr` is a format that we read, and `plain` is plain text. `other` is known to be no OCR that we read, as XMP and
   * METS are. `unknown` is any other markup or data; if it has a `format`, reading the whole may yet find OCR in it.
   */
  kind: "ocr" | "plain" | "other" | "unknown";
  /** What to call it in a message, after "this is". */
  name: string;
  /** The reader to try. */
  format?: ImportFormat;
}

/** How many bytes of a file `identifyText` looks at. */
export const IDENTIFY_BYTES = 16_384;

const ocr = (format: ImportFormat, name: string): TextIdentity => ({ kind: "ocr", name, format });
const other = (name: string): TextIdentity => ({ kind: "other", name });
const unknown = (name: string): TextIdentity => ({ kind: "unknown", name });

const HOCR = ocr("hocr", "hOCR");
const PLAIN: TextIdentity = { kind: "plain", name: "plain text", format: "txt" };

/** By the root element's name, in lower case and without its prefix. */
const ROOTS = new Map<string, TextIdentity>([
  ["alto", ocr("alto", "ALTO")],
  ["pcgts", ocr("page", "PAGE XML")],
  ["htx", ocr("htx", "HTX")],
  ["htx-pages", ocr("htx", "HTX")],
  ["djvuxml", ocr("djvu-xml", "DjVu XML")],
  ["ocr", ocr("miniocr", "MiniOCR")],
  ["xmpmeta", other("XMP metadata")],
  ["xapmeta", other("XMP metadata")],
  ["rdf", other("RDF metadata")],
  ["mets", other("METS")],
  ["mods", other("MODS metadata")],
  ["mix", other("MIX metadata")],
  ["dc", other("Dublin Core metadata")],
  ["premis", other("PREMIS metadata")],
  ["ead", other("an EAD finding aid")],
  ["tei", other("TEI")],
  ["svg", other("SVG")],
]);

/** What does not start with a tag, by how it does start. */
const SIGNATURES: [RegExp, TextIdentity][] = [
  [/^\(\s*page(\s+-?\d+){4}\s*[(")]/, ocr("djvused", "djvused text")],
  [/^(#.*[\r\n]+)*(select|remove-txt|set-txt)\b[\s\S]*\(page(\s+-?\d+){4}/, ocr("djvused", "djvused text")],
  [/^\(\s*bookmarks\s*[()]/, other("a djvused outline")],
  [/^\{\\rtf/, other("RTF")],
  [/^version https:\/\/git-lfs\./, other("a Git LFS pointer, in place of the file")],
  [/^&lt;(\?xml\s|!DOCTYPE|(\w+:)?(alto|PcGts|html)[\s&])/, unknown("escaped XML")],
  [/^%PDF-/, other("a PDF file")],
  [/^%!PS/, other("PostScript")],
  [/^(%.*[\r\n]+)*\\(documentclass|begin\{)/, other("LaTeX")],
  [/^MIME-Version:/i, other("a MIME message")],
  [/^(\S{1,8}( \d+){4} 0\r?\n){3}/, other("a Tesseract box file")],
  [/^((-?\d+, ?){8}.*\r?\n){2}/, unknown("a table of boxes")],
  [
    /^(?=.*\btext\b)(?=.*[\t,;]"?(left|top|[xy][01]?|[xy]_?min|bbox)"?[\t,;])["\w\t,;]+\r?\n/i,
    unknown("a table of boxes"),
  ],
  [/^[a-z_]+ \{\r?\n\s+[a-z_]+(:| \{)/, unknown("a printed protocol buffer")],
  [/^(%YAML|---\r?\n[\w-]+:)/, unknown("YAML")],
  [/^[[(\s]*\{\s*'\w+'\s*:|^(?!\(\s*\()([[(]\s*){2,}(-?\d[\d.]*,|')/, unknown("printed Python data")],
  [/^[^<]{1,500}<(\?xml\s|(\w+:)?(alto|PcGts)[\s>])/, unknown("XML with other text in front of it")],
];

const JSON_START =
  /^(\[\s*)*\{\s*("[^"\n]{0,99}"\s*:|\}[\s\]]*$)|^\[\s*("[^"\n]*"\s*(,\s*"|\]\s*$)|\]\s*$|\[\s*["\d[]|[\d.]+\s*,[\d.,\s]+\]\s*$)/;
/** JSON that was written as JSON again, as when a program saves what an SDK has already made a string. */
const QUOTED_JSON = /^"(?:[[{ ]|\\[nrt]){1,99}\\"\w+\\"\s*:/;
/** Keys that mark the JSON of an OCR service, or our own, in any of their spellings. */
const OCR_KEYS =
  /"(block_?type|(full_?)?text_?annotations?|text_?anchor|analyze_?result|read_?results?|recognition_?results?|model_?id|text_?angle|lines|words)"\s*:/i;
const HOCR_CLASS = /<[^<>]{1,200}class\s*=\s*["']?[\w -]{0,99}ocrx?_/i;

function rootOf(start: string): string | undefined {
  try {
    return /^<(?:[\w.-]+:)?([\w.-]+)/.exec(start.slice(prologEnd(start)))?.[1];
  } catch (error) {
    if (!hasCode(error, "damaged")) throw error;
    return undefined;
  }
}

function identifyMarkup(start: string): TextIdentity {
  const root = rootOf(start);
  const known = ROOTS.get(root?.toLowerCase() ?? "");
  if (known) return known;
  if (HOCR_CLASS.test(start) || /name=["']ocr-(system|capabilities)/.test(start)) return HOCR;
  if (root?.toLowerCase() === "html") return { ...unknown("HTML"), format: "hocr" };
  if (root === "document" && /abbyy\.com|FineReader|<charParams|blockType=/.test(start))
    return ocr("abbyy", "ABBYY FineReader XML");
  // OCR of a page may well start with a stray "<".
  const isMarkup = /^<(\?xml|\?xpacket|!DOCTYPE|[\w:.-]+(\s+[\w:.-]+=["']|\s*\/>|>\s*<\w))/i.test(start);
  if (!isMarkup && !(root && (start.includes(`</${root}>`) || start.includes(`:${root}>`)))) return PLAIN;
  // The XML parser says what is wrong with a file that has no root.
  return root ? unknown(`XML with the root <${root.slice(0, 40)}>`) : { ...unknown("XML"), format: "htx" };
}

/** Identifies text that has been decoded. */
export function identifyDecoded(text: string): TextIdentity {
  const head = text.slice(0, 4096);
  const start = withoutForbidden(text.slice(0, 1e6)).trimStart();
  if (/^<(\?[a-z]|!--|!DOCTYPE|[a-z_])/i.test(start)) return identifyMarkup(start);
  // With a comment or the like in front it cannot be read, but nor is it the text of a page.
  if (QUOTED_JSON.test(start)) return { kind: "unknown", name: "JSON", format: "json" };
  const isPrefixed =
    /\{\s*"\w+"\s*:\s*["\d[{]/.test(start.slice(0, 300)) &&
    (OCR_KEYS.test(start) || /[}\]][\s);]*$/.test(text.slice(-99)));
  if (JSON_START.test(start.slice(0, 4096)) || isPrefixed)
    return { kind: OCR_KEYS.test(start) ? "ocr" : "unknown", name: "JSON", format: "json" };
  if (isTesseractTsv(text)) return ocr("tsv", "Tesseract TSV");
  if (HOCR_CLASS.test(head)) return HOCR;
  const signed = SIGNATURES.find(([signature]) => signature.test(head.trimStart()));
  if (signed) return signed[1];
  if (head.startsWith("PK\x03\x04")) return other("a ZIP file, as a word processor's document is");
  const controls = head.match(/[^\P{Cc}\t-\r]/gu) ?? [];
  return controls.length > Math.max(3, head.length / 20) ? other("not text") : PLAIN;
}

/** Says what a file is from its first `IDENTIFY_BYTES`, in any encoding and gzipped or not. It never fails. */
export function identifyText(start: Uint8Array): TextIdentity {
  const bytes = isGzip(start) ? gunzipStart(start) : start;
  try {
    return identifyDecoded(decodeText(bytes.subarray(0, IDENTIFY_BYTES)));
  } catch (error) {
    if (!hasCode(error, "unsupported")) throw error;
    return unknown("text in an encoding that is not known");
  }
}
