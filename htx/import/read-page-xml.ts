import { JpmError, type Warn } from "../../src/core/error.js";
import { boundsOf, normalAngle } from "../geometry.js";
import { spelling } from "../lines.js";
import { ESTIMATED_CLASS, type Htx, type Shape, type TextElement, type TextNode, type XmlElement } from "../model.js";
import type { Reading } from "../word-boxes.js";
import { collapseSpace } from "../writing-systems.js";
import { childAt, childElements, textContent } from "../xml/parse.js";
import { spellsLine, wordsOfLine } from "./elements.js";
import type { ImportContext } from "./import-context.js";
import { languageTag } from "./language.js";
import { byIndex, descendants, inStatedOrder, statedOrder } from "./reading-order.js";
import { asEstimated, confidence, numberOf, shapeOfPoints } from "./shapes.js";

const PICTURES = new Set(["ImageRegion", "GraphicRegion", "LineDrawingRegion"]);

function shapeOf(element: XmlElement): Shape | undefined {
  const coords = childAt(element, "Coords");
  // Before 2013 each corner was an element.
  const corners = childElements(coords, "Point").map(({ attributes: { x, y } }) => `${x},${y}`);
  const shape = shapeOfPoints(
    coords?.attributes.points ?? corners.join(" "),
    element.name === "Word" || element.name === "Glyph",
  );
  return element.attributes.comments === ESTIMATED_CLASS ? asEstimated(shape, element.name === "Word") : shape;
}

/** The main reading, which has the lowest index, and then the others. */
function readingsOf(element: XmlElement): Reading[] {
  return byIndex(childElements(element, "TextEquiv"))
    .map((equivalent) => ({
      text: textContent(childAt(equivalent, "Unicode")) || textContent(childAt(equivalent, "PlainText")),
      conf: confidence(numberOf(equivalent.attributes.conf), 1),
    }))
    .filter(({ text }) => text !== "");
}

function common(element: XmlElement): Partial<TextElement> {
  const { language, primaryLanguage, readingDirection } = element.attributes;
  const dir = readingDirection === "right-to-left" ? "rtl" : undefined;
  return { ...shapeOf(element), lang: languageTag(language ?? primaryLanguage), dir };
}

/** Transkribus gives the order of lines and words in the `custom` attribute. */
function orderedChildren(parent: XmlElement, name: string): XmlElement[] {
  const children = childElements(parent, name).map((element) => {
    const custom = /readingOrder ?\{ ?index: ?(\d+)/.exec(element.attributes.custom ?? "")?.[1];
    return { element, index: numberOf(element.attributes.index ?? custom) ?? Number.NaN };
  });
  if (children.every(({ index }) => index >= 0)) children.sort((a, b) => a.index - b.index);
  return children.map(({ element }) => element);
}

function alternatives(kind: "altword" | "altchar", readings: Reading[]): TextElement[] {
  return readings.map(({ text, conf }) => ({ kind, conf, children: [text] }));
}

function glyphOf(glyph: XmlElement): TextElement {
  const [main, ...others] = readingsOf(glyph);
  return {
    kind: "char",
    ...shapeOf(glyph),
    conf: main?.conf,
    children: [main?.text ?? "", ...alternatives("altchar", others)],
  };
}

function wordOf(word: XmlElement): TextElement {
  const [main, ...others] = readingsOf(word);
  const glyphs = childElements(word, "Glyph").map(glyphOf);
  const spelt: TextNode[] = !main || glyphs.map(spelling).join("") === main.text ? glyphs : [main.text];
  return { kind: "word", ...common(word), conf: main?.conf, children: [...spelt, ...alternatives("altword", others)] };
}

function lineOf(line: XmlElement, region: XmlElement, warn: Warn): TextElement {
  const words = orderedChildren(line, "Word").map(wordOf);
  const text = readingsOf(line)[0]?.text ?? "";
  const isSpelt = spellsLine(words, text);
  if (!isSpelt && words.length > 0 && words.every(spelling))
    warn("where a line's text and its words disagree, the line's text was taken");
  const element: TextElement = { kind: "line", ...common(line), children: isSpelt ? words : wordsOfLine(text, words) };
  const { orientation, readingOrientation, readingDirection } = region.attributes;
  // Both are the clockwise turn that would set the text level, which is its angle anticlockwise.
  const angle = (numberOf(orientation) ?? 0) + (numberOf(readingOrientation) ?? 0);
  if ((line.attributes.readingDirection ?? readingDirection) === "top-to-bottom") {
    return { ...element, angle: normalAngle(angle - 90), baseline: 90 };
  }
  return angle ? { ...element, angle: normalAngle(angle) } : element;
}

function regionOf(region: XmlElement, warn: Warn): TextElement {
  const shape = shapeOf(region);
  if (PICTURES.has(region.name))
    return {
      kind: "region",
      ...shape,
      children: [{ kind: "snippet", coords: shape?.coords && boundsOf(shape.coords), children: [] }],
    };
  let lines = orderedChildren(region, "TextLine").map((line) => lineOf(line, region, warn));
  const hasText = ({ children }: TextElement): boolean =>
    children.some((child) => (typeof child === "string" ? collapseSpace(child) : spelling(child as TextElement)));
  const texts = childAt(region, "TextRegion") ? [] : (readingsOf(region)[0]?.text.trim().split("\n") ?? []);
  if (texts.length === lines.length)
    lines = lines.map((line, i) => (hasText(line) ? line : { ...line, children: [texts[i]] }));
  else if (!lines.some(hasText)) lines = texts.map((text) => ({ kind: "line", children: [text] }));
  return { kind: "region", ...common(region), children: [{ kind: "paragraph", children: lines }] };
}

export function importPageXml(root: XmlElement, { warn }: ImportContext): Htx[] {
  const pages = childElements(root, "Page");
  if (pages.length === 0) throw new JpmError("damaged", "this PAGE file has no Page");
  return pages.map((page) => {
    const { imageWidth, imageHeight, primaryLanguage } = page.attributes;
    const found = descendants(page, (name) => name === "TextRegion" || name === "TableCell" || PICTURES.has(name));
    const regions = inStatedOrder(found, statedOrder(childAt(page, "ReadingOrder"), "regionRef"), "id");
    const children = regions.map(({ element }) => regionOf(element, warn));
    const text: TextElement = { kind: "hiddentext", lang: languageTag(primaryLanguage), children };
    return { width: numberOf(imageWidth), height: numberOf(imageHeight), text };
  });
}
