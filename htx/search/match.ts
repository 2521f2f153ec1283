import { type Box, sliceOf } from "../geometry.js";
import { split } from "../groups.js";
import { layoutOf } from "../layout.js";
import { defined, type Htx } from "../model.js";
import { editsTo, parseQuery, type QueryOptions, type QueryReading, type Term } from "./query.js";
import { compoundsAt, hasUnspacedScript, isFootnoteMark, isOneKoreanWord, keysOf, type Token } from "./tokens.js";
import { type Candidate, type Unit, unitsOf } from "./units.js";

/** One place on a page that matches a query. */
export interface TextHit {
  /** The matched words as the page has them, with a space for a line end. */
  text: string;
  /** The matched text with a few words on each side. */
  context: string;
  /** Where `text` starts in `context`. */
  contextOffset: number;
  /** A box for each matched word, or for each part of a hyphenated one. */
  boxes: Box[];
  /** `alternative` needed another reading that the OCR engine offers; `fuzzy` differs in spelling. */
  match: "exact" | "alternative" | "fuzzy";
  /** The lowest confidence, from 0 to 100, that the OCR engine gives any of the matched readings. */
  confidence?: number;
  /** How many letters differ from the query, in a fuzzy hit. */
  edits?: number;
}

/** Points at one token of a candidate reading, which covers `count` units from `unit` on. */
interface TokenPosition {
  unit: number;
  count: number;
  candidate: Candidate;
  token: number;
}

interface MatchPath {
  positions: TokenPosition[];
  edits: number;
}

const CONTEXT_LENGTH = 40;
const MAX_WORD_LENGTH = 200;
/** The most lines that one hyphenated word may be spread over. */
export const MAX_WORD_PARTS = 5;

function confidenceOf({ positions }: MatchPath): number | undefined {
  const candidates = positions.map(({ candidate }) => candidate);
  const alternatives = candidates.filter(({ isAlternative }) => isAlternative);
  const stated = (alternatives.length > 0 ? alternatives : candidates).flatMap(({ conf }) => conf ?? []);
  return stated.length > 0 ? Number(Math.min(...stated).toFixed(2)) : undefined;
}

type HitQuality = Pick<TextHit, "match" | "confidence" | "edits">;

function qualityOf(path: MatchPath): HitQuality {
  const confidence = confidenceOf(path);
  if (path.edits > 0) return { match: "fuzzy", confidence, edits: path.edits };
  return {
    match: path.positions.some(({ candidate }) => candidate.isAlternative) ? "alternative" : "exact",
    confidence,
  };
}

/** Sorts exact hits first, then alternatives by their confidence, then fuzzy hits by their edit distance. */
export function compareHits(a: HitQuality, b: HitQuality): number {
  if (a.match === "exact" || b.match === "exact") return Number(b.match === "exact") - Number(a.match === "exact");
  return (a.edits ?? 0) - (b.edits ?? 0) || (b.confidence ?? 0) - (a.confidence ?? 0);
}

function better(a: MatchPath | undefined, b: MatchPath | undefined): MatchPath | undefined {
  if (!a || !b) return a ?? b;
  return compareHits(qualityOf(a), qualityOf(b)) <= 0 ? a : b;
}

function tokenAt({ candidate, token }: TokenPosition): Token {
  return candidate.tokens[token];
}

function isLastToken({ candidate, token }: TokenPosition): boolean {
  return token === candidate.tokens.length - 1;
}

/** The first token of each way to read a unit. */
export function startsOf(units: readonly Unit[], unit: number): TokenPosition[] {
  const { candidates = [], spanning } = units[unit] ?? {};
  const starts = candidates.map((candidate) => ({ unit, count: 1, candidate, token: 0 }));
  for (const candidate of spanning?.candidates ?? [])
    starts.push({ unit, count: spanning?.count ?? 1, candidate, token: 0 });
  return starts.filter(({ candidate }) => candidate.tokens.length > 0);
}

/** Follows a query through the readings of a page's units. */
class Matcher {
  /** Memoises the best match from each token and term, so that a phrase over many alternatives takes linear time. */
  private readonly known = new Map<number, MatchPath | undefined>();
  /** The tokens of the page's main reading, with offsets in its whole text, and the position of each. */
  private readonly tokens: Token[] = [];
  private readonly positions: TokenPosition[] = [];
  /** The index in `tokens` of each unit's first token. */
  private readonly firstTokens: number[] = [];

  constructor(
    private readonly text: string,
    private readonly units: Unit[],
    private readonly terms: readonly Term[],
  ) {
    units.forEach(({ candidates: [candidate], offset }, unit) => {
      this.firstTokens.push(this.tokens.length);
      candidate.tokens.forEach(({ text, keys, start, end }, token) => {
        this.tokens.push({ text, keys, start: offset + start, end: offset + end });
        this.positions.push({ unit, count: 1, candidate, token });
      });
    });
  }

  /** Matches the terms from `term` on, starting with the token at `position`. */
  from(position: TokenPosition, term: number): MatchPath | undefined {
    if (this.terms[term].spansSyllables) return this.fromSyllables(position, term);
    const index = this.indexOf(position);
    if (index === undefined) return this.fromToken(position, term);
    return this.memoised(2 * index + 1, term, () => {
      const compounds = compoundsAt(this.text, this.tokens, index).map(({ keys, count }) =>
        this.finish(this.positions.slice(index, index + count), keys, term),
      );
      return compounds.reduce(better, this.fromToken(position, term));
    });
  }

  /** The token next to this one, before or after, if both are in one word. */
  private adjoining(position: TokenPosition, step: 1 | -1): TokenPosition | undefined {
    const index = this.indexOf(position);
    const [tokens, at] = index === undefined ? [position.candidate.tokens, position.token] : [this.tokens, index];
    if (!tokens[at + step]) return undefined;
    const other = index === undefined ? { ...position, token: at + step } : this.positions[at + step];
    const isBroken = step === 1 && isLastToken(position) && this.units[position.unit].isHyphenated;
    const first = Math.min(at, at + step);
    return isBroken || isOneKoreanWord(tokens[first], tokens[first + 1]) ? other : undefined;
  }

  /** Matches a Korean word with the start of the page's word at `position`, whose rest may be a particle. */
  private fromSyllables(position: TokenPosition, term: number): MatchPath | undefined {
    const { spellings, maxEdits, isOpenAtStart } = this.terms[term];
    if (term === 0 && !isOpenAtStart && this.adjoining(position, -1)) return undefined;
    const match = (): MatchPath | undefined => {
      const parts: TokenPosition[] = [];
      let best: MatchPath | undefined;
      let key = "";
      for (let next: TokenPosition | undefined = position; next; next = this.adjoining(next, 1)) {
        parts.push(next);
        key += tokenAt(next).keys[0];
        best = better(this.finish([...parts], [key], term), best);
        if (key.length >= spellings[0][0].length + maxEdits) break;
      }
      return best;
    };
    const index = this.indexOf(position);
    return index === undefined ? match() : this.memoised(2 * index + 1, term, match);
  }

  /** Where a token of the main reading is in `tokens`. */
  private indexOf({ unit, token, candidate }: TokenPosition): number | undefined {
    return candidate.isAlternative ? undefined : this.firstTokens[unit] + token;
  }

  /** Tokens have odd places and units even ones. A first term is tried only once at each, so it is not kept. */
  private memoised(place: number, term: number, match: () => MatchPath | undefined): MatchPath | undefined {
    if (term === 0) return match();
    const key = place * this.terms.length + term;
    if (!this.known.has(key)) this.known.set(key, match());
    return this.known.get(key);
  }

  private fromToken(position: TokenPosition, term: number): MatchPath | undefined {
    const { text, keys } = tokenAt(position);
    const alone = this.finish([position], keys, term);
    const { isHyphenated, whole, continuation } = this.units[position.unit];
    if (!isLastToken(position) || !(isHyphenated || whole)) return alone;
    if (continuation === -1) return better(alone, this.finish([position], whole?.[position.token]?.keys ?? [], term));
    return better(alone, this.joined([position], text, term));
  }

  private joined(parts: TokenPosition[], text: string, term: number): MatchPath | undefined {
    const last = parts[parts.length - 1];
    let best: MatchPath | undefined;
    const isDoubtful = parts.some(({ candidate }) => candidate.isAlternative);
    for (const next of startsOf(this.units, this.units[last.unit].continuation ?? last.unit + last.count)) {
      // Other readings of both parts at once are unlikely, and would multiply.
      if (isDoubtful && next.candidate.isAlternative) continue;
      const [longer, longerText] = [[...parts, next], text + tokenAt(next).text];
      // A second part that matches by itself is a hit of its own.
      const isOwnHit = this.terms.length === 1 && editsTo(this.terms[term], tokenAt(next).keys) === 0;
      if (!isOwnHit) best = better(best, this.finish(longer, keysOf(longerText), term));
      if (isDoubtful || next.candidate.isAlternative) continue;
      const whole = this.units[last.unit].whole?.[last.token];
      if (whole) best = better(best, this.finish(longer, whole.keys, term));
      if (
        isLastToken(next) &&
        this.units[next.unit].isHyphenated &&
        longerText.length < MAX_WORD_LENGTH &&
        longer.length < MAX_WORD_PARTS
      ) {
        best = better(best, this.joined(longer, longerText, term));
      }
    }
    return best;
  }

  private finish(parts: TokenPosition[], keys: readonly string[], term: number): MatchPath | undefined {
    const edits = editsTo(this.terms[term], keys);
    if (edits === undefined) return undefined;
    if (term === this.terms.length - 1) return { positions: parts, edits };
    const last = parts[parts.length - 1];
    const rest = this.after(last, term + 1) ?? this.afterFootnoteMark(last, term + 1);
    return rest && { positions: [...parts, ...rest.positions], edits: edits + rest.edits };
  }

  private after(position: TokenPosition, term: number): MatchPath | undefined {
    return isLastToken(position)
      ? this.fromUnit(position.unit + position.count, term)
      : this.from({ ...position, token: position.token + 1 }, term);
  }

  private afterFootnoteMark(position: TokenPosition, term: number): MatchPath | undefined {
    const index = this.indexOf(position);
    if (index === undefined || index + 1 === this.tokens.length) return undefined;
    if (!isFootnoteMark(this.text, this.tokens[index], this.tokens[index + 1])) return undefined;
    const mark = this.positions[index + 1];
    const rest = this.after(mark, term);
    return rest && { ...rest, positions: [mark, ...rest.positions] };
  }

  private fromUnit(unit: number, term: number): MatchPath | undefined {
    return this.memoised(2 * unit, term, () => {
      const starts = startsOf(this.units, unit);
      // A mark that could also be read as a letter does not break a phrase.
      const isMark = this.units[unit]?.candidates[0].tokens.length === 0;
      const paths = [...starts, ...(isMark ? startsOf(this.units, unit + 1) : [])].map((start) =>
        this.from(start, term),
      );
      return paths.reduce(better, undefined);
    });
  }
}

/** The stretch of the page's text that a position stands for. An alternative stands for all of its units. */
function rangeOf(position: TokenPosition, units: Unit[]): [number, number] {
  const [first, last] = [units[position.unit], units[position.unit + position.count - 1]];
  if (position.candidate.isAlternative) return [first.offset, last.offset + last.text.length];
  return [first.offset + tokenAt(position).start, first.offset + tokenAt(position).end];
}

/** A run of the page's text, with the units that it lies in. */
interface Stretch {
  start: number;
  end: number;
  units: Unit[];
}

/** A match is one stretch of text, unless something such as a footnote stands between the parts of a word. */
function stretchesOf({ positions }: MatchPath, units: Unit[]): Stretch[] {
  return split(positions, (a, b) => a.unit !== b.unit && units[a.unit].continuation === b.unit).map((run) => {
    const [first, last] = [run[0], run[run.length - 1]];
    return {
      start: rangeOf(first, units)[0],
      end: rangeOf(last, units)[1],
      units: units.slice(first.unit, last.unit + last.count),
    };
  });
}

function boxesOf({ start, end, units }: Stretch): Box[] {
  const boxes = units.map(({ text, offset, box, flow }) => {
    if (!hasUnspacedScript(text)) return box;
    return sliceOf(box, flow, Math.max(0, (start - offset) / text.length), Math.min(1, (end - offset) / text.length));
  });
  return boxes.filter((box, i) => i === 0 || box.join() !== boxes[i - 1].join());
}

/** Cuts at a space where there is one near, and never within a surrogate pair. */
function wordingOf(text: string, stretches: Stretch[]): Pick<TextHit, "text" | "context" | "contextOffset"> {
  const [{ start }, { end }] = [stretches[0], stretches[stretches.length - 1]];
  const matched = stretches.map((stretch) => text.slice(stretch.start, stretch.end)).join("- ");
  let before = text.slice(Math.max(0, start - CONTEXT_LENGTH), start);
  let after = text.slice(end, end + CONTEXT_LENGTH);
  if (start > CONTEXT_LENGTH) before = before.replace(/^[^ ]{0,20} |^[\udc00-\udfff]/, "");
  if (end + CONTEXT_LENGTH < text.length) after = after.replace(/ [^ ]{0,20}$|[\ud800-\udbff]$/, "");
  return { text: matched, context: before + matched + after, contextOffset: before.length };
}

/** The hits of a parsed query on one page, in reading order. Of hits that overlap, the best or else the first stays. */
export function matchQuery(htx: Htx, readings: readonly QueryReading[]): TextHit[] {
  const { text, units } = unitsOf(layoutOf(htx).lines);
  const matchers = readings.map(({ terms }) => new Matcher(text, units, terms));
  const hasAsterisk = (path: MatchPath): boolean =>
    stretchesOf(path, units).some(({ start, end }) => text.slice(start, end).includes("*"));
  function bestFrom(position: TokenPosition): MatchPath | undefined {
    let best: MatchPath | undefined;
    for (const [index, matcher] of matchers.entries()) {
      const path = matcher.from(position, 0);
      if (path && (!readings[index].needsAsterisk || hasAsterisk(path))) best = better(best, path);
    }
    return best;
  }
  const found: { path: MatchPath; stretches: Stretch[] }[] = [];
  for (let unit = 0; unit < units.length; unit++) {
    for (const first of startsOf(units, unit)) {
      for (let token = 0; token < first.candidate.tokens.length; token++) {
        const path = bestFrom({ ...first, token });
        if (!path) continue;
        const stretches = stretchesOf(path, units);
        const previous = found.at(-1);
        if (!previous || previous.stretches[0].end <= stretches[0].start) found.push({ path, stretches });
        else if (better(previous.path, path) === path) found[found.length - 1] = { path, stretches };
      }
    }
  }
  return found.map(({ path, stretches }) =>
    defined({ ...wordingOf(text, stretches), boxes: stretches.flatMap(boxesOf), ...qualityOf(path) }),
  );
}

/** Finds a word or phrase on one page. The hits are in reading order, with boxes in the units of `htx`. */
export function searchText(htx: Htx, query: string, options?: QueryOptions): TextHit[] {
  return matchQuery(htx, parseQuery(query, options));
}
