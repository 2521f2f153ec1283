import { type Box, boxOf, type Flow, polygonOf, spanOf, unionOf, withSpan } from "./geometry.js";
import { spelling, type TextRun } from "./lines.js";
import {
  childrenOfKind,
  defined,
  ESTIMATED_CLASS,
  isTextElement,
  type TextElement,
  WHOLE_WORD_PARAM,
} from "./model.js";
import { collapseSpace } from "./writing-systems.js";

/** One way to read a word or a character. */
export interface Reading {
  /** The word or character as it was read. */
  text: string;
  /** The OCR engine's confidence, from 0 to 100. */
  conf?: number;
}

/** One or more characters of a word. */
export interface Character extends Reading {
  /** The bounding box, if the OCR engine gave one. */
  box?: Box;
  /** Other readings that the OCR engine offers. */
  alternatives?: Reading[];
}

/** A word of a line, with its position. */
export interface Word extends Reading {
  /** The bounding box, which is a guess if `estimated` is set. */
  box: Box;
  /** The x, y pairs of a shape that is not a rectangle. */
  polygon?: number[];
  /** Whether a space follows. None does at the end of a line, or within Chinese or Japanese. */
  spaceAfter: boolean;
  /** The word has no position of its own, so `box` is its share of the line by the count of characters. */
  estimated?: boolean;
  /** The box of the nearest ancestor that has one. It is given when the estimate has little to go on. */
  inherited?: Box;
  /** The word's language, if the word states one of its own. */
  lang?: string;
  /** Other readings that the OCR engine offers. */
  alternatives?: Reading[];
  /** The word's `char` elements, if it has any. Joined, they give `text`. */
  characters?: Character[];
  /** On the first part of a hyphenated word, this is the whole word if joining the parts would not give it. */
  whole?: string;
}

interface LinePlacement {
  box: Box;
  flow: Flow;
  inherited: Box;
  /** The line has coordinates of its own. */
  isPlaced: boolean;
}

/** No-break and narrow spaces part words as well. */
const LOOSE_WORD = /[^ \u00a0\u2000-\u200a\u202f\u205f]+/g;

type WordDraft = Omit<Word, "box"> & { box?: Box; isLoose?: boolean };

function alternativesOf(element: TextElement, kind: "altword" | "altchar"): Reading[] | undefined {
  const readings = childrenOfKind(element, kind).map((other) => defined({ text: spelling(other), conf: other.conf }));
  return readings.length > 0 ? readings : undefined;
}

function characterOf(element: TextElement): Character {
  const alternatives = alternativesOf(element, "altchar");
  return defined({ text: spelling(element), box: boxOf(element), conf: element.conf, alternatives });
}

function charactersOf(word: TextElement): Character[] | undefined {
  if (childrenOfKind(word, "char").length === 0) return undefined;
  const characters = word.children.flatMap((child) => {
    if (typeof child === "string") return { text: collapseSpace(child) };
    return isTextElement(child) && child.kind === "char" ? characterOf(child) : [];
  });
  return characters.filter(({ text }, i) => text !== "" && (text !== " " || (i > 0 && i < characters.length - 1)));
}

function wordOf(text: string, element: TextElement): WordDraft {
  const { conf, children } = element;
  const lang = element.xmlLang ?? element.lang;
  const word: WordDraft = { text, box: boxOf(element), polygon: polygonOf(element), conf, lang, spaceAfter: false };
  if (element.class === ESTIMATED_CLASS) word.estimated = true;
  if (children.length === 1 && typeof children[0] === "string") return word;
  const characters = charactersOf(element);
  const whole = childrenOfKind(element, "param").find((param) => param.name === WHOLE_WORD_PARAM);
  return {
    ...word,
    box: word.box ?? unionOf(characters?.map((character) => character.box) ?? []),
    alternatives: alternativesOf(element, "altword"),
    characters,
    whole: whole && spelling(whole),
  };
}

/** Makes words from runs: loose text is split at its spaces, and characters that touch are joined. */
function draftsOf(runs: readonly TextRun[]): WordDraft[] {
  const drafts: WordDraft[] = [];
  runs.forEach(({ text, element, spaceBefore }, index) => {
    const last = drafts.at(-1);
    if (last) last.spaceAfter = spaceBefore;
    if (!element) {
      const parts = text.match(LOOSE_WORD) ?? [text];
      for (const [i, part] of parts.entries())
        drafts.push({ text: part, spaceAfter: i < parts.length - 1, isLoose: true });
    } else if (element.kind === "word") drafts.push(wordOf(text, element));
    else if (last && !spaceBefore && runs[index - 1].element?.kind === "char") {
      last.text += text;
      last.box = unionOf([last.box, boxOf(element)]);
      last.characters?.push(characterOf(element));
    } else drafts.push({ text, box: boxOf(element), spaceAfter: false, characters: [characterOf(element)] });
  });
  return drafts;
}

/** Shares out the room between their placed neighbours among the words from `first` up to `end`. */
function estimate(
  drafts: WordDraft[],
  first: number,
  end: number,
  { box, flow, inherited, isPlaced }: LinePlacement,
): void {
  const [before, after] = [drafts[first - 1]?.box, drafts[end]?.box];
  const start = before ? spanOf(before, flow)[1] : spanOf(box, flow)[0];
  const stop = Math.max(start, after ? spanOf(after, flow)[0] : spanOf(box, flow)[1]);
  const words = drafts.slice(first, end);
  let position = Number(drafts[first - 1]?.spaceAfter ?? 0);
  const step = (stop - start) / words.reduce((sum, word) => sum + word.text.length + Number(word.spaceAfter), position);
  for (const word of words) {
    word.box = withSpan(box, flow, start + position * step, start + (position + word.text.length) * step);
    word.estimated = true;
    if (!(isPlaced && word.isLoose)) word.inherited = inherited;
    word.isLoose = undefined;
    position += word.text.length + Number(word.spaceAfter);
  }
}

export function wordsOf(runs: readonly TextRun[], placement: LinePlacement): Word[] {
  const drafts = draftsOf(runs);
  for (let first = 0; first < drafts.length; first++) {
    let end = first;
    while (end < drafts.length && !drafts[end].box) end++;
    if (end > first) estimate(drafts, first, end, placement);
  }
  return drafts.map((draft) => defined(draft) as Word);
}
