// DjVu's hidden text, as djvutoxml writes it and as djvused prints it. Both are trees of zones.
import { JpmError } from "../../src/core/error.js";
import { checkLimit } from "../../src/core/limits.js";
import { parseNumbers } from "../attributes.js";
import { mapRuns } from "../content-model.js";
import { type Box, boundsOf } from "../geometry.js";
import {
  type Area,
  defined,
  type Htx,
  isTextElement,
  type TextElement,
  type TextNode,
  type XmlElement,
} from "../model.js";
import { childAt, childElements } from "../xml/parse.js";
import { CHAR, element, LEVELS, LINE, PARAGRAPH, REGION, WORD } from "./elements.js";
import type { ImportContext } from "./import-context.js";
import { descendants } from "./reading-order.js";
import { atomOf, type Expression, parseExpressions } from "./s-expressions.js";
import { confidence, numberOf, shapeOfPoints } from "./shapes.js";

/** The index in `LEVELS` of each zone, by either of its names. A column is a region, unless it holds regions. */
const ZONES = new Map(
  Object.entries({
    column: REGION,
    pagecolumn: REGION,
    region: REGION,
    para: PARAGRAPH,
    paragraph: PARAGRAPH,
    line: LINE,
    word: WORD,
    char: CHAR,
    character: CHAR,
  }),
);

function levelOf(node: TextNode): number {
  return isTextElement(node) ? LEVELS.indexOf(node.kind) : WORD;
}

/** Puts children into elements of the levels that the file leaves out, down to a line. */
function nested(level: number, children: TextNode[]): TextNode[] {
  if (level >= LINE) return children;
  const wrap = (run: TextNode[]): TextNode[] => [element(LEVELS[level + 1], nested(level + 1, run))];
  const lines = children.flatMap((child) =>
    typeof child === "string"
      ? child
          .split(/(?!\t)\p{Cc}/u)
          .filter((text) => text.trim())
          .map((text) => element("line", [text]))
      : child,
  );
  return mapRuns(lines, (child) => levelOf(child) <= level + 1, wrap);
}

function zone(name: string, children: TextNode[], more: Partial<TextElement>): TextNode[] {
  const level = ZONES.get(name.toLowerCase());
  if (level === undefined || children.some((child) => typeof child !== "string" && levelOf(child) <= level))
    return children;
  return [element(LEVELS[level], nested(level, children), more)];
}

function zoneOfXml(node: XmlElement | string): TextNode[] {
  if (typeof node === "string") return node.trim() ? [node] : [];
  // A fifth number is the baseline.
  const coords = parseNumbers(node.attributes.coords ?? "")?.slice(0, 4);
  const conf = confidence(numberOf(node.attributes["x-confidence"]), 100);
  return zone(node.name, node.children.flatMap(zoneOfXml), {
    coords: coords?.length === 4 ? boundsOf(coords) : undefined,
    conf,
  });
}

function areaOf({ attributes: { coords, href, alt, target } }: XmlElement): Area[] {
  const shape = shapeOfPoints(coords);
  return shape
    ? [defined(href ? { ...shape, href, alt: alt || undefined, target } : { ...shape, note: alt || undefined })]
    : [];
}

export function importDjvuXml(root: XmlElement): Htx[] {
  const body = childAt(root, "BODY") ?? root;
  const maps = new Map(
    descendants(body, (name) => name === "MAP").map(({ element }) => [element.attributes.name, element]),
  );
  const objects = childElements(body, "OBJECT");
  if (objects.length === 0)
    throw new JpmError("damaged", "this DjVu XML has no OBJECT, which is what a page is called");
  return objects.map((object) => {
    const { width, height, usemap } = object.attributes;
    const dpi = numberOf(
      childElements(object, "PARAM").find(({ attributes }) => attributes.name === "DPI")?.attributes.value,
    );
    const annotations = childElements(maps.get(usemap), "AREA").flatMap(areaOf);
    maps.delete(usemap);
    return {
      width: numberOf(width),
      height: numberOf(height),
      dpi: dpi ? { x: dpi, y: dpi } : undefined,
      annotations: annotations.length > 0 ? annotations : undefined,
      text: element("hiddentext", nested(0, childElements(object, "HIDDENTEXT").flatMap(zoneOfXml))),
    };
  });
}

function boxOfZone(list: Expression[]): Box {
  const numbers = [1, 2, 3, 4].map((index) => numberOf(atomOf(list[index])));
  if (!numbers.includes(undefined)) return numbers as Box;
  throw new JpmError("damaged", "a zone of the djvused text does not have its four coordinates");
}

/** djvused counts y from the foot of the page. */
function pageOfExpression(page: Expression[]): Htx {
  const [left, bottom, width, height] = boxOfZone(page);
  // Unless it starts at the corner, the page's zone only bounds its text.
  const isWhole = left === 0 && bottom === 0 && height > 0;
  const read = (expression: Expression): TextNode[] => {
    if (!Array.isArray(expression)) return typeof expression === "string" ? [expression] : [];
    const coords = boundsOf(boxOfZone(expression).map((value, i) => (isWhole && i % 2 === 1 ? height - value : value)));
    return zone(atomOf(expression[0]), expression.slice(5).flatMap(read), { coords });
  };
  const text = element("hiddentext", nested(0, page.slice(5).flatMap(read)));
  return isWhole ? { width, height, text } : { yFromBottom: true, text };
}

/** Reads what `print-txt` prints, or the script of `output-txt`, which numbers its pages and omits those without text. */
export function importDjvused(source: string, { limits, warn }: ImportContext): Htx[] {
  const pages: Htx[] = [];
  let selected: number | undefined;
  parseExpressions(source, limits).forEach((expression, index, all) => {
    const atom = atomOf(expression);
    const number = atomOf(all[index - 1]) === "select" ? /^\d+$/.exec(atom)?.[0] : /^# page (\d+)/.exec(atom)?.[1];
    if (number) selected = Number(number) || undefined;
    if (!Array.isArray(expression)) return;
    if (atomOf(expression[0]) === "maparea")
      warn("the links and notes of a djvused script are not read; djvutoxml keeps them");
    if (atomOf(expression[0]) !== "page") return;
    const place = selected ?? pages.length + 1;
    checkLimit("pages", place, limits);
    while (pages.length < place) pages.push({});
    pages[place - 1] = pageOfExpression(expression);
    selected = undefined;
  });
  if (pages.length === 0) throw new JpmError("damaged", "this djvused text has no page");
  return pages;
}
