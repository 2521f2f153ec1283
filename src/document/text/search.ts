import { defined, type TextOptions } from "../../../htx/model.js";
import { scanText } from "../../../htx/scan.js";
import { compareHits, matchQuery, type TextHit } from "../../../htx/search/match.js";
import { mayMatch, parseQuery, type QueryOptions, type QueryReading } from "../../../htx/search/query.js";
import { guardListeners } from "../../core/callbacks.js";
import { JpmError } from "../../core/error.js";
import type { CodedPage } from "../model/coded-page.js";
import { uprightTextOf } from "./page-text.js";
import { deferErrors, findTextPages, mapTextPages, type TextDocument, type TextPagesOptions } from "./text-pages.js";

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
/** Reading this many pages takes no more requests than asking an index does. */
const FEW_PAGES = 3;

function hitsOn(page: CodedPage, readings: readonly QueryReading[], options: TextOptions): TextHit[] {
  if (!page.text) return [];
  const scanned = scanText(page.text, options.limits);
  if (scanned && !scanned.hasMore && !mayMatch(readings, scanned.text)) return [];
  return matchQuery(uprightTextOf(page, options) ?? {}, readings);
}

/** Finds a word or phrase, whatever its case, accents or ligatures, across lines and hyphens. `*` stands for any letters. Reads no pictures, and only the pages that a word index leaves in question. */
export async function* searchDocument(
  document: TextDocument,
  query: string,
  options: SearchOptions = {},
): AsyncGenerator<SearchHit> {
  if (typeof query !== "string") throw new JpmError("usage", "the query must be a string");
  const readings = parseQuery(query, options);
  const { onError, throwFirst } = deferErrors(options);
  const doubtful: SearchHit[] = [];
  const wanted = await findTextPages(document, options);
  const candidates = wanted.length > FEW_PAGES ? await document.candidatePages?.(query, options) : undefined;
  const toRead = new Set(candidates ?? wanted);
  const pages = mapTextPages(
    document,
    { ...options, pages: wanted.filter((number) => toRead.has(number)), onError },
    (page, reading) => hitsOn(page, readings, reading),
  );
  const { onProgress } = guardListeners(options);
  let done = 0;
  function passOverRuledOut(): void {
    while (done < wanted.length && !toRead.has(wanted[done])) {
      done++;
      onProgress?.(done, wanted.length);
    }
  }
  passOverRuledOut();
  let rested = Date.now();
  for await (const { number, page, result = [] } of pages) {
    for (const found of result) {
      const hit = defined({ page: number, label: page?.label, ...found });
      if (hit.match === "exact" || options.order === "page") yield hit;
      else doubtful.push(hit);
    }
    done++;
    onProgress?.(done, wanted.length);
    passOverRuledOut();
    if (Date.now() - rested < TIME_SLICE) continue;
    await new Promise((resolve) => setTimeout(resolve));
    rested = Date.now();
  }
  yield* doubtful.sort(compareHits);
  throwFirst();
}
