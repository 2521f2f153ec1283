// Keeps a document's collections true while its pages are chosen, moved or joined.
import type { Collection } from "./coded-page.js";
import { pageNumbers } from "./outline.js";

type CollectionEntry = Collection["entries"][number];

function isInReadingOrder(entry: CollectionEntry): boolean {
  return typeof entry === "number" || !entry.auxiliary;
}

/** The pages that a collection adds to the reading order. */
export function readingOrder({ entries }: Collection): number[] {
  return entries.filter(isInReadingOrder).flatMap((entry) => (typeof entry === "number" ? entry : readingOrder(entry)));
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

export function readsInOrder(contents: Collection, pageCount: number): boolean {
  const order = readingOrder(contents);
  return order.length === pageCount && order.every((number, index) => number === index + 1);
}

/** Replaces each page by those that `map` gives, and drops the collections that are then empty. */
export function mapPages(collection: Collection, map: (number: number) => number[]): Collection {
  const entries = collection.entries.flatMap((entry): CollectionEntry[] => {
    if (typeof entry === "number") return map(entry);
    const nested = mapPages(entry, map);
    return nested.entries.length > 0 ? [nested] : [];
  });
  return { ...collection, entries };
}

function asAuxiliary(collection: Collection): Collection {
  const entries = collection.entries.map((entry) => (typeof entry === "number" ? entry : asAuxiliary(entry)));
  return { ...collection, auxiliary: true, entries };
}

/** Sorts each level by first page. Auxiliary collections keep their places. */
function sorted(collection: Collection): Collection {
  const firstPage = (entry: CollectionEntry): number => (typeof entry === "number" ? entry : readingOrder(entry)[0]);
  const entries = collection.entries.map((entry) => {
    if (typeof entry === "number" || entry.auxiliary) return entry;
    // A chapter that has lost all its own pages may still hold a list of others.
    return readingOrder(entry).length > 0 ? sorted(entry) : asAuxiliary(entry);
  });
  const descending = entries
    .filter(isInReadingOrder)
    .map((entry) => ({ entry, first: firstPage(entry) }))
    .sort((a, b) => b.first - a.first);
  return {
    ...collection,
    entries: entries.map((entry) => (isInReadingOrder(entry) && descending.pop()?.entry) || entry),
  };
}

/**
 * The collections of a document made of these pages, in this order. Where the order tears a chapter apart, nesting can
 * no longer express the chapters, and they become auxiliary collections.
 */
export function selectContents(contents: Collection, numbers: readonly number[]): Collection {
  const positions = new Map<number, number[]>();
  for (const [index, number] of numbers.entries()) {
    if (!positions.get(number)?.push(index + 1)) positions.set(number, [index + 1]);
  }
  const selected = sorted(mapPages(contents, (number) => positions.get(number) ?? []));
  if (readsInOrder(selected, numbers.length)) return selected;
  const chapters = selected.entries.filter((entry) => typeof entry !== "number").map(asAuxiliary);
  return { ...selected, entries: [...pageNumbers(numbers.length), ...chapters] };
}
