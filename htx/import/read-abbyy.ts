// ABBYY FineReader XML, schemas 6 to 10. It has no element for a word: a line is characters, or just text.
import { JpmError } from "../../src/core/error.js";
import { type Box, unionOf } from "../geometry.js";
import { split } from "../groups.js";
import type { Htx, TextElement, XmlElement } from "../model.js";
import { childAt, childElements, textContent } from "../xml/parse.js";
import { element } from "./elements.js";
import { languageTag } from "./language.js";
import { descendants } from "./reading-order.js";
import { confidence, numberOf } from "./shapes.js";

/** A `charParams` element, or a piece of text that has none. */
interface Letter {
  text: string;
  source?: XmlElement;
  lang?: string;
  /** The `wordRecVariants` element that stands before the first letter of a word. */
  variants?: XmlElement;
}

function boxOfElement(source: XmlElement | undefined): Box | undefined {
  const box = ["l", "t", "r", "b"].map((name) => numberOf(source?.attributes[name]));
  return box.includes(undefined) ? undefined : (box as Box);
}

/** An element's text without that of its children, and without the white space that indents them. */
function ownText(source: XmlElement | undefined): string {
  return (source?.children ?? [])
    .filter((child) => typeof child === "string")
    .join("")
    .trim();
}

/** A confidence that is not known is written as -1 or 255. */
function confidenceOf(source: XmlElement | undefined): number | undefined {
  return confidence(numberOf(source?.attributes.charConfidence), 100);
}

function meanConfidence(sources: (XmlElement | undefined)[]): number | undefined {
  const stated = sources.flatMap((source) => confidenceOf(source) ?? []);
  return stated.length > 0 ? Math.round(stated.reduce((a, b) => a + b) / stated.length) : undefined;
}

/** Languages have names such as GermanStandard and OldFrench. */
function languageOf({ attributes }: XmlElement): string | undefined {
  return languageTag(/^(?:Old)?([A-Z][a-z]+)/.exec(attributes.lang ?? "")?.[1] ?? attributes.lang);
}

function lettersOf(formatting: XmlElement): Letter[] {
  const lang = languageOf(formatting);
  if (!childAt(formatting, "charParams")) {
    const text = formatting.children.filter((child) => typeof child === "string").join("");
    return (text.match(/\s+|\S+/g) ?? []).map((piece) => ({ text: piece.trim(), lang }));
  }
  return childElements(formatting).flatMap((source, index, all) => {
    if (source.name !== "charParams") return [];
    const variants = all[index - 1]?.name === "wordRecVariants" ? all[index - 1] : undefined;
    return { text: ownText(source), source, lang, variants };
  });
}

function characterOf({ text, source }: Letter): TextElement {
  const others = childElements(childAt(source, "charRecVariants"))
    .filter((variant) => textContent(variant).trim() !== text)
    .map((variant) => element("altchar", [textContent(variant).trim()], { conf: confidenceOf(variant) }));
  return element("char", [text, ...others], { coords: boxOfElement(source), conf: confidenceOf(source) });
}

function wordOf(letters: Letter[]): TextElement {
  const text = letters.map((letter) => letter.text).join("");
  // ABBYY takes punctuation for a word of its own, so variants may be for only a part of ours.
  const others = letters
    .flatMap(({ variants }) => childElements(variants))
    .flatMap((variant) => {
      const reading = childAt(variant, "variantText");
      const characters = childElements(reading, "charParams");
      const spelt = ownText(reading) || characters.map(ownText).join("");
      return text.includes(spelt) ? [] : element("altword", [spelt], { conf: meanConfidence(characters) });
    });
  const characters = letters.map(characterOf);
  // A box for every character would make the text five times the size, so only doubtful words have them.
  const isDoubtful = characters.some(({ children }) => children.length > 1);
  return element("word", [...(isDoubtful ? characters : [text]), ...others], {
    coords: unionOf(letters.map(({ source }) => boxOfElement(source))),
    conf: meanConfidence(letters.map(({ source }) => source)),
    lang: letters[0].lang,
  });
}

function startsWord({ source }: Letter): boolean {
  return /^(true|1)$/.test(source?.attributes.wordStart ?? source?.attributes.wordFirst ?? "");
}

function lineOf(line: XmlElement): TextElement {
  const formats = childElements(line, "formatting");
  const letters = (formats.length > 0 ? formats : [line]).flatMap(lettersOf);
  const [coords, lang] = [boxOfElement(line), letters[0]?.lang];
  if (!letters.some(({ source }) => source))
    return element("line", [letters.map(({ text }) => text || " ").join("")], { coords, lang });
  const hasSpaces = letters.some(({ text }) => text === "");
  const isLetter = ({ text }: Letter): boolean => /[\p{L}\p{N}]/u.test(text);
  const words = split(letters, (a, b) =>
    hasSpaces ? !a.text || !b.text : startsWord(b) && isLetter(a) && isLetter(b),
  );
  return element("line", words.filter(([{ text }]) => text).map(wordOf), { coords });
}

function regionOf(block: XmlElement): TextElement {
  const coords = boxOfElement(block);
  if (block.attributes.blockType === "Picture")
    return element("region", [element("snippet", [], { coords })], { coords });
  const paragraphs = descendants(block, (name) => name === "par").map(({ element: paragraph }) =>
    element("paragraph", childElements(paragraph, "line").map(lineOf)),
  );
  return element("region", paragraphs, { coords });
}

/** `parts` are the root element with some of its pages at a time. */
export function importAbbyy(parts: Iterable<XmlElement>): Htx[] {
  const pages: Htx[] = [];
  for (const root of parts) {
    for (const page of childElements(root, "page")) {
      const [width, height, dpi] = ["width", "height", "resolution"].map((name) => numberOf(page.attributes[name]));
      const text = element("hiddentext", childElements(page, "block").map(regionOf));
      pages.push({ width, height, dpi: dpi ? { x: dpi, y: dpi } : undefined, text });
    }
  }
  if (pages.length === 0) throw new JpmError("damaged", "this ABBYY file has no page");
  return pages;
}
