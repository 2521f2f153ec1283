// Finds what `coll`, `page` and `obj` name.
import { checkAborted } from "../core/error.js";
import { safeLabel } from "../document/format/label-boxes.js";
import { allLayoutObjects, type Collection, type LabelAndMetadata } from "../document/model/coded-page.js";
import { findLabel } from "../document/read/find-label.js";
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
  const collection = query.collection === undefined ? undefined : await findCollection(reader, query.collection);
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

/** The pages that a collection counts. A list of figures inside a chapter adds none to the chapter. */
export function pagesOf({ entries, auxiliary }: Collection): number[] {
  return entries.flatMap((entry) => {
    if (typeof entry === "number") return entry;
    return entry.auxiliary && !auxiliary ? [] : pagesOf(entry);
  });
}

export function nestedIn({ entries }: Collection): Collection[] {
  return entries.filter((entry) => typeof entry !== "number");
}

function hasLabel({ label }: LabelAndMetadata, wanted: string): boolean {
  return label !== undefined && (label === wanted || safeLabel(label) === wanted);
}

async function findCollection(reader: DocumentReader, label: string): Promise<Collection> {
  const withNested = (collection: Collection): Collection[] => [
    collection,
    ...nestedIn(collection).flatMap(withNested),
  ];
  const main = await reader.contents();
  const found = label === "main" ? main : withNested(main).find((collection) => hasLabel(collection, label));
  if (!found) throw missing(`collection ${JSON.stringify(label)}`);
  return found;
}

async function findPage(
  reader: DocumentReader,
  name: string,
  among: number[] | undefined,
  signal: AbortSignal,
): Promise<number | undefined> {
  if (/^\d+$/.test(name)) {
    const number = Number(name);
    return among ? among[number - 1] : reader.entries[number - 1] && number;
  }
  if (!among) return findLabel(reader, name, signal);
  for (const number of among) {
    checkAborted(signal);
    if (hasLabel((await reader.page(number, signal)).layout, name)) return number;
  }
  return undefined;
}
