// Answers the standard's URLs into a document.
import { isMetadata } from "../document/format/label-boxes.js";
import {
  type CodedPage,
  type Collection,
  isSideways,
  type KeptBox,
  objectsOf,
  pageOfLayer,
} from "../document/model/coded-page.js";
import { pageNumbers } from "../document/model/outline.js";
import { selectPages } from "../document/model/page-range.js";
import type { StoredPage } from "../document/read/parse-page.js";
import type { DocumentReader, PageRecord } from "../document/read/reader.js";
import { linksTo } from "../document/transform/pointer-document.js";
import { encodeJpm, writeLinked } from "../document/write/writer.js";
import type { RenderJob } from "../node/workers/render-task.js";
import { selectLayers } from "../render/select.js";
import { writeToBytes } from "../source/sink.js";
import { relativeUrl } from "./documents.js";
import { isXmlType, JPEG, JPM, JSON_TYPE, negotiate, PNG, type Query, type Search } from "./query.js";
import { HttpError, jsonReply, type Reply } from "./reply.js";
import { missing, nestedIn, pagesOf, type Selection, type StoredObject, select } from "./selection.js";
import { findHits, pageText, plainTexts } from "./text.js";

interface Question {
  reader: DocumentReader;
  query: Query;
  accept: string | undefined;
  signal: AbortSignal;
}

/** A picture is drawn later, in its own queue. */
export type Answer = Reply | { type: string; job: RenderJob };

/** For a page that stores no thumbnail. */
const THUMBNAIL_SIZE = { width: 160, height: 160 };
const BINARY = "application/octet-stream";

export async function answer(question: Question): Promise<Answer> {
  const { reader, query, signal } = question;
  const selection = await select(reader, query, signal);
  const { collection, page, object } = selection;
  if (query.search !== undefined) return search(question, query.search, pagesIn(question, selection));
  if (query.type === "text") {
    if (page) return jsonReply(await pageText(reader, page.number, signal));
    return jsonReply(await plainTexts(reader, pagesIn(question, selection), signal));
  }
  if (query.type === "meta") return metadata(question, selection);
  if (query.type === "thumb") return thumbnail(question, selection);
  if (page) return pageImage(question, page, object ? alone(page.layout, object) : page.layout);
  if (collection) return listing(question, collection);
  throw new HttpError(400, "say which page is wanted, as in ?page=1");
}

function pagesIn({ reader, query }: Question, { page, collection }: Selection): number[] {
  if (page) return [page.number];
  const among = collection ? pagesOf(collection) : undefined;
  const numbers = selectPages(query.pages, among?.length ?? reader.entries.length, reader.name);
  return [...new Set(numbers)].map((number) => among?.[number - 1] ?? number);
}

async function search(question: Question, wanted: Search, numbers: number[]): Promise<Reply> {
  const { reader, query, accept, signal } = question;
  const type = negotiate([JSON_TYPE, JPM], query, accept);
  const { hits, unread } = await findHits(reader, wanted, numbers, signal);
  if (type === JSON_TYPE) return { ...jsonReply(hits), headers: { "unread-pages": unread } };
  if (hits.length === 0) throw missing("page with those words");
  return pointersTo(reader, [...new Set(hits.map(({ page }) => page))], wanted.words);
}

async function listing({ reader, query, accept }: Question, collection: Collection): Promise<Reply> {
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

/** A tiny JPM file that holds no page, and points at these in the served document. */
async function pointersTo(reader: DocumentReader, numbers: number[], label: string | undefined): Promise<Reply> {
  const contents = { label, entries: pageNumbers(numbers.length) };
  const document = { ...linksTo(reader, numbers, (url) => relativeUrl(reader, url)), contents };
  return { type: JPM, body: await writeToBytes((sink) => writeLinked(sink, document)) };
}

function isXml({ type, contents }: KeptBox): boolean {
  return type === "xml " || (type === "jp2i" && /^\s*</.test(new TextDecoder().decode(contents.subarray(0, 64))));
}

async function metadata({ reader, query, signal }: Question, { collection, page, object }: Selection): Promise<Reply> {
  const { mediaType, index } = query;
  if (mediaType && mediaType !== BINARY && !isXmlType(mediaType)) {
    throw new HttpError(406, `metadata can be had as application/xml or ${BINARY}`);
  }
  const owners = object
    ? [object, ...objectsOf(object)]
    : [page?.layout ?? collection ?? (await reader.besidePages(signal))];
  const boxes = owners.flatMap((owner) => owner.metadata ?? []).filter(isMetadata);
  const box = boxes.filter((box) => !mediaType || isXml(box) === isXmlType(mediaType))[index - 1];
  if (!box) throw missing(`metadata box ${index} of that kind here`);
  const xmlType = mediaType === "text/xml" ? mediaType : "application/xml";
  // XML may hold XHTML or SVG, so a browser is told to save it and not to show it.
  const disposition = `attachment; filename="metadata.${isXml(box) ? "xml" : "bin"}"`;
  return { type: isXml(box) ? xmlType : BINARY, body: box.contents, headers: { "content-disposition": disposition } };
}

async function thumbnail(question: Question, { collection, page }: Selection): Promise<Answer> {
  const { reader, query, accept, signal } = question;
  const own = page || collection ? undefined : (await reader.besidePages(signal)).thumbnail;
  if (own) return present(pageOfLayer(own), negotiate([PNG, JPEG, JPM], query, accept), query.view);
  const record = page ?? (await reader.page(collection ? (pagesOf(collection)[0] ?? 1) : 1, signal));
  const { layout } = record;
  const layer = layout.thumbnail && objectsOf(layout.thumbnail).findLast((object) => object.layer)?.layer;
  const ownSize = layer ? { width: isSideways(layout) ? layer.height : layer.width } : THUMBNAIL_SIZE;
  const { width, height, dpi } = query.view;
  const view = width || height || dpi !== undefined ? query.view : { ...query.view, ...ownSize };
  const shown = layout.thumbnail ? alone(layout, layout.thumbnail) : layout;
  const type = negotiate(layer ? [PNG, JPEG, JPM] : [PNG, JPEG], query, accept);
  return present(await reader.load(record, type === JPM ? shown : selectLayers(shown, view), signal), type, view);
}

/** The page with one layout object and nothing else. A thumbnail takes an ID that is drawn. */
function alone(layout: StoredPage, object: StoredObject): StoredPage {
  return { ...layout, layoutObjects: [{ ...object, id: object.id || 1 }], thumbnail: undefined, text: undefined };
}

async function pageImage(question: Question, record: PageRecord, layout: StoredPage): Promise<Answer> {
  const { reader, query, accept, signal } = question;
  const type = negotiate(Object.keys(query.view).length > 0 ? [PNG, JPEG] : [JPM, PNG, JPEG], query, accept);
  const needed = type === JPM ? layout : selectLayers(layout, query.view);
  return present(await reader.load(record, needed, signal), type, query.view);
}

async function present(page: CodedPage, type: string, options: Query["view"]): Promise<Answer> {
  if (type === JPM) return { type, body: await encodeJpm([page]) };
  return { type, job: { page, options, format: type === PNG ? "png" : "jpeg" } };
}
