// A fast path for plain text. It reads the bytes of HTX in the form that we write, and builds no model. Anything else,
// such as a tag out of place, is left to the XML parser.
import { hasBytes } from "../src/core/bytes.js";
import { DEFAULT_LIMITS, type Limits, limitOf } from "../src/core/limits.js";
import { borrowXmlBytes, type StoredText } from "./compression.js";
import { HTX_NAMESPACE, type TextOptions } from "./model.js";
import { needsSpace } from "./writing-systems.js";
import { asUtf8 } from "./xml/encoding.js";
import { resolveReferences } from "./xml/escape.js";

interface ScannedText {
  /** What `plainText` would give. */
  text: string;
  /** Whether the page has alternatives or parameters, so that search may find more than `text` shows. */
  hasMore: boolean;
}

interface ElementRule {
  name: Uint8Array;
  children: ElementRule[];
  /** What becomes of the text directly within it. */
  text?: "kept" | "skipped";
  /** The line ends that set it apart from the text before. */
  breaks?: number;
}

function element(name: string, children: ElementRule[], text?: ElementRule["text"], breaks?: number): ElementRule {
  return { name: new TextEncoder().encode(name), children, text, breaks };
}

const CHAR = element("char", [element("altchar", [], "skipped")], "kept");
const WORD = element("word", [CHAR, element("altword", [], "skipped"), element("param", [], "skipped")], "kept");
const LINE = element("line", [WORD], "kept", 1);
const PARAGRAPH = element("paragraph", [LINE], undefined, 2);
const REGION = element("region", [PARAGRAPH, element("snippet", [])]);
const ANNOTATIONS = element("annotations", [element("area", [], "skipped")]);
const ROOT = element("htx", [element("hiddentext", [REGION]), ANNOTATIONS]);
const OPENING = `<htx xmlns="${HTX_NAMESPACE}"`;

const [LINE_FEED, SPACE, QUOTE, AMPERSAND, SLASH, LESS, EQUALS, GREATER] = Array.from('\n "&/<=>', (mark) =>
  mark.charCodeAt(0),
);
/** Stands between two words until they are decoded, where one of them may be Chinese or Japanese. */
const DOUBTFUL_SPACE = 1;
/** The lowest first byte, in UTF-8, of such a character. */
const IDEOGRAPH_LEAD = 0xe2;
/** The most bytes that are scanned. It is far above a newspaper page, and too few to exceed a default limit. */
const MAX_SCANNED_BYTES = 2 * DEFAULT_LIMITS.boxes;

/** Returns the end of the attributes that start at `start`, or -1 if they are not in the usual form. */
function skipAttributes(xml: Uint8Array, start: number): number {
  let at = start;
  while (xml[at] === SPACE) {
    const name = ++at;
    while (xml[at] >= 0x61 && xml[at] <= 0x7a) at++;
    // Of all the attributes, only xmlns starts with x.
    if (at === name || xml[name] === 0x78 || xml[at] !== EQUALS || xml[at + 1] !== QUOTE) return -1;
    at += 2;
    for (let byte = xml[at]; byte !== QUOTE; byte = xml[++at]) {
      // A character of two bytes, such as the degree sign of an angle, is allowed.
      if (byte >= 0xc2 && byte < 0xe0 && (xml[at + 1] & 0xc0) === 0x80) at++;
      else if (!(byte >= SPACE && byte < 0x80) || byte === LESS) return -1;
    }
    at++;
  }
  return at;
}

function isNameAt(xml: Uint8Array, at: number, { name }: ElementRule): boolean {
  for (let i = 0; i < name.length; i++) if (xml[at + i] !== name[i]) return false;
  return xml[at + name.length] <= GREATER;
}

function isPredefined(xml: Uint8Array, at: number): boolean {
  return hasBytes(xml, "&amp;", at) || hasBytes(xml, "&lt;", at) || hasBytes(xml, "&gt;", at);
}

function childAt(xml: Uint8Array, at: number, { children }: ElementRule): ElementRule | undefined {
  for (const child of children) if (isNameAt(xml, at, child)) return child;
  return undefined;
}

class Scanner {
  hasMore = false;
  length = 0;
  private at = OPENING.length;
  /** How many line ends to write before the next text. With none, a new word gets a space. */
  private breaks = 0;
  private startsWord = false;
  private hasHiddenText = false;

  constructor(
    private readonly xml: Uint8Array,
    private readonly out: Uint8Array,
  ) {}

  scan(): boolean {
    return this.element(ROOT) && this.at === this.xml.length;
  }

  /** Reads an element from just after its name. */
  private element(element: ElementRule): boolean {
    const { xml } = this;
    const end = skipAttributes(xml, this.at);
    const isEmpty = xml[end] === SLASH;
    this.at = end + (isEmpty ? 2 : 1);
    if (end < 0 || xml[this.at - 1] !== GREATER) return false;
    if (isEmpty) return true;
    if (element.breaks) this.breaks = Math.max(this.breaks, element.breaks);
    if (element === WORD) this.startsWord = true;
    for (let isFirst = true; ; isFirst = false) {
      const hasText = xml[this.at] !== LESS;
      if (hasText && !this.text(element)) return false;
      const isClosing = xml[this.at + 1] === SLASH;
      // A line that mixes loose text with words is spaced by rules that only the parser has.
      if (hasText && element === LINE && !(isFirst && isClosing)) return false;
      if (isClosing) break;
      const child = childAt(xml, this.at + 1, element);
      if (!child || (element === ROOT && this.hasHiddenText)) return false;
      if (element === ROOT) this.hasHiddenText = child !== ANNOTATIONS;
      else if (child.text === "skipped" && element !== ANNOTATIONS) this.hasMore = true;
      this.at += 1 + child.name.length;
      if (!this.element(child)) return false;
    }
    const name = this.at + 2;
    this.at = name + element.name.length + 1;
    return isNameAt(xml, name, element) && xml[this.at - 1] === GREATER;
  }

  /** Copies text whose only white space is single spaces within it. */
  private text({ text }: ElementRule): boolean {
    const { xml, out } = this;
    if (text !== "kept") {
      const start = this.at;
      this.at = xml.indexOf(LESS, start);
      return text === "skipped" && this.at >= 0 && asUtf8(xml.subarray(start, this.at)) !== undefined;
    }
    let { at } = this;
    // Text must not start with a continuation byte, nor with a byte-order mark, which decoding would drop.
    if ((xml[at] & 0xc0) === 0x80 || (xml[at] === 0xef && xml[at + 1] === 0xbb && this.length === 0)) return false;
    let length = this.separate();
    let last = SPACE;
    for (let byte = xml[at]; byte !== LESS; byte = xml[++at]) {
      if (!(byte >= SPACE) || (byte === SPACE && last === SPACE)) return false;
      if (byte === AMPERSAND && !isPredefined(xml, at)) return false;
      out[length++] = byte;
      last = byte;
    }
    this.at = at;
    this.length = length;
    return last !== SPACE;
  }

  private separate(): number {
    const { out, breaks, startsWord } = this;
    let { length } = this;
    this.breaks = 0;
    this.startsWord = false;
    if (length === 0) return 0;
    if (breaks > 0) out[length++] = LINE_FEED;
    if (breaks > 1) out[length++] = LINE_FEED;
    if (breaks > 0 || !startsWord) return length;
    out[length] = out[length - 1] >= 0x80 || this.xml[this.at] >= IDEOGRAPH_LEAD ? DOUBTFUL_SPACE : SPACE;
    return length + 1;
  }
}

/** This buffer is reused, since a new one for each page would cost more than the scan. */
let output = new Uint8Array(0);

function settleSpaces(text: string): string {
  const words = text.split(String.fromCharCode(DOUBTFUL_SPACE));
  return words.map((word, i) => (i > 0 && needsSpace(words[i - 1], word) ? ` ${word}` : word)).join("");
}

/** The text of a page, or `undefined` if it is not in the usual form. */
export function scanText(stored: StoredText, limits?: Partial<Limits>): ScannedText | undefined {
  if ((["nesting", "boxes"] as const).some((name) => limitOf(name, limits) < DEFAULT_LIMITS[name])) return undefined;
  const xml = borrowXmlBytes(stored, limits);
  if (xml.length > MAX_SCANNED_BYTES || !hasBytes(xml, OPENING)) return undefined;
  if (output.length < xml.length) output = new Uint8Array(xml.length);
  const scanner = new Scanner(xml, output);
  const text = scanner.scan() ? asUtf8(output.subarray(0, scanner.length)) : undefined;
  if (text === undefined || /[\ufffe\uffff]/.test(text)) return undefined;
  return { text: resolveReferences(settleSpaces(text), String), hasMore: scanner.hasMore };
}

/** The plain text of stored HTX. The XML parser is loaded only if the page needs it. */
export async function storedPlainText(stored: StoredText, options: TextOptions = {}): Promise<string> {
  const scanned = scanText(stored, options.limits);
  if (scanned) return scanned.text;
  const [{ decodeHiddenText }, { plainText }] = await Promise.all([import("./storage.js"), import("./plain-text.js")]);
  return plainText(decodeHiddenText(stored, options));
}
