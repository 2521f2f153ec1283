import { type Box, type Flow, flowOf, sliceOf } from "../geometry.js";
import type { Line } from "../layout.js";
import type { Character, Reading, Word } from "../word-boxes.js";
import { endsInHyphen, needsSpace } from "../writing-systems.js";
import { continuingLine } from "./hyphenation.js";
import { hasUnspacedScript, type Token, tokensOf } from "./tokens.js";

/** What search needs of a line. */
export type UnitLine = Pick<Line, "text" | "words" | "angle" | "rtl">;

export interface Candidate extends Reading {
  tokens: Token[];
  isAlternative: boolean;
}

/** A word, or a character of a script without spaces, with each way to read it. */
export interface Unit {
  /** The unit as it stands in the page's text, where it starts at `offset`. */
  text: string;
  offset: number;
  box: Box;
  flow: Flow;
  candidates: Candidate[];
  /** Whether the unit ends a line with a hyphen, so that the next unit may continue it. */
  isHyphenated: boolean;
  /** The whole of the hyphenated word that the unit starts, if the OCR states it. */
  whole?: Token[];
  /** The unit that has the rest of that word, where it is not the next one. It is -1 if the page has none. */
  continuation?: number;
  /** The alternatives for a whole word that was split into `count` units. Only its first unit has them. */
  spanning?: { candidates: Candidate[]; count: number };
}

/** Alternatives for several characters multiply, so only the likeliest spellings are tried. */
const MAX_SPELLINGS = 256;
const MAX_DOUBTFUL_CHARACTERS = 64;

function candidateOf({ text, conf }: Reading, isAlternative: boolean): Candidate {
  return { text, conf, tokens: tokensOf(text), isAlternative };
}

function alternativesOf(readings: Reading[] | undefined): Candidate[] {
  return readings?.slice(0, MAX_SPELLINGS).map((reading) => candidateOf(reading, true)) ?? [];
}

/** The spellings with other characters. Each has the product of those characters' confidences. */
function respellings(characters: Character[] = []): Reading[] {
  if (characters.length > MAX_DOUBTFUL_CHARACTERS || !characters.some(({ alternatives }) => alternatives)) return [];
  let spellings = [{ text: "", conf: 100, changes: 0 }];
  for (const { text, alternatives = [] } of characters) {
    spellings = spellings.flatMap((start) => [
      { ...start, text: start.text + text },
      ...alternatives.slice(0, 16).map((other) => ({
        text: start.text + other.text,
        conf: (start.conf * (other.conf ?? 0)) / 100,
        changes: start.changes + 1,
      })),
    ]);
    spellings = spellings.sort((a, b) => a.changes - b.changes || b.conf - a.conf).slice(0, MAX_SPELLINGS);
  }
  return spellings.slice(1);
}

/** Whether a character is no part of a longer token. */
function standsAlone({ text }: Character): boolean {
  return hasUnspacedScript(text) || !/[\p{L}\p{N}]/u.test(text);
}

function unitsOfWord(word: Word, offset: number, flow: Flow): Unit[] {
  const { text, characters } = word;
  const box = word.inherited ?? word.box;
  if (!characters?.every(standsAlone)) {
    const candidates = [
      candidateOf(word, false),
      ...alternativesOf(word.alternatives),
      ...alternativesOf(respellings(characters)),
    ];
    return [
      {
        text,
        offset,
        box,
        flow,
        candidates,
        isHyphenated: false,
        whole: word.whole ? tokensOf(word.whole) : undefined,
      },
    ];
  }
  let start = 0;
  const units = characters.map((character): Unit => {
    const from = start;
    start += character.text.length;
    return {
      text: character.text,
      offset: offset + from,
      box: character.box ?? word.inherited ?? sliceOf(box, flow, from / text.length, start / text.length),
      flow,
      candidates: [candidateOf({ conf: word.conf, ...character }, false), ...alternativesOf(character.alternatives)],
      isHyphenated: false,
    };
  });
  const kept = units.filter(hasLetters);
  if (kept.length > 0) kept[0].spanning = { candidates: alternativesOf(word.alternatives), count: kept.length };
  return kept;
}

function hasLetters({ candidates }: Unit): boolean {
  return candidates.some(({ tokens }) => tokens.length > 0);
}

/** A page as one line of text, and the units in it that have something to match. */
export function unitsOf(lines: readonly UnitLine[]): { text: string; units: Unit[] } {
  const units: Unit[] = [];
  let text = "";
  let previous = "";
  /** The index of each line's first unit, and then the count of all. */
  const starts = [0];
  for (const line of lines) {
    if (previous && needsSpace(previous, line.text)) text += " ";
    const flow = flowOf(line.angle, line.rtl);
    const before = units.length;
    for (const word of line.words) {
      for (const unit of unitsOfWord(word, text.length, flow)) if (hasLetters(unit)) units.push(unit);
      text += word.spaceAfter ? `${word.text} ` : word.text;
    }
    if (units.length > before && endsInHyphen(line.text)) units[units.length - 1].isHyphenated = true;
    previous = line.text;
    starts.push(units.length);
  }
  lines.forEach((line, index) => {
    const last = units[starts[index + 1] - 1];
    if (!last?.whole || !line.words.at(-1)?.whole) return;
    const continuing = continuingLine(lines, index);
    if (continuing !== index + 1) last.continuation = continuing === undefined ? -1 : starts[continuing];
  });
  return { text, units };
}
