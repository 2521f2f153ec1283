import { layoutOf } from "../../htx/layout.js";
import { plainText } from "../../htx/plain-text.js";
import { documentOf } from "../api/open.js";
import { at } from "../core/error.js";
import { checkLimit } from "../core/limits.js";
import { uprightSize } from "../document/model/coded-page.js";
import type { DocumentReader } from "../document/read/reader.js";
import { hiddenTextOf, uprightTextOf } from "../document/text/page-text.js";
import { type SearchHit, searchDocument } from "../document/text/search.js";
import { mapTextPages } from "../document/text/text-pages.js";
import type { SearchQuery } from "./query-parameters.js";

/** One page's text, with the boxes of its lines and words on the upright page. */
export async function pageText(reader: DocumentReader, number: number, signal: AbortSignal): Promise<object> {
  const page = await (await documentOf(reader).page(number, { signal })).codedText({ signal });
  const htx =
    (await at({ file: reader.name, page: number }, () => uprightTextOf(page, { limits: reader.file.limits }))) ?? {};
  const { lines, annotations } = layoutOf(htx);
  return { page: number, label: page.label ?? null, text: plainText(htx), ...uprightSize(page), lines, annotations };
}

/** The plain text of many pages. One that cannot be read has an `error`, and does not hide the others. */
export async function plainTexts(reader: DocumentReader, pages: number[], signal: AbortSignal): Promise<object[]> {
  const { limits } = reader.file;
  const errors = new Map<number | undefined, string>();
  const read = mapTextPages(
    documentOf(reader),
    { pages, signal, limits, onError: ({ page, reason }) => errors.set(page, reason) },
    (page, options) => plainText(hiddenTextOf(page, options) ?? {}),
  );
  const texts: object[] = [];
  let length = 0;
  for await (const { number, page, result: text = "" } of read) {
    length += text.length;
    checkLimit("textBytes", length, limits);
    texts.push({ page: number, label: page?.label ?? null, text, error: errors.get(number) });
  }
  return texts;
}

interface FoundHits {
  /** In the order of the pages. */
  hits: SearchHit[];
  /** The first hit past the limit, if the list is cut short. */
  following?: SearchHit;
  /** How many pages could not be read. */
  unread: number;
}

/** Passes over the first `skip` hits of the first page. */
export async function findHits(
  reader: DocumentReader,
  { words, limit, ...matching }: SearchQuery,
  pages: number[],
  signal: AbortSignal,
  skip = 0,
): Promise<FoundHits> {
  const hits: SearchHit[] = [];
  let [unread, skipped] = [0, 0];
  const options = { ...matching, pages, signal, limits: reader.file.limits, onError: () => unread++ };
  for await (const hit of searchDocument(documentOf(reader), words, { ...options, order: "page" })) {
    if (hit.page === pages[0] && skipped++ < skip) continue;
    if (hits.length === limit) return { hits, following: hit, unread };
    hits.push(hit);
  }
  return { hits, unread };
}
