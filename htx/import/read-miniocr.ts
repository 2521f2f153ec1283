// MiniOCR, the format of Solr's OCR highlighting: pages, blocks, lines and words as p, b, l and w.
import { parseNumbers } from "../attributes.js";
import type { Htx, TextElement, TextKind, TextNode, XmlElement } from "../model.js";
import { childElements, textContent } from "../xml/parse.js";
import { element, NOMINAL_PAGE, NOMINAL_SIZE } from "./elements.js";
import { descendants } from "./reading-order.js";

/** What parts a word from its other readings. */
const ALTERNATIVE_MARK = "⇿";
const KINDS = new Map<string, TextKind>([
  ["b", "paragraph"],
  ["l", "line"],
]);

function wordOf(word: XmlElement, [scaleX, scaleY]: number[]): TextElement {
  const [text, ...others] = textContent(word).split(ALTERNATIVE_MARK);
  const [x, y, width, height] = parseNumbers(word.attributes.x ?? "") ?? [];
  const coords =
    height === undefined ? undefined : [x * scaleX, y * scaleY, (x + width) * scaleX, (y + height) * scaleY];
  return element("word", [text, ...others.map((other) => element("altword", [other]))], { coords });
}

function nodesOf(parent: XmlElement, scale: number[]): TextNode[] {
  return parent.children.flatMap((child): TextNode | TextNode[] => {
    if (typeof child === "string") return child.trim() ? child : [];
    if (child.name === "w") return wordOf(child, scale);
    const kind = KINDS.get(child.name);
    if (!kind) return nodesOf(child, scale);
    return element(kind, nodesOf(child, scale));
  });
}

function pageOf(page: XmlElement): Htx {
  const [width, height] = parseNumbers(page.attributes.wh ?? "") ?? [];
  const positions = descendants(page, (name) => name === "w").map(({ element }) => element.attributes.x ?? "");
  // Positions are whole pixels, or fractions of the page.
  const isRelative =
    positions.some((text) => text.includes(".")) &&
    positions.every((text) => (parseNumbers(text) ?? []).every((value) => value < 2));
  const size = width && height ? { width, height } : isRelative ? NOMINAL_PAGE : {};
  const scale = isRelative ? [size.width ?? NOMINAL_SIZE, size.height ?? NOMINAL_SIZE] : [1, 1];
  return { ...size, text: element("hiddentext", [element("region", nodesOf(page, scale))]) };
}

export function importMiniOcr(root: XmlElement): Htx[] {
  const pages = childElements(root, "p");
  return (pages.length > 0 ? pages : [root]).map(pageOf);
}
