// Azure and Document AI list a page's words, lines and paragraphs side by side, each as spans of one long text.
import type { Box } from "../geometry.js";
import { split } from "../groups.js";
import type { TextElement } from "../model.js";
import { element, ownersOf, regionOfLines, wordsOfLine } from "./elements.js";

/** A word, a line or a paragraph. */
export interface Spanned {
  text: string;
  spans: [start: number, end: number][];
  coords?: Box;
  conf?: number;
  lang?: string;
}

/** Goes by position where a file has been saved without its spans. */
function holds(owner: Spanned, { spans: [span], coords }: Spanned): boolean {
  if (span && owner.spans.length > 0) return owner.spans.some(([start, end]) => span[0] >= start && span[0] < end);
  if (!coords || !owner.coords) return false;
  const [x, y] = [(coords[0] + coords[2]) / 2, (coords[1] + coords[3]) / 2];
  return x >= owner.coords[0] && x <= owner.coords[2] && y >= owner.coords[1] && y <= owner.coords[3];
}

export function wordOfSpanned({ text, coords, conf }: Spanned): TextElement {
  return element("word", [text], { coords, conf });
}

/** Nests the three lists, as a region for each paragraph. Words that no line holds come last, in lines of their own. */
export function nestBySpans(words: Spanned[], lines: Spanned[], paragraphs: Spanned[]): TextElement[] {
  const lineOf = ownersOf(words, lines, holds);
  const members = new Map(lines.map((line) => [line, [] as TextElement[]]));
  for (const [word, line] of lineOf) members.get(line)?.push(wordOfSpanned(word));
  const paragraphOf = ownersOf(lines, paragraphs, holds);
  const asLine = (line: Spanned): TextElement =>
    element("line", wordsOfLine(line.text, members.get(line) ?? []), { coords: line.coords, lang: line.lang });
  const strays = split(
    words.filter((word) => !lineOf.has(word)),
    (a, b) => (b.coords?.[0] ?? 0) < (a.coords?.[0] ?? 0),
  );
  return [
    ...split(lines, (a, b) => paragraphOf.get(a) !== paragraphOf.get(b)).map((run) => regionOfLines(run.map(asLine))),
    regionOfLines(strays.map((run) => element("line", run.map(wordOfSpanned)))),
  ];
}
