import { defined, type TextOptions } from "../../../htx/model.js";
import { scanText } from "../../../htx/scan.js";
import { compareHits, matchTerms, type TextHit } from "../../../htx/search/match.js";
import { mayMatch, parseQuery, type QueryOptions, type Term } from "../../../htx/search/query.js";
import { guardListeners } from "../../core/callbacks.js";
import { JpmError } from "../../core/error.js";
import type { CodedPage } from "../model/coded-page.js";
import { uprightTextOf } from "./page-text.js";
import { deferErrors, mapTextPages, type TextDocument, type TextPagesOptions } from "./text-pages.js";

/** One match of a query, with the page that it is on. */
export interface SearchHit extends TextHit {
  /** The page number, counted from 1. The hit's boxes are in the pixels of the upright page. */
  page: number;
  /** The page's label, such as `xii`, if it has one. */
  label?: string;
}

/** How `searchDocument` matches, and which pages it reads. */
export interface SearchOptions extends QueryOptions, TextPagesOptions {
  /**
   * `rank`, the default, gives exact hits as they are found, and the others at the end, best first. `page` gives
   * every hit as it is found.
   */
  order?: "rank" | "page";
  /** Called after each page, with or without hits. */
  onProgress?: (pagesDone: number, pageCount: number) => void;
}

/** Milliseconds of work after which timers and input get a turn, without which a signal could never fire. */
const TIME_SLICE = 50;

function hitsOn(page: CodedPage, terms: readonly Term[], options: TextOptions): TextHit[] {
  if (!page.text) return [];
  const scanned = scanText(page.text, options.limits);
  if (scanned && !scanned.hasMore && !mayMatch(terms, scanned.text)) return [];
  return matchTerms(uprightTextOf(page, options) ?? {}, terms);
}

/** Finds a word or phrase, whatever its case, accents or ligatures, across lines and hyphens. `*` stands for any letters. Reads no pictures. */
export async function* searchDocument(
  document: TextDocument,
  query: string,
  options: SearchOptions = {},
): AsyncGenerator<SearchHit> {
  if (typeof query !== "string") throw new JpmError("usage", "the query must be a string");
  const terms = parseQuery(query, options);
  const { onError, throwFirst } = deferErrors(options);
  const doubtful: SearchHit[] = [];
  const pages = mapTextPages(document, { ...options, onError }, (page, reading) => hitsOn(page, terms, reading));
  const { onProgress } = guardListeners(options);
  let done = 0;
  let rested = Date.now();
  for await (const { number, page, result = [] } of pages) {
    for (const found of result) {
      const hit = defined({ page: number, label: page?.label, ...found });
      if (hit.match === "exact" || options.order === "page") yield hit;
      else doubtful.push(hit);
    }
    done++;
    onProgress?.(done, options.pages?.length ?? document.pageCount);
    if (Date.now() - rested < TIME_SLICE) continue;
    await new Promise((resolve) => setTimeout(resolve));
    rested = Date.now();
  }
  yield* doubtful.sort(compareHits);
  throwFirst();
}
