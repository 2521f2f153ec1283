// Builds the lines and words of a page, for the readers of formats that have no structure of their own to follow.
import { boxOf, unionOf } from "../geometry.js";
import { split } from "../groups.js";
import { spelling } from "../lines.js";
import { childrenOfKind, defined, type Htx, type TextElement, type TextKind, type TextNode } from "../model.js";

import { needsSpace } from "../writing-systems.js";

/** The elements from the outermost in, and the index of each. */
export const LEVELS: TextKind[] = ["hiddentext", "region", "paragraph", "line", "word", "char"];
export const [REGION, PARAGRAPH, LINE, WORD, CHAR] = [1, 2, 3, 4, 5];

/** The size given to a page whose positions are fractions of it. No scan has so many pixels that rounding shows. */
export const NOMINAL_SIZE = 100_000;
export const NOMINAL_PAGE: Htx = { width: NOMINAL_SIZE, height: NOMINAL_SIZE, isSizeNominal: true };

export function element(kind: TextKind, children: TextNode[], more: Partial<TextElement> = {}): TextElement {
  return defined({ kind, ...more, children });
}

/** A region that is one paragraph of these lines. */
export function regionOfLines(lines: TextElement[]): TextElement {
  return element("region", [element("paragraph", lines)]);
}

/** HTX implies a space between words, so those that touch become the `char` elements of one. */
export function joinWords(parts: TextElement[]): TextElement {
  if (parts.length === 1) return parts[0];
  const characters = parts.flatMap((part) => {
    if (childrenOfKind(part, "char").length > 0) return part.children;
    const others = childrenOfKind(part, "altword").map((other): TextElement => ({ ...other, kind: "altchar" }));
    return element("char", [spelling(part), ...others], { shape: part.shape, coords: part.coords, conf: part.conf });
  });
  const confidences = parts.flatMap(({ conf }) => conf ?? []);
  const conf = confidences.length > 0 ? confidences.reduce((a, b) => Math.min(a, b)) : undefined;
  return element("word", characters, { coords: unionOf(parts.map(boxOf)), conf, lang: parts[0].lang });
}

function withoutSpace(text: string): string {
  return text.replace(/\s+/g, "");
}

/** Whether the words have the letters of the line's text, or the line has none. */
export function spellsLine(words: readonly TextElement[], text: string): boolean {
  const wanted = withoutSpace(text).normalize();
  return wanted === "" || wanted === withoutSpace(words.map(spelling).join("")).normalize();
}

/** Joins the words that the line's text has no space between. Chinese and Japanese stay apart, as they need none. */
function spacedAs(text: string, words: TextElement[]): TextElement[] {
  const touching = new Set<TextElement>();
  let end = 0;
  for (const word of words) {
    const at = text.indexOf(spelling(word), end);
    if (at < 0) return words;
    if (at === end) touching.add(word);
    end = at + spelling(word).length;
  }
  return split(words, (a, b) => !touching.has(b) || !needsSpace(spelling(a), spelling(b))).map(joinWords);
}

function respelt(word: TextElement, text: string): TextElement {
  const old = spelling(word);
  if (old === text) return word;
  return { ...word, conf: undefined, children: [text, element("altword", [old], { conf: word.conf })] };
}

/**
 * The children of a line that has both a text and words. Where they disagree the text counts, and the words lend it
 * their boxes. A word's own reading is then kept as an alternative.
 */
export function wordsOfLine(text: string, words: TextElement[]): TextNode[] {
  if (spellsLine(words, text)) return spacedAs(text, words);
  if (words.length === 0) return [text];
  const wanted = text.trim().split(/\s+/);
  if (wanted.length === words.length) return words.map((word, index) => respelt(word, wanted[index]));
  const unused = new Map<string, TextElement[]>();
  for (const word of words.toReversed())
    if (!unused.get(spelling(word))?.push(word)) unused.set(spelling(word), [word]);
  return wanted.map((each) => unused.get(each)?.pop() ?? element("word", [each]));
}

/** How many owners are tried for an item. They are tried from the last one found, which is nearly always near. */
const MAX_OWNERS_TRIED = 5000;

/** The owner that holds each item, such as each word's line. An item that none holds has no entry. */
export function ownersOf<Item, Owner>(
  items: readonly Item[],
  owners: readonly Owner[],
  holds: (owner: Owner, item: Item) => boolean,
): Map<Item, Owner> {
  const found = new Map<Item, Owner>();
  let last = 0;
  for (const item of items) {
    for (let step = 0; step < Math.min(owners.length, MAX_OWNERS_TRIED); step++) {
      const index = (last + step) % owners.length;
      if (!holds(owners[index], item)) continue;
      found.set(item, owners[index]);
      last = index;
      break;
    }
  }
  return found;
}
