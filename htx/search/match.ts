import { type Box, sliceOf } from "../geometry.js";
import { layoutOf } from "../layout.js";
import { defined, type Htx } from "../model.js";
import { editsTo, parseQuery, type QueryOptions, type Term } from "./query.js";
import { hasUnspacedScript, type Token } from "./tokens.js";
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

/** Follows a query through the readings of a page's units. */
class Matcher {
  /** Memoises the best match from each unit and term, so that a phrase over many alternatives takes linear time. */
  private readonly known = new Map<number, MatchPath | undefined>();

  constructor(
    private readonly units: Unit[],
    private readonly terms: readonly Term[],
  ) {}

  /** The first token of each way to read a unit. */
  startsOf(unit: number): TokenPosition[] {
    const { candidates = [], spanning } = this.units[unit] ?? {};
    const starts = candidates.map((candidate) => ({ unit, count: 1, candidate, token: 0 }));
    for (const candidate of spanning?.candidates ?? [])
      starts.push({ unit, count: spanning?.count ?? 1, candidate, token: 0 });
    return starts.filter(({ candidate }) => candidate.tokens.length > 0);
  }

  /** Matches the terms from `term` on, starting with the token at `position`. */
  from(position: TokenPosition, term: number): MatchPath | undefined {
    const { key } = tokenAt(position);
    const alone = this.finish([position], key, term);
    const { isHyphenated, whole } = this.units[position.unit];
    if (!isLastToken(position) || !(isHyphenated || whole)) return alone;
    return better(alone, this.joined([position], key, term));
  }

  private joined(parts: TokenPosition[], key: string, term: number): MatchPath | undefined {
    const last = parts[parts.length - 1];
    let best: MatchPath | undefined;
    const isDoubtful = parts.some(({ candidate }) => candidate.isAlternative);
    for (const next of this.startsOf(last.unit + last.count)) {
      // Other readings of both parts at once are unlikely, and would multiply.
      if (isDoubtful && next.candidate.isAlternative) continue;
      const [longer, longerKey] = [[...parts, next], key + tokenAt(next).key];
      // A second part that matches by itself is a hit of its own.
      const path =
        editsTo(this.terms[term], tokenAt(next).key) === 0 ? undefined : this.finish(longer, longerKey, term);
      best = better(best, path);
      if (isDoubtful || next.candidate.isAlternative) continue;
      const whole = this.units[last.unit].whole?.[last.token];
      if (whole) best = better(best, this.finish(longer, whole.key, term));
      if (
        isLastToken(next) &&
        this.units[next.unit].isHyphenated &&
        longerKey.length < MAX_WORD_LENGTH &&
        longer.length < 5
      ) {
        best = better(best, this.joined(longer, longerKey, term));
      }
    }
    return best;
  }

  private finish(parts: TokenPosition[], key: string, term: number): MatchPath | undefined {
    const edits = editsTo(this.terms[term], key);
    if (edits === undefined) return undefined;
    if (term === this.terms.length - 1) return { positions: parts, edits };
    const last = parts[parts.length - 1];
    const rest = isLastToken(last)
      ? this.fromUnit(last.unit + last.count, term + 1)
      : this.from({ ...last, token: last.token + 1 }, term + 1);
    return rest && { positions: [...parts, ...rest.positions], edits: edits + rest.edits };
  }

  private fromUnit(unit: number, term: number): MatchPath | undefined {
    const key = unit * this.terms.length + term;
    if (!this.known.has(key)) {
      const starts = this.startsOf(unit);
      // A mark that could also be read as a letter does not break a phrase.
      const isMark = this.units[unit]?.candidates[0].tokens.length === 0;
      const paths = [...starts, ...(isMark ? this.startsOf(unit + 1) : [])].map((start) => this.from(start, term));
      this.known.set(key, paths.reduce(better, undefined));
    }
    return this.known.get(key);
  }
}

/** The stretch of the page's text that a position stands for. An alternative stands for all of its units. */
function rangeOf(position: TokenPosition, units: Unit[]): [number, number] {
  const [first, last] = [units[position.unit], units[position.unit + position.count - 1]];
  if (position.candidate.isAlternative) return [first.offset, last.offset + last.text.length];
  return [first.offset + tokenAt(position).start, first.offset + tokenAt(position).end];
}

function boxesOf({ positions }: MatchPath, units: Unit[], start: number, end: number): Box[] {
  const last = positions[positions.length - 1];
  const boxes = units.slice(positions[0].unit, last.unit + last.count).map(({ text, offset, box, flow }) => {
    if (!hasUnspacedScript(text)) return box;
    return sliceOf(box, flow, Math.max(0, (start - offset) / text.length), Math.min(1, (end - offset) / text.length));
  });
  return boxes.filter((box, i) => i === 0 || box.join() !== boxes[i - 1].join());
}

/** Cuts at a space where there is one near, and never within a surrogate pair. */
function contextOf(text: string, start: number, end: number): Pick<TextHit, "context" | "contextOffset"> {
  let before = text.slice(Math.max(0, start - CONTEXT_LENGTH), start);
  let after = text.slice(end, end + CONTEXT_LENGTH);
  if (start > CONTEXT_LENGTH) before = before.replace(/^[^ ]{0,20} |^[\udc00-\udfff]/, "");
  if (end + CONTEXT_LENGTH < text.length) after = after.replace(/ [^ ]{0,20}$|[\ud800-\udbff]$/, "");
  return { context: before + text.slice(start, end) + after, contextOffset: before.length };
}

/** The hits of parsed terms on one page, in reading order. Of hits that overlap, the best or else the first stays. */
export function matchTerms(htx: Htx, terms: readonly Term[]): TextHit[] {
  const { text, units } = unitsOf(layoutOf(htx).lines);
  const matcher = new Matcher(units, terms);
  const found: { path: MatchPath; start: number; end: number }[] = [];
  for (let unit = 0; unit < units.length; unit++) {
    for (const first of matcher.startsOf(unit)) {
      for (let token = 0; token < first.candidate.tokens.length; token++) {
        const path = matcher.from({ ...first, token }, 0);
        if (!path) continue;
        const [start] = rangeOf(path.positions[0], units);
        const [, end] = rangeOf(path.positions[path.positions.length - 1], units);
        const previous = found.at(-1);
        if (!previous || previous.end <= start) found.push({ path, start, end });
        else if (better(previous.path, path) === path) found[found.length - 1] = { path, start, end };
      }
    }
  }
  return found.map(({ path, start, end }) => {
    const boxes = boxesOf(path, units, start, end);
    return defined({ text: text.slice(start, end), ...contextOf(text, start, end), boxes, ...qualityOf(path) });
  });
}

/** Finds a word or phrase on one page. The hits are in reading order, with boxes in the units of `htx`. */
export function searchText(htx: Htx, query: string, options?: QueryOptions): TextHit[] {
  return matchTerms(htx, parseQuery(query, options));
}
