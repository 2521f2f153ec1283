// All that a word of a query can match on a page, for a word index. It must follow `Matcher`, step for step.
import type { StoredText } from "../compression.js";
import type { Box } from "../geometry.js";
import { layoutOf } from "../layout.js";
import type { Htx } from "../model.js";
import { scanText } from "../scan.js";
import { MAX_WORD_PARTS, startsOf } from "./match.js";
import { compoundsAt, hasUnspacedScript, keysOf, type Token } from "./tokens.js";
import { type Unit, type UnitLine, unitsOf } from "./units.js";

/** Text in which a word may end with no space to show it: East Asian forms, and a mark with no letter before it. */
const MAY_HIDE_WORD_ENDS = /[\u2e80-\uffff]|(?<![\p{L}\p{M}])\p{M}/u;
const NOWHERE: Box = [0, 0, 0, 0];

/** The words that `text`, which ends `unit` with a hyphen, makes with the start of what follows. */
function* joinedKeys(
  units: Unit[],
  unit: number,
  count: number,
  text: string,
  parts: number,
  isDoubtful: boolean,
): Generator<string> {
  for (const next of startsOf(units, units[unit].continuation ?? unit + count)) {
    const { tokens, isAlternative } = next.candidate;
    if (isDoubtful && isAlternative) continue;
    const longer = text + tokens[0].text;
    yield* keysOf(longer);
    const goesOn = tokens.length === 1 && units[next.unit].isHyphenated && parts + 1 < MAX_WORD_PARTS;
    if (goesOn && !isDoubtful && !isAlternative)
      yield* joinedKeys(units, next.unit, next.count, longer, parts + 1, false);
  }
}

function keysOfLines(lines: readonly UnitLine[]): Set<string> {
  const { text, units } = unitsOf(lines);
  const found = new Set<string>();
  const add = (words: readonly Token[]): void => {
    for (const { keys } of words) for (const key of keys) found.add(key);
  };
  const main: Token[] = [];
  for (const [unit, { candidates, offset, isHyphenated, whole }] of units.entries()) {
    for (const { text, keys, start, end } of candidates[0].tokens)
      main.push({ text, keys, start: offset + start, end: offset + end });
    add(whole ?? []);
    for (const { candidate, count } of startsOf(units, unit)) {
      const { tokens, isAlternative } = candidate;
      add(tokens);
      if (!isHyphenated && !whole) continue;
      for (const key of joinedKeys(units, unit, count, tokens[tokens.length - 1].text, 1, isAlternative))
        found.add(key);
    }
  }
  for (let index = 0; index < main.length; index++) add(compoundsAt(text, main, index));
  return found;
}

/** The keys of every word of a page: its tokens in each reading, its compounds, and its hyphenated words made whole. */
export function keysOnPage(htx: Htx): Set<string> {
  return keysOfLines(layoutOf(htx).lines);
}

/** As `keysOnPage`, with no model built, or `undefined` for a page whose plain text does not show all its words. */
export function keysOfPlainPage(stored: StoredText): Set<string> | undefined {
  const { text = "", hasMore = true } = scanText(stored) ?? {};
  if (hasMore || hasUnspacedScript(text) || MAY_HIDE_WORD_ENDS.test(text)) return undefined;
  const lines = text.split("\n").filter(Boolean);
  return keysOfLines(
    lines.map((line) => ({
      text: line,
      angle: 0,
      rtl: false,
      words: [{ text: line, box: NOWHERE, spaceAfter: false }],
    })),
  );
}
