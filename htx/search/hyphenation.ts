import type { Line } from "../layout.js";
import { editsTo } from "./query.js";
import { fold, tokensOf } from "./tokens.js";

/** How many lines of footnotes or captions may stand between the parts of a word. */
const MAX_LINES_BETWEEN = 200;
/** No word is longer, and the cost of comparing two grows with the square of this. */
const MAX_COMPARED_LETTERS = 100;

/**
 * The index of the line that starts with the rest of the word that is broken at the end of line `index`. It is the next
 * line, unless the OCR states the whole word and that shows otherwise. There is none if the word ends on another page.
 */
export function continuingLine(lines: readonly Pick<Line, "words">[], index: number): number | undefined {
  const first = lines[index].words.at(-1);
  if (index + 1 === lines.length) return undefined;
  if (!first?.whole) return index + 1;
  const [whole, head] = [fold(first.whole), fold(first.text)];
  const starts = lines.slice(index + 1, index + 2 + MAX_LINES_BETWEEN).map(({ words }) => words[0].text);
  const exact = starts.findIndex((start) => head + fold(start) === whole);
  if (exact >= 0) return index + 1 + exact;
  // The whole word may be spelt otherwise than its parts, or have been corrected.
  const tail = tokensOf(starts[0])[0]?.keys[0].slice(0, MAX_COMPARED_LETTERS) ?? "";
  const term = { spellings: [[tail]], maxEdits: Math.floor(tail.length / 2), isOpenAtStart: true, isOpenAtEnd: true };
  return editsTo(term, [whole.slice(-MAX_COMPARED_LETTERS)]) === undefined ? undefined : index + 1;
}
