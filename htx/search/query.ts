import { JpmError } from "../../src/core/error.js";
import { checkArgument } from "../arguments.js";
import { split } from "../groups.js";
import {
  compoundsAt,
  hasHangul,
  hasLetterMarks,
  hasUnspacedScript,
  isOneKoreanWord,
  skeletonOf,
  spellingsOf,
  type Token,
  tokensOf,
} from "./tokens.js";

/** How closely the text must match a query. Case, accents and ligatures never matter. */
export interface QueryOptions {
  /** Allow one wrong, missing, extra or swapped letter in a word of four or more, and two from eight. Default false. */
  fuzzy?: boolean;
  /** Let a match start and end inside a word. Default false. */
  partial?: boolean;
}

/** One word of a query. */
export interface Term {
  /** The word's spellings, of which any one may match. Each is a list of the pieces between its wildcards. */
  spellings: string[][];
  maxEdits: number;
  /** Whether a matching word may have more letters before the term, and likewise after it. */
  isOpenAtStart: boolean;
  isOpenAtEnd: boolean;
  /** The term is a Korean word, which is compared with a run of a page's syllables. */
  spansSyllables?: boolean;
}

/** One way to read a query, as words that must follow one another. */
export interface QueryReading {
  terms: Term[];
  /** The query's asterisks are taken as printed, so a hit must have one. */
  needsAsterisk?: boolean;
}

const MAX_QUERY_LENGTH = 500;

function editsAllowed(key: string, spansSyllables: boolean): number {
  // Another number is not another spelling.
  if (key.length < 4 || /^\d+$/.test(key) || (hasUnspacedScript(key) && !spansSyllables)) return 0;
  return key.length < 8 ? 1 : 2;
}

/** The query's tokens, with each compound as one. */
function wordsOf(query: string): Token[] {
  const tokens = tokensOf(query);
  const words: Token[] = [];
  for (let index = 0; index < tokens.length; ) {
    const compound = compoundsAt(query, tokens, index).at(-1);
    words.push(compound ?? tokens[index]);
    index += compound?.count ?? 1;
  }
  return words;
}

/** What a wildcard stands for if it has no letters beside it: one word, or one character of a script without spaces. */
const ANY_WORD: Term = { spellings: [[""]], maxEdits: 0, isOpenAtStart: true, isOpenAtEnd: true };

/** The query's tokens, with the syllables of each Korean word as one. */
function withKoreanWords(text: string): Token[] {
  return split(tokensOf(text), (a, b) => !isOneKoreanWord(a, b)).map((run) => {
    const [{ start }, { end }] = [run[0], run[run.length - 1]];
    return { text: text.slice(start, end), keys: spellingsOf(text.slice(start, end)), start, end };
  });
}

function termsOf(text: string, words: Token[], { fuzzy = false, partial = false }: QueryOptions): Term[] {
  const isSpaced = (word: Token): boolean => !hasUnspacedScript(word.text);
  const groups = split(words, (a, b) => !(/^\*+$/.test(text.slice(a.end, b.start)) && isSpaced(a) && isSpaced(b)));
  return groups.flatMap((pieces, index) => {
    const [first, last, next] = [pieces[0], pieces[pieces.length - 1], groups[index + 1]?.[0]];
    const each = pieces.map((piece) => spellingsOf(piece.text));
    const [plain, other] = [each.map((keys) => keys[0]), each.map((keys) => keys[keys.length - 1])];
    const spansSyllables = hasHangul(first.text) && tokensOf(first.text).length > 1;
    const term: Term = {
      spansSyllables,
      spellings: plain.join() === other.join() ? [plain] : [plain, other],
      maxEdits: fuzzy && pieces.length === 1 ? editsAllowed(plain[0], spansSyllables) : 0,
      isOpenAtStart: (partial && index === 0) || (text[first.start - 1] === "*" && isSpaced(first)),
      isOpenAtEnd: (partial && !next) || (text[last.end] === "*" && isSpaced(last)),
    };
    if (!next) return term;
    const gap = text.slice(last.end, next.start);
    const alone = isSpaced(last) || isSpaced(next) ? /\s\*+(?=\s)/g : /\*/g;
    return [term, ...Array.from(gap.matchAll(alone), () => ANY_WORD)];
  });
}

/**
 * The ways to read a query. `192.168` may be one number or two, `2*3` may hold a wildcard or an asterisk, and with
 * `fuzzy` a Korean word is compared as a whole as well as by its syllables.
 */
export function parseQuery(query: string, options: QueryOptions = {}): QueryReading[] {
  // JavaScript callers may give a year or the like as a number, which is tokenised as its digits.
  checkArgument(typeof query === "string" || typeof query === "number", "query", "a string");
  const text = String(query);
  if (text.length > MAX_QUERY_LENGTH)
    throw new JpmError("usage", `a query may have up to ${MAX_QUERY_LENGTH} characters`);
  const words = wordsOf(text);
  if (words.length === 0) throw new JpmError("usage", "the query has no letters or digits to search for");
  const plain = options.fuzzy ? withKoreanWords(text) : tokensOf(text);
  const readings: QueryReading[] = [words, plain].map((list) => ({ terms: termsOf(text, list, options) }));
  if (text.slice(plain[0].end, plain[plain.length - 1].start).includes("*"))
    readings.push({ terms: termsOf(text.replaceAll("*", " "), plain, options), needsAsterisk: true });
  return [...new Map(readings.map((reading) => [JSON.stringify(reading), reading])).values()];
}

/** The Damerau-Levenshtein distance, in which an open end of the term costs nothing. */
function distance(key: string, { isOpenAtStart, isOpenAtEnd }: Term, word: string): number {
  // Columns of the table, one entry for each length of the term's start, for the last three letters of the word.
  let [older, previous, column] = [0, 1, 2].map(() => Array.from({ length: key.length + 1 }, (_, i) => i));
  let least = key.length;
  for (let j = 1; j <= word.length; j++) {
    const letter = word.charCodeAt(j - 1);
    column[0] = isOpenAtStart ? 0 : j;
    for (let i = 1; i <= key.length; i++) {
      const wanted = key.charCodeAt(i - 1);
      column[i] = Math.min(previous[i] + 1, column[i - 1] + 1, previous[i - 1] + (wanted === letter ? 0 : 1));
      if (i > 1 && j > 1 && wanted === word.charCodeAt(j - 2) && key.charCodeAt(i - 2) === letter) {
        column[i] = Math.min(column[i], older[i - 2] + 1);
      }
    }
    least = Math.min(least, column[key.length]);
    const spare = older;
    older = previous;
    previous = column;
    column = spare;
  }
  return isOpenAtEnd ? least : previous[key.length];
}

/** Whether the word has the pieces in order, and starts and ends with them unless the term is open there. */
function hasPieces(pieces: string[], { isOpenAtStart, isOpenAtEnd }: Term, word: string): boolean {
  let end = 0;
  for (let index = 0; index < pieces.length; index++) {
    const piece = pieces[index];
    const isAtStart = index === 0 && !isOpenAtStart;
    const isAtEnd = index === pieces.length - 1 && !isOpenAtEnd;
    const at = isAtEnd ? word.length - piece.length : isAtStart ? 0 : word.indexOf(piece, end);
    if (at < end || (isAtStart && at > 0) || !word.startsWith(piece, at)) return false;
    end = at + piece.length;
  }
  return true;
}

/** The fewest edits that make one of a word's keys the term, or `undefined` if that is too many. */
export function editsTo(term: Term, keys: readonly string[]): number | undefined {
  const { spellings, maxEdits, isOpenAtStart, isOpenAtEnd } = term;
  let least = Number.POSITIVE_INFINITY;
  for (const word of keys) {
    for (const pieces of spellings) {
      if (hasPieces(pieces, term, word)) return 0;
      const [key] = pieces;
      if (maxEdits === 0 || word.length < key.length - maxEdits) continue;
      if (isOpenAtStart || isOpenAtEnd || word.length <= key.length + maxEdits)
        least = Math.min(least, distance(key, term, word));
    }
  }
  return least <= maxEdits ? least : undefined;
}

function mayMatchTerms(terms: readonly Term[], plainText: string): boolean {
  const page = spellingsOf(plainText);
  const occurs = (term: Term, keys: string[]): boolean =>
    editsTo({ ...term, isOpenAtStart: true, isOpenAtEnd: true }, keys) !== undefined;
  if (!terms.every((term) => occurs(term, page))) return false;
  if (terms.length === 1 || hasLetterMarks(plainText)) return true;
  const hasWildcard = terms.some(
    (term, index) =>
      term.spellings[0].length > 1 ||
      (term.isOpenAtStart && index > 0) ||
      (term.isOpenAtEnd && index < terms.length - 1),
  );
  const phrase = skeletonOf(terms.map(({ spellings }) => spellings[0][0]).join(""));
  const maxEdits = terms.reduce((sum, term) => sum + term.maxEdits, 0);
  return hasWildcard || occurs({ ...ANY_WORD, spellings: [[phrase]], maxEdits }, [skeletonOf(page[0])]);
}

/** A quick filter, which is false only if a page with this plain text and no alternatives cannot match. */
export function mayMatch(readings: readonly QueryReading[], plainText: string): boolean {
  return readings.some(({ terms }) => mayMatchTerms(terms, plainText));
}
