import { JpmError } from "../../boxes/error.js";
import { fold, hasUnspacedScript, tokensOf } from "./tokens.js";

export interface QueryOptions {
  /** Allow one wrong, missing, extra or swapped letter in a word of four or more, and two from eight. Default false. */
  fuzzy?: boolean;
  /** Let a match start and end inside a word. Default false. */
  partial?: boolean;
}

/** One word of a query. */
export interface Term {
  key: string;
  mostEdits: number;
  /** More letters may come before or after. */
  isOpenAtStart: boolean;
  isOpenAtEnd: boolean;
}

const LONGEST_QUERY = 500;

function editsAllowed(key: string): number {
  // Another number is not another spelling.
  if (key.length < 4 || /^\d+$/.test(key) || hasUnspacedScript(key)) return 0;
  return key.length < 8 ? 1 : 2;
}

export function parseQuery(query: string, { fuzzy = false, partial = false }: QueryOptions = {}): Term[] {
  if (query.length > LONGEST_QUERY) throw new JpmError("usage", `a query may have up to ${LONGEST_QUERY} characters`);
  const tokens = tokensOf(query);
  if (tokens.length === 0) throw new JpmError("usage", "the query has no letters or digits to search for");
  return tokens.map(({ key }, index) => ({
    key,
    mostEdits: fuzzy ? editsAllowed(key) : 0,
    isOpenAtStart: partial && index === 0,
    isOpenAtEnd: partial && index === tokens.length - 1,
  }));
}

/** The Damerau-Levenshtein distance, in which an open end of the term costs nothing. */
function distance({ key, isOpenAtStart, isOpenAtEnd }: Term, word: string): number {
  let older: number[] = [];
  let previous = Array.from({ length: word.length + 1 }, (_, j) => (isOpenAtStart ? 0 : j));
  for (let i = 1; i <= key.length; i++) {
    const row = [i];
    for (let j = 1; j <= word.length; j++) {
      row[j] = Math.min(previous[j] + 1, row[j - 1] + 1, previous[j - 1] + Number(key[i - 1] !== word[j - 1]));
      if (i > 1 && j > 1 && key[i - 1] === word[j - 2] && key[i - 2] === word[j - 1]) {
        row[j] = Math.min(row[j], older[j - 2] + 1);
      }
    }
    [older, previous] = [previous, row];
  }
  return isOpenAtEnd ? Math.min(...previous) : previous[word.length];
}

/** Pieces of the term, of which any match holds one unchanged. A letter lies between them, so a swap spoils only one. */
function piecesOf({ key, mostEdits }: Term): string[] {
  const step = (key.length + 1) / (mostEdits + 1);
  return Array.from({ length: mostEdits + 1 }, (_, i) =>
    key.slice(Math.round(i * step), Math.round((i + 1) * step) - 1),
  );
}

/** The edits that make a folded word the term, or `undefined` if that is too many. */
export function editsTo(term: Term, word: string): number | undefined {
  const { key, mostEdits, isOpenAtStart, isOpenAtEnd } = term;
  if (word === key) return 0;
  if (
    isOpenAtStart && isOpenAtEnd
      ? word.includes(key)
      : (isOpenAtStart && word.endsWith(key)) || (isOpenAtEnd && word.startsWith(key))
  )
    return 0;
  if (mostEdits === 0 || word.length < key.length - mostEdits) return undefined;
  if (!isOpenAtStart && !isOpenAtEnd && word.length > key.length + mostEdits) return undefined;
  const edits = distance(term, word);
  return edits <= mostEdits ? edits : undefined;
}

/** False only if a page with this plain text, and with no alternatives, cannot match. */
export function mayMatch(terms: readonly Term[], plainText: string): boolean {
  const letters = fold(plainText);
  return terms.every((term) => piecesOf(term).some((piece) => letters.includes(piece)));
}
