// Finds one page of results for the Content Search API. search-results.ts gives it the form of either version.
import type { Box, Size } from "../../../htx/geometry.js";
import { tokensOf } from "../../../htx/search/tokens.js";
import { uprightSize } from "../../document/model/coded-page.js";
import { pageNumbers } from "../../document/model/outline.js";
import type { DocumentReader } from "../../document/read/reader.js";
import type { SearchHit } from "../../document/text/search.js";
import { wholeNumber } from "../query-parameters.js";
import { findHits } from "../text-replies.js";
import { imageSizeOf } from "./image.js";
import { canvasId, searchId } from "./routes.js";

/** A word of a match, which becomes an annotation. */
export interface MatchedWord {
  id: string;
  text: string;
  /** The canvas, with the word's box as a fragment. */
  target: string;
}

export interface Match {
  words: MatchedWord[];
  text: string;
  before: string;
  after: string;
}

export interface ResultPage {
  /** The addresses of this page of results, of the first and of the next. */
  id: string;
  first: string;
  next?: string;
  matches: Match[];
  /** The parameters of the API that were given and have no effect. */
  ignored: string[];
  /** How many pages' text could not be read. */
  unread: number;
}

interface SearchRequest {
  reader: DocumentReader;
  /** The document's public address. */
  document: string;
  version: 1 | 2;
  parameters: URLSearchParams;
  signal: AbortSignal;
}

const HITS_PER_PAGE = 100;
const IGNORED = ["motivation", "date", "user"];

/** The whole pixels of the canvas that hold a box of the upright page. */
function fragmentOf([left, top, right, bottom]: Box, page: Size, canvas: Size): string {
  const span = (start: number, end: number, from: number, to: number): [number, number] => {
    const first = Math.max(0, Math.min(to - 1, Math.floor((start * to) / from)));
    return [first, Math.max(1, Math.min(to, Math.ceil((end * to) / from)) - first)];
  };
  const [x, width] = span(left, right, page.width, canvas.width);
  const [y, height] = span(top, bottom, page.height, canvas.height);
  return `#xywh=${x},${y},${width},${height}`;
}

/** A hit in text that has no positions marks its whole canvas. */
function matchOf(hit: SearchHit, targets: string[], idOf: (word: number) => string): Match {
  const { text, context, contextOffset } = hit;
  const parts = text.split(" ");
  const words = targets.map((target, index) => ({
    id: idOf(index + 1),
    text: parts.length === targets.length ? parts[index] : text,
    target,
  }));
  return { words, text, before: context.slice(0, contextOffset), after: context.slice(contextOffset + text.length) };
}

/**
 * The next page of results is named by where it starts: `from` a page of the document, after `skip` hits on it. So no
 * request reads further than it has to, and the server keeps nothing between them.
 */
export async function searchPage({
  reader,
  document,
  version,
  parameters,
  signal,
}: SearchRequest): Promise<ResultPage> {
  const words = parameters.get("q") ?? "";
  const from = wholeNumber(parameters, "from", 1) ?? 1;
  const skip = wholeNumber(parameters, "skip", 0) ?? 0;
  const query = new URLSearchParams({ q: words });
  const first = `${searchId(document, version)}?${query}`;
  const addressOf = (page: number, skipped: number): string =>
    page === 1 && skipped === 0 ? first : `${first}&from=${page}&skip=${skipped}`;
  const ignored = IGNORED.filter((name) => parameters.has(name));
  const result: ResultPage = { id: addressOf(from, skip), first, matches: [], ignored, unread: 0 };
  const pages = pageNumbers(reader.entries.length).slice(from - 1);
  // A viewer shows an error as a search that never ends, so a query with no word in it simply finds nothing.
  if (pages.length === 0 || tokensOf(words).length === 0) return result;

  const wanted = { words, fuzzy: false, partial: false, limit: HITS_PER_PAGE };
  const { hits, following, unread } = await findHits(reader, wanted, pages, signal, skip);
  let [number, ordinal] = [from, skip];
  let sizes: [page: Size, canvas: Size] | undefined;
  for (const hit of hits) {
    if (hit.page !== number) [number, ordinal, sizes] = [hit.page, 0, undefined];
    ordinal++;
    if (!sizes) {
      const { layout } = await reader.page(number, signal);
      sizes = [uprightSize(layout), imageSizeOf(layout)];
    }
    const [canvas, [pageSize, canvasSize]] = [canvasId(document, number), sizes];
    const targets = hit.boxes.map((box) => canvas + fragmentOf(box, pageSize, canvasSize));
    const idOf = (word: number): string => `${canvas}/match/${ordinal}/${word}?${query}`;
    result.matches.push(matchOf(hit, targets.length > 0 ? targets : [canvas], idOf));
  }
  const next = following && addressOf(following.page, following.page === number ? ordinal : 0);
  return { ...result, next, unread };
}
