// Answers the standard's URLs into a document.

import { type Collection, objectsOf, pageOfLayer } from "../document/model/coded-page.js";
import { nestedIn, pagesOf } from "../document/model/contents.js";
import { pageNumbers } from "../document/model/outline.js";
import { findPages } from "../document/model/page-names.js";
import { finderOf } from "../document/read/find-label.js";
import type { StoredPage } from "../document/read/parse-page.js";
import type { DocumentReader, PageRecord } from "../document/read/reader.js";
import { linksTo } from "../document/transform/pointer-document.js";
import { encodeJpm, writeLinked } from "../document/write/writer.js";
import { thumbnailSize } from "../render/thumbnail.js";
import { writeToBytes } from "../source/sink.js";
import { relativeUrl } from "./documents.js";
import type { Drawing } from "./page-renderer.js";
import { metadataReply } from "./query-metadata.js";
import { JPEG, JPM, JSON_TYPE, negotiate, PNG, type Query, type SearchQuery } from "./query-parameters.js";
import { missing, type QueryTarget, type StoredObject, select } from "./query-target.js";
import { HttpError, jsonReply, type Reply } from "./reply.js";
import { findHits, pageText, plainTexts } from "./text-replies.js";

interface QueryRequest {
  reader: DocumentReader;
  query: Query;
  accept: string | undefined;
  signal: AbortSignal;
}

/** A finished reply, or a picture that is still to be drawn in a queue of its own. */
export type QueryResult = Reply | Drawing;

export async function answer(request: QueryRequest): Promise<QueryResult> {
  const { reader, query, signal } = request;
  const selection = await select(reader, query, signal);
  const { collection, page, object } = selection;
  if (query.search !== undefined) return search(request, query.search, await pagesIn(request, selection));
  if (query.type === "text") {
    if (page) return jsonReply(await pageText(reader, page.number, signal));
    return jsonReply(await plainTexts(reader, await pagesIn(request, selection), signal));
  }
  if (query.type === "meta") return metadata(request, selection);
  if (query.type === "thumb") return thumbnail(request, selection);
  if (page) return pageImage(request, page, object ? alone(page.layout, object) : page.layout);
  if (collection) return listing(request, collection);
  throw new HttpError(400, "say which page is wanted, as in ?page=1");
}

async function pagesIn({ reader, query, signal }: QueryRequest, { page, collection }: QueryTarget): Promise<number[]> {
  if (page) return [page.number];
  const among = collection ? pagesOf(collection) : undefined;
  const numbers = await findPages(query.pages, finderOf(reader, among), signal);
  return [...new Set(numbers)].map((number) => among?.[number - 1] ?? number);
}

async function search(request: QueryRequest, wanted: SearchQuery, numbers: number[]): Promise<Reply> {
  const { reader, query, accept, signal } = request;
  const type = negotiate([JSON_TYPE, JPM], query, accept);
  const { hits, following, unread } = await findHits(reader, wanted, numbers, signal);
  const headers = { "unread-pages": unread, "more-hits": String(following !== undefined) };
  if (type === JSON_TYPE) return { ...jsonReply(hits), headers };
  if (hits.length === 0) throw missing("page with those words");
  return { ...(await pointersTo(reader, [...new Set(hits.map(({ page }) => page))], wanted.words)), headers };
}

async function listing({ reader, query, accept }: QueryRequest, collection: Collection): Promise<Reply> {
  if (negotiate([JSON_TYPE, JPM], query, accept) === JPM)
    return pointersTo(reader, pagesOf(collection), collection.label);
  const describe = (item: Collection): object => ({
    label: item.label ?? null,
    auxiliary: item.auxiliary ?? false,
    pages: pagesOf(item),
    collections: nestedIn(item).map(describe),
  });
  return jsonReply(describe(collection));
}

/** Makes a tiny JPM file that holds no page, and points at these in the served document. */
async function pointersTo(reader: DocumentReader, numbers: number[], label: string | undefined): Promise<Reply> {
  const contents = { label, entries: pageNumbers(numbers.length) };
  const document = { ...linksTo(reader, numbers, (url) => relativeUrl(reader, url)), contents };
  return { type: JPM, body: await writeToBytes((sink) => writeLinked(sink, document)) };
}

async function metadata(
  { reader, query, signal }: QueryRequest,
  { collection, page, object }: QueryTarget,
): Promise<Reply> {
  const owners = object
    ? [object, ...objectsOf(object)]
    : [page?.layout ?? collection ?? (await reader.besidePages(signal))];
  return metadataReply(
    owners.flatMap((owner) => owner.metadata ?? []),
    query,
  );
}

async function thumbnail(request: QueryRequest, { collection, page }: QueryTarget): Promise<QueryResult> {
  const { reader, query, accept, signal } = request;
  const own = page || collection ? undefined : (await reader.besidePages(signal)).thumbnail;
  if (own)
    return present(request, { layout: pageOfLayer(own) }, negotiate([PNG, JPEG, JPM], query, accept), query.view);
  const record = page ?? (await reader.page(collection ? (pagesOf(collection)[0] ?? 1) : 1, signal));
  const { layout } = record;
  const { width, height, dpi } = query.view;
  const view = width || height || dpi !== undefined ? query.view : { ...query.view, ...thumbnailSize(layout) };
  const shown = layout.thumbnail ? alone(layout, layout.thumbnail) : layout;
  const isStored = layout.thumbnail && objectsOf(layout.thumbnail).some(({ layer }) => layer);
  const type = negotiate(isStored ? [PNG, JPEG, JPM] : [PNG, JPEG], query, accept);
  return present(request, { record, layout: shown }, type, view);
}

/** Returns the page with only one layout object. A thumbnail is given the ID 1, because 0 is not drawn. */
function alone(layout: StoredPage, object: StoredObject): StoredPage {
  return { ...layout, layoutObjects: [{ ...object, id: object.id || 1 }], thumbnail: undefined, text: undefined };
}

async function pageImage(request: QueryRequest, record: PageRecord, layout: StoredPage): Promise<QueryResult> {
  const { query, accept } = request;
  const type = negotiate(Object.keys(query.view).length > 0 ? [PNG, JPEG] : [JPM, PNG, JPEG], query, accept);
  return present(request, { record, layout }, type, query.view);
}

async function present(
  { reader, signal }: QueryRequest,
  source: Drawing["source"],
  type: string,
  options: Query["view"],
): Promise<QueryResult> {
  if (type !== JPM) return { reader, source, options, format: type === PNG ? "png" : "jpeg" };
  const page = "record" in source ? await reader.load(source.record, source.layout, signal) : source.layout;
  return { type, body: await encodeJpm([page]) };
}
