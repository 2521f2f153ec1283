import { JpmError } from "../../src/core/error.js";
import { checkArgument } from "../arguments.js";
import { fold, hasUnspacedScript, tokensOf } from "./tokens.js";

/** How closely the text must match a query. Case, accents and ligatures never matter. */
export interface QueryOptions {
  /** Allow one wrong, missing, extra or swapped letter in a word of four or more, and two from eight. Default false. */
  fuzzy?: boolean;
  /** Let a match start and end inside a word. Default false. */
  partial?: boolean;
}

/** One word of a query. */
export interface Term {
  key: string;
  maxEdits: number;
  /** Whether a matching word may have more letters before the term, and likewise after it. */
  isOpenAtStart: boolean;
  isOpenAtEnd: boolean;
}

const MAX_QUERY_LENGTH = 500;

function editsAllowed(key: string): number {
  // Another number is not another spelling.
  if (key.length < 4 || /^\d+$/.test(key) || hasUnspacedScript(key)) return 0;
  return key.length < 8 ? 1 : 2;
}

export function parseQuery(query: string, { fuzzy = false, partial = false }: QueryOptions = {}): Term[] {
  // JavaScript callers may give a year or the like as a number, which is tokenised as its digits.
  checkArgument(typeof query === "string" || typeof query === "number", "query", "a string");
  if (query.length > MAX_QUERY_LENGTH)
    throw new JpmError("usage", `a query may have up to ${MAX_QUERY_LENGTH} characters`);
  const tokens = tokensOf(query);
  if (tokens.length === 0) throw new JpmError("usage", "the query has no letters or digits to search for");
  return tokens.map(({ key }, index) => ({
    key,
    maxEdits: fuzzy ? editsAllowed(key) : 0,
    isOpenAtStart: partial && index === 0,
    isOpenAtEnd: partial && index === tokens.length - 1,
  }));
}

/** The Damerau-Levenshtein distance, in which an open end of the term costs nothing. */
function distance({ key, isOpenAtStart, isOpenAtEnd }: Term, word: string): number {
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

/** The edits that make a folded word the term, or `undefined` if that is too many. */
export function editsTo(term: Term, word: string): number | undefined {
  const { key, maxEdits, isOpenAtStart, isOpenAtEnd } = term;
  if (word === key) return 0;
  if (isOpenAtStart && (isOpenAtEnd ? word.includes(key) : word.endsWith(key))) return 0;
  if (isOpenAtEnd && word.startsWith(key)) return 0;
  if (maxEdits === 0 || word.length < key.length - maxEdits) return undefined;
  if (!isOpenAtStart && !isOpenAtEnd && word.length > key.length + maxEdits) return undefined;
  const edits = distance(term, word);
  return edits <= maxEdits ? edits : undefined;
}

/** A quick filter, which is false only if a page with this plain text and no alternatives cannot match. */
export function mayMatch(terms: readonly Term[], plainText: string): boolean {
  const key = terms.map((term) => term.key).join("");
  const maxEdits = terms.reduce((sum, term) => sum + term.maxEdits, 0);
  return editsTo({ key, maxEdits, isOpenAtStart: true, isOpenAtEnd: true }, fold(plainText)) !== undefined;
}
