// Finds what `coll`, `page` and `obj` name.
import { allLayoutObjects, type Collection } from "../document/model/coded-page.js";
import { pagesOf } from "../document/model/contents.js";
import { lookUpPage } from "../document/model/page-names.js";
import { finderOf } from "../document/read/find-label.js";
import { findCollection } from "../document/read/page-address.js";
import type { DocumentReader, PageRecord } from "../document/read/reader.js";
import type { Query } from "./query-parameters.js";
import { HttpError } from "./reply.js";

export type StoredObject = PageRecord["layout"]["layoutObjects"][number];

export interface QueryTarget {
  collection?: Collection;
  page?: PageRecord;
  object?: StoredObject;
}

export function missing(what: string): HttpError {
  return new HttpError(404, `there is no ${what}`);
}

export async function select(reader: DocumentReader, query: Query, signal: AbortSignal): Promise<QueryTarget> {
  const collection = query.collection === undefined ? undefined : await collectionNamed(reader, query.collection);
  if (query.page === undefined) {
    if (query.object !== undefined) throw new HttpError(400, "obj needs a page");
    return { collection };
  }
  const number = await findPage(reader, query.page, collection && pagesOf(collection), signal);
  if (number === undefined) throw missing(`page ${JSON.stringify(query.page)}`);
  const page = await reader.page(number, signal);
  if (query.object === undefined) return { collection, page };
  const object = allLayoutObjects(page.layout).find(({ id }) => id === query.object);
  if (!object) throw missing(`layout object ${query.object} on page ${number}`);
  return { collection, page, object };
}

async function collectionNamed(reader: DocumentReader, label: string): Promise<Collection> {
  const found = findCollection(await reader.contents(), label);
  if (!found) throw missing(`collection ${JSON.stringify(label)}`);
  return found;
}

async function findPage(
  reader: DocumentReader,
  name: string,
  among: number[] | undefined,
  signal: AbortSignal,
): Promise<number | undefined> {
  const place = (await lookUpPage(name, finderOf(reader, among), signal)) ?? 0;
  return among ? among[place - 1] : reader.entries[place - 1] && place;
}
