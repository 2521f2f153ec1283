import { Parser } from "htmlparser2";
import { JpmError } from "../../src/core/error.js";
import { checkLimit, limitOf } from "../../src/core/limits.js";
import { parseNumbers } from "../attributes.js";
import { boxOf, normalAngle } from "../geometry.js";
import { lineRunsOf } from "../lines.js";
import { elementsIn, type Htx, type TextElement, type TextNode, WHOLE_WORD_PARAM } from "../model.js";
import { fitToPage } from "../transform.js";
import { CHAR, LEVELS, LINE, PARAGRAPH, REGION, WORD } from "./elements.js";
import type { ImportContext } from "./import-context.js";
import { languageTag } from "./language.js";
import { asEstimated, confidence, shapeOfPoints } from "./shapes.js";

const NOT_TEXT = new Set(["head", "title", "script", "style"]);
/** Unclosed words and lines pile up in the HTML parser without being nested in any real sense. */
const UNCLOSED_ALLOWANCE = 100;

/** An open HTML element. */
interface OpenTag {
  /** The HTX element that this tag started, which ends when the tag does. */
  element?: TextElement;
  /** An element that takes this tag's text in place of the open line or word. With `null` the text is dropped. */
  sink?: TextElement | null;
  lang?: string;
  dir?: "ltr" | "rtl";
  /** Whether the tag lists other readings of the character before it. */
  isChoices?: boolean;
  depth: number;
}

/** The properties of a `title` attribute, such as `bbox 1 2 3 4; x_wconf 96`. */
type HocrProperties = Map<string, string>;

type HocrRole = Pick<TextElement, "kind" | "class">;

const ROLES = new Map<string, HocrRole>([
  ["page", { kind: "hiddentext" }],
  ["carea", { kind: "region" }],
  ["column", { kind: "region" }],
  ["block", { kind: "region" }],
  ["table", { kind: "region" }],
  ["par", { kind: "paragraph" }],
  ["line", { kind: "line" }],
  ["header", { kind: "line", class: "header" }],
  ["footer", { kind: "line", class: "footer" }],
  ["caption", { kind: "line", class: "caption" }],
  ["textfloat", { kind: "line", class: "textfloat" }],
  ["pageno", { kind: "line", class: "pageno" }],
  ["word", { kind: "word" }],
  ["cinfo", { kind: "char" }],
  ["glyph", { kind: "char" }],
  ["photo", { kind: "snippet" }],
  ["image", { kind: "snippet" }],
  ["linedrawing", { kind: "snippet" }],
]);

/** Finds the HTX element that an HTML element with these classes stands for. */
function roleOf(classes: string | undefined): HocrRole | undefined {
  for (const [, name] of classes?.matchAll(/\bocrx?_(\w+)/g) ?? []) {
    if (ROLES.has(name)) return ROLES.get(name);
  }
  return undefined;
}

function parseProperties(title: string): HocrProperties {
  const properties: HocrProperties = new Map();
  // Kraken has put commas between properties.
  for (const [, name, quoted, bare] of title.matchAll(
    /([a-z_]+)\s*(?:"([^"]*)"|([^;,]*(?:,(?! ?[a-z])[^;,]*){0,9999}))/g,
  )) {
    properties.set(name, quoted ?? bare.trim());
  }
  return properties;
}

function numbersIn(properties: HocrProperties, name: string): number[] | undefined {
  const value = properties.get(name);
  return value ? parseNumbers(value) : undefined;
}

function confidenceOf(properties: HocrProperties): number | undefined {
  const [stated] = numbersIn(properties, "x_wconf") ?? numbersIn(properties, "x_conf") ?? [];
  if (stated !== undefined) return confidence(stated, 100);
  const [logarithm] = numbersIn(properties, "nlp") ?? [];
  if (logarithm !== undefined) return confidence(Math.exp(-logarithm), 1);
  const each = numbersIn(properties, "x_confs");
  const scale = each?.every((value) => value <= 1) ? 1 : 100;
  return each && confidence(each.reduce((sum, value) => sum + value) / each.length, scale);
}

/** Builds pages from the parser's events by class alone, so that it matters little how the tags are nested. */
class HocrReader {
  readonly pages: Htx[] = [];
  readonly tags: OpenTag[] = [{ depth: 0 }];
  system = "";
  hasWordsOutsidePages = false;
  /** The open HTX elements, each at its index in `LEVELS`. */
  private open: TextElement[] = [];

  constructor(private readonly context: ImportContext) {}

  start(name: string, attributes: Record<string, string>): void {
    const { lang, dir, sink, depth, isChoices } = this.tags[this.tags.length - 1];
    const role = roleOf(attributes.class);
    const tag: OpenTag = {
      sink: NOT_TEXT.has(name) ? null : name === "body" || role?.kind === "hiddentext" ? undefined : sink,
      // Engines write lang="en" on the root whatever they have read.
      lang: name === "html" ? undefined : (languageTag(attributes.lang ?? attributes["xml:lang"]) ?? lang),
      dir: attributes.dir === "rtl" || attributes.dir === "ltr" ? attributes.dir : dir,
      depth: depth + (role ? 0 : 1),
    };
    const { limits } = this.context;
    checkLimit("nesting", tag.depth, limits);
    if (this.tags.push(tag) > UNCLOSED_ALLOWANCE * limitOf("nesting", limits)) {
      checkLimit("nesting", this.tags.length, limits);
    }
    if (name === "meta" && attributes.name === "ocr-system") this.system = attributes.content ?? "";
    if (tag.sink === null) return;
    const properties = parseProperties(attributes.title ?? "");
    if (role?.kind === "char" && /^(lstm_choices|timestep|symbol)/.test(attributes.id ?? "")) {
      tag.isChoices = attributes.id.startsWith("lstm");
      if (!tag.isChoices) tag.sink = null;
    } else if (isChoices || name === "del") tag.sink = this.startAlternative(properties);
    else if (role?.kind === "hiddentext") this.startPage(tag, properties);
    else if (role?.kind === "snippet") this.addPicture(tag, properties);
    else if (role) this.startElement(tag, { ...role, children: [] }, properties);
    else if (name === "ins" && this.open[WORD]) (this.open.at(-1) as TextElement).conf ??= confidenceOf(properties);
    else if (name === "br" && !this.open[LINE]?.coords) this.closeFrom(LINE);
    else if (name === "p" && !this.open[LINE]?.coords && !this.open[PARAGRAPH]?.coords) this.closeFrom(PARAGRAPH);
  }

  end(): void {
    const element = this.tags.length > 1 ? this.tags.pop()?.element : undefined;
    if (element && this.open.includes(element)) this.closeFrom(this.open.indexOf(element));
  }

  text(text: string): void {
    const { sink, isChoices } = this.tags[this.tags.length - 1];
    if (sink === null || isChoices) return;
    if (this.open.length === 0) {
      this.hasWordsOutsidePages ||= /[\p{L}\p{N}]/u.test(text);
      return;
    }
    if (!sink && this.open.length <= LINE && !/\S/.test(text)) return;
    const { children } = sink ?? (this.open.length > LINE ? this.open[this.open.length - 1] : this.reach(LINE));
    if (typeof children.at(-1) === "string") children[children.length - 1] += text;
    else children.push(text);
  }

  get isWithinPage(): boolean {
    return this.tags.some(({ element }) => element?.kind === "hiddentext");
  }

  private closeFrom(level: number): void {
    this.open.length = Math.min(this.open.length, level);
  }

  /** The open element of a level, after making any that the file leaves out. */
  private reach(level: number): TextElement {
    if (this.open.length === 0) this.startPage({ depth: 0 }, new Map());
    while (this.open.length <= level) {
      const element: TextElement = { kind: LEVELS[this.open.length], children: [] };
      this.open[this.open.length - 1].children.push(element);
      this.open.push(element);
    }
    return this.open[level];
  }

  private startPage(tag: OpenTag, properties: HocrProperties): void {
    const [, , width, height] = numbersIn(properties, "bbox") ?? [];
    const [x, y = x] = numbersIn(properties, "scan_res") ?? [];
    tag.element = { kind: "hiddentext", children: [] };
    this.open = [tag.element];
    this.pages.push({
      width,
      height,
      label: properties.get("lpageno"),
      dpi: x ? { x, y } : undefined,
      text: tag.element,
    });
    checkLimit("pages", this.pages.length, this.context.limits);
  }

  private shapeOf(properties: HocrProperties, isWord: boolean): Pick<TextElement, "shape" | "coords"> {
    const box = numbersIn(properties, "bbox") ?? numbersIn(properties, "x_bboxes");
    if (properties.has("bbox") && box?.length !== 4) this.context.warn("boxes that could not be read were left out");
    const shape = shapeOfPoints(properties.get("poly"), isWord) ?? { coords: box?.length === 4 ? box : undefined };
    return properties.has("x_estimated") ? asEstimated(shape, isWord) : shape;
  }

  private startElement(tag: OpenTag, element: TextElement, properties: HocrProperties): void {
    const level = LEVELS.indexOf(element.kind);
    Object.assign(element, this.shapeOf(properties, level >= WORD));
    element.lang = tag.lang;
    if (level >= WORD) element.conf = confidenceOf(properties);
    const whole = properties.get("x_whole");
    if (whole) element.children.push({ kind: "param", name: WHOLE_WORD_PARAM, children: [whole] });
    if (level === LINE) {
      const [angle] = numbersIn(properties, "textangle") ?? [];
      element.dir = tag.dir === "rtl" ? "rtl" : undefined;
      element.angle = angle ? normalAngle(angle) : undefined;
      if (properties.has("x_vertical")) Object.assign(element, { angle: element.angle ?? 0, baseline: 90 });
    }
    // Tesseract's characters lie in words; those of other engines may lie directly in the line.
    if (level === CHAR && !this.open[WORD]) {
      this.reach(LINE).children.push(element);
      tag.sink = element;
      return;
    }
    this.reach(level - 1).children.push(element);
    this.closeFrom(level);
    this.open.push(element);
    tag.element = element;
  }

  private addPicture(tag: OpenTag, properties: HocrProperties): void {
    const shape = this.shapeOf(properties, false);
    if (this.open.length > REGION || !shape.coords) return;
    this.startElement(tag, { kind: "region", children: [{ kind: "snippet", ...shape, children: [] }] }, properties);
  }

  private startAlternative(properties: HocrProperties): TextElement | null {
    const { isChoices } = this.tags[this.tags.length - 2];
    const owner = isChoices
      ? this.open[WORD]?.children.findLast((child) => typeof child !== "string")
      : this.open.at(-1);
    if (!owner || !("kind" in owner) || (owner.kind !== "char" && owner.kind !== "word")) return null;
    const conf = isChoices ? confidence(numbersIn(properties, "x_confs")?.[0], 100) : confidenceOf(properties);
    // Tesseract also lists readings that it gives no chance at all.
    if (isChoices && !conf) return null;
    const alternative: TextElement = { kind: owner.kind === "char" ? "altchar" : "altword", conf, children: [] };
    owner.children.push(alternative);
    return alternative;
  }
}

/** OCRopus counts y from the foot of the page, so its lines seem to climb. */
function settleOrigin(page: Htx, { warn }: ImportContext): Htx {
  const tops = elementsIn(page.text).flatMap((element) => (element.kind === "line" ? (boxOf(element)?.[1] ?? []) : []));
  if (tops.filter((top, i) => top < tops[i - 1]).length * 2 < tops.length) return page;
  warn("OCRopus counts y from the foot of the page, so the boxes were turned over");
  const { width, height } = page;
  return width && height
    ? fitToPage({ ...page, yFromBottom: true }, { width, height })
    : { ...page, yFromBottom: true };
}

/** Takes out what the HTML needs and HTX does not: white space between words, and choices that repeat a character. */
function compact(page: Htx): void {
  for (const element of elementsIn(page.text)) {
    const { kind, children } = element;
    if (kind === "char") {
      element.children = children.filter((child) => typeof child === "string" || child.children[0] !== children[0]);
    } else if (kind === "line") {
      const isCharacter = (index: number): boolean => (children[index] as TextElement | undefined)?.kind === "char";
      element.children = children.flatMap((child, i): TextNode | TextNode[] => {
        if (typeof child !== "string") return child;
        if (child === " " && isCharacter(i - 1) && isCharacter(i + 1)) return { kind: "char", children: [" "] };
        if (!/\S/.test(child)) return [];
        // Tidying trims each text, so a space beside a word stands alone.
        return [/^\s/.test(child) && i > 0 ? " " : "", child, /\s$/.test(child) && i < children.length - 1 ? " " : ""];
      });
    }
  }
}

export function importHocr(html: string, context: ImportContext): Htx[] {
  const reader = new HocrReader(context);
  const parser = new Parser(
    {
      onopentag: (name, attributes) => reader.start(name.slice(name.indexOf(":") + 1), attributes),
      onclosetag: () => reader.end(),
      ontext: (text) => reader.text(text),
    },
    { recognizeSelfClosing: true, recognizeCDATA: true },
  );
  parser.write(html);
  if (reader.isWithinPage) context.warn("the file ends within a page, so it may have been cut short");
  parser.end();
  if (reader.pages.length === 0)
    throw new JpmError("unsupported", "this is HTML, but not hOCR: it has no ocr_page or ocr_line");
  if (reader.hasWordsOutsidePages) {
    if (reader.pages.every((page) => lineRunsOf(page).length === 0))
      throw new JpmError("damaged", "this hOCR has words, but none of them is in an ocr_page");
    context.warn("text that stands outside every ocr_page was left out");
  }
  reader.pages.forEach(compact);
  return /ocropus/i.test(reader.system) ? reader.pages.map((page) => settleOrigin(page, context)) : reader.pages;
}
