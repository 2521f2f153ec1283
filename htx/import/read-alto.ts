import { JpmError } from "../../src/core/error.js";
import { type Box, boxOf, normalAngle, unionOf } from "../geometry.js";
import { spelling } from "../lines.js";
import {
  ESTIMATED_CLASS,
  elementsIn,
  type Htx,
  type Shape,
  type TextElement,
  type TextNode,
  WHOLE_WORD_PARAM,
  type XmlElement,
} from "../model.js";
import { endsInHyphen, withoutHyphen } from "../writing-systems.js";
import { childAt, childElements, textContent } from "../xml/parse.js";
import type { ImportContext } from "./import-context.js";
import { languageTag } from "./language.js";
import { descendants, inStatedOrder, statedOrder } from "./reading-order.js";
import { asEstimated, confidence, numberOf, shapeOfPoints } from "./shapes.js";

/** How many of each ALTO measurement unit make an inch. */
const UNITS = new Map([
  ["mm10", 254],
  ["inch1200", 1200],
]);

function shapeOf(element: XmlElement, isWord = false): Shape {
  const polygon = shapeOfPoints(childAt(element, "Shape", "Polygon")?.attributes.POINTS, isWord);
  if (polygon) return polygon;
  const [x, y, width, height] = ["HPOS", "VPOS", "WIDTH", "HEIGHT"].map((name) => numberOf(element.attributes[name]));
  if (x === undefined || y === undefined || width === undefined || height === undefined) return {};
  const shape = { coords: [x, y, x + width, y + height] };
  return element.attributes.TAGREFS === ESTIMATED_CLASS ? asEstimated(shape, isWord) : shape;
}

function languageOf({ attributes }: XmlElement): string | undefined {
  return languageTag(attributes.LANG ?? attributes.language);
}

function glyphOf(glyph: XmlElement): TextElement {
  const alternatives = childElements(glyph, "Variant").map(({ attributes }): TextElement => {
    return { kind: "altchar", conf: confidence(numberOf(attributes.VC), 1), children: [attributes.CONTENT ?? ""] };
  });
  const conf = confidence(numberOf(glyph.attributes.GC), 1);
  return { kind: "char", ...shapeOf(glyph, true), conf, children: [glyph.attributes.CONTENT ?? "", ...alternatives] };
}

function wordOf(string: XmlElement): TextElement {
  const { CONTENT = "", WC, SUBS_TYPE, SUBS_CONTENT } = string.attributes;
  const glyphs = childElements(string, "Glyph").map(glyphOf);
  const children: TextNode[] = glyphs.length > 0 && glyphs.map(spelling).join("") === CONTENT ? glyphs : [CONTENT];
  for (const other of childElements(string, "ALTERNATIVE"))
    children.push({ kind: "altword", children: [textContent(other)] });
  if (SUBS_CONTENT && SUBS_TYPE === "Abbreviation") children.push({ kind: "altword", children: [SUBS_CONTENT] });
  if (SUBS_CONTENT && SUBS_TYPE === "HypPart1")
    children.push({ kind: "param", name: WHOLE_WORD_PARAM, children: [SUBS_CONTENT] });
  return {
    kind: "word",
    ...shapeOf(string, true),
    conf: confidence(numberOf(WC), 1),
    lang: languageOf(string),
    children,
  };
}

/** The hyphen is printed, so it joins the word's text and its box. */
function addHyphen(word: TextElement, { attributes }: XmlElement): void {
  if (endsInHyphen(spelling(word))) return;
  // Some engines give the character's code.
  const hyphen = /^\d*$/.test(attributes.CONTENT ?? "") ? "-" : attributes.CONTENT;
  if (typeof word.children[0] === "string") word.children[0] += hyphen;
  else word.children.push(hyphen);
  const [box, x, width] = [boxOf(word), numberOf(attributes.HPOS), numberOf(attributes.WIDTH)];
  if (!box || !x || !width || word.shape === "poly") return;
  // Some engines give the hyphen a position that is nowhere near its word.
  const reach = 2 * (box[3] - box[1]);
  if (x >= box[0] - reach && x + width <= box[2] + reach) word.coords = unionOf([box, [x, box[1], x + width, box[3]]]);
}

function directionOf({ attributes: { BASEDIRECTION } }: XmlElement): Partial<TextElement> {
  return BASEDIRECTION === "rtl" ? { dir: "rtl" } : {};
}

function lineOf(line: XmlElement, block: XmlElement): TextElement {
  const words: TextElement[] = [];
  for (const child of childElements(line)) {
    if (child.name === "String") words.push(wordOf(child));
    else if (child.name === "HYP" && words.length > 0) addHyphen(words[words.length - 1], child);
  }
  const element: TextElement = {
    kind: "line",
    ...shapeOf(line),
    ...directionOf(line),
    lang: languageOf(line),
    children: words,
  };
  const rotation = numberOf(block.attributes.ROTATION) ?? 0;
  if ((line.attributes.BASEDIRECTION ?? block.attributes.BASEDIRECTION) === "ttb") {
    Object.assign(element, { angle: normalAngle(rotation - 90), baseline: 90 });
  } else if (rotation) element.angle = normalAngle(rotation);
  // Handwriting recognisers put a whole line in one String.
  if (words.length === 1 && words[0].children.length === 1 && spelling(words[0]).split(" ").length > 2) {
    return {
      ...(!element.coords && shapeOf(childElements(line, "String")[0])),
      ...element,
      children: words[0].children,
    };
  }
  return element;
}

function paragraphOf(block: XmlElement): TextElement {
  const children = childElements(block, "TextLine").map((line) => lineOf(line, block));
  return { kind: "paragraph", ...directionOf(block), lang: languageOf(block), children };
}

/** The order of a chain of IDNEXT attributes, which ALTO before 4.3 has in place of a ReadingOrder. */
function chainedOrder(blocks: XmlElement[]): string[] {
  const next = new Map(blocks.map(({ attributes }) => [attributes.ID, attributes.IDNEXT]));
  const followers = new Set(next.values());
  const order = new Set<string>();
  for (const first of next.keys()) {
    if (followers.has(first)) continue;
    for (let id: string | undefined = first; id && !order.has(id); id = next.get(id)) order.add(id);
  }
  return blocks.some(({ attributes }) => attributes.IDNEXT) ? [...order] : [];
}

/** A TextBlock is a paragraph; it shares a region with its neighbours in the same ComposedBlock. */
function regionsOf(page: XmlElement, stated: Map<string, number>): TextElement[] {
  const found = descendants(page, (name) => name === "TextBlock" || name === "Illustration");
  const chained =
    stated.size > 0 ? stated : new Map(chainedOrder(found.map(({ element }) => element)).map((id, i) => [id, i]));
  const regions: TextElement[] = [];
  let previous: XmlElement | undefined;
  for (const { element, ancestors } of inStatedOrder(found, chained, "ID")) {
    const parent = ancestors.at(-1);
    const group = element.name === "TextBlock" && parent?.name === "ComposedBlock" ? parent : undefined;
    const shape = shapeOf(element);
    if (element.name === "Illustration")
      regions.push({ kind: "region", ...shape, children: [{ kind: "snippet", ...shape, children: [] }] });
    else if (!group) regions.push({ kind: "region", ...shape, children: [paragraphOf(element)] });
    else {
      if (group !== previous) regions.push({ kind: "region", ...shapeOf(group), children: [] });
      regions[regions.length - 1].children.push({ ...paragraphOf(element), ...shape });
    }
    previous = group;
  }
  return regions;
}

/** Search joins hyphenated parts by itself, so the whole word is stored only where that would not give it. */
function dropEvidentWholes(text: TextElement): void {
  const words = elementsIn(text).filter(({ kind }) => kind === "word");
  const letters = (word: string): string => word.replace(/[^\p{L}\p{N}]/gu, "");
  words.forEach((word, i) => {
    const index = word.children.findIndex((child) => (child as TextElement).kind === "param");
    if (index < 0 || !words[i + 1] || !endsInHyphen(spelling(word))) return;
    const joined = withoutHyphen(spelling(word)) + spelling(words[i + 1]);
    if (letters(joined) === letters(spelling(word.children[index] as TextElement))) word.children.splice(index, 1);
  });
}

/** The size that a page states or, failing that, that of its print space and margins if they start at its corner. */
function sizeOf(page: XmlElement): Pick<Htx, "width" | "height"> {
  const [width, height] = [numberOf(page.attributes.WIDTH), numberOf(page.attributes.HEIGHT)];
  if (width || height) return { width, height };
  const spaces = childElements(page).filter(({ name }) => /^PrintSpace$|Margin$/.test(name));
  const box = unionOf(spaces.map((space) => boxOf(shapeOf(space))));
  return box?.[0] === 0 && box[1] === 0 ? { width: box[2], height: box[3] } : {};
}

/** Positions this many times past a page's size cannot be in the same unit as it. */
const OVERSHOOT = 1.5;

/** Some engines state the page's size in pixels, whatever the unit of all else. */
function isSizeInOtherUnit(text: TextElement, { width = 0, height = 0 }: Htx): boolean {
  const boxes = elementsIn(text).flatMap((element) =>
    element.kind === "word" && element.coords ? [boxOf(element) as Box] : [],
  );
  const outside = boxes.filter((box) => box[2] > OVERSHOOT * width || box[3] > OVERSHOOT * height);
  return width > 0 && height > 0 && outside.length > boxes.length / 4;
}

export function importAlto(root: XmlElement, { warn }: ImportContext): Htx[] {
  const unit = textContent(childAt(root, "Description", "MeasurementUnit"))
    .trim()
    .toLowerCase();
  const perInch = UNITS.get(unit);
  if (unit && !perInch && unit !== "pixel")
    warn(`the unit "${unit.slice(0, 20)}" is not known, and was taken for pixels`);
  const order = statedOrder(childAt(root, "ReadingOrder"), "REF");
  const pages = childElements(childAt(root, "Layout"), "Page");
  if (pages.length === 0) throw new JpmError("damaged", "this ALTO file has no Page");
  return pages.map((page) => {
    const text: TextElement = { kind: "hiddentext", lang: languageOf(page), children: regionsOf(page, order) };
    dropEvidentWholes(text);
    const size = sizeOf(page);
    const isMixed = perInch !== undefined && isSizeInOtherUnit(text, size);
    if (isMixed)
      warn(`the words lie far outside the page's stated size, so they were placed by their unit, ${unit}, alone`);
    const printed = page.attributes.PRINTED_IMG_NR;
    return {
      ...(!isMixed && size),
      // Engines write 0 for a number that they do not know.
      label: printed === "0" ? undefined : printed,
      dpi: perInch ? { x: perInch, y: perInch } : undefined,
      text,
    };
  });
}
