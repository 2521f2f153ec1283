import { JpmError } from "../../core/error.js";
import type { Collection } from "./coded-page.js";

/** One line of a table of contents. */
export interface OutlineItem {
  /** The text of the line. */
  title: string;
  /** The page that it leads to, counted from 1. */
  page: number;
  /** The items below this one, or an empty list. */
  children: OutlineItem[];
}

export function pageNumbers(pageCount: number): number[] {
  return Array.from({ length: pageCount }, (_, index) => index + 1);
}

function firstPage({ entries: [first] }: Collection): number {
  return typeof first === "number" ? first : firstPage(first);
}

/** The labelled collections below `collection`. The items inside an unlabelled one take its place. */
export function outlineOf(collection: Collection | undefined): OutlineItem[] {
  return (collection?.entries ?? []).flatMap((entry) => {
    if (typeof entry === "number") return [];
    const children = outlineOf(entry);
    return entry.label === undefined ? children : [{ title: entry.label, page: firstPage(entry), children }];
  });
}

/** Whether the items rise through the pages, so that each can hold those up to the next item. */
function dividesPages(items: OutlineItem[], first: number, end: number): boolean {
  return items.every(({ page, children }, index) => {
    const next = items[index + 1]?.page ?? end;
    return page >= first && page < next && next <= end && dividesPages(children, page, next);
  });
}

function chapters(items: OutlineItem[], first: number, end: number): Collection["entries"] {
  const before = pageNumbers((items[0]?.page ?? end) - first).map((number) => first + number - 1);
  const nested = items.map(({ title, page, children }, index) => ({
    label: title,
    entries: chapters(children, page, items[index + 1]?.page ?? end),
  }));
  return [...before, ...nested];
}

/** Refuses a value that does not have the shape of an outline. */
export function checkOutlineShape(items: readonly OutlineItem[]): void {
  if (!Array.isArray(items) || !items.every((item) => Number.isInteger(item?.page))) {
    throw new JpmError("usage", "an outline, and each item's children, must be a list of { title, page, children }");
  }
  for (const { children } of items) checkOutlineShape(children);
}

function pointerTo({ title, page, children }: OutlineItem): Collection {
  return { label: title, auxiliary: true, entries: [page, ...children.map(pointerTo)] };
}

/**
 * The main collection for an outline. Items in page order become nested collections. Where two share a page or go
 * backwards no nesting can express that, so all become auxiliary collections.
 */
export function contentsFromOutline(outline: OutlineItem[], pageCount: number, title?: string): Collection {
  checkOutlineShape(outline);
  if (!Number.isInteger(pageCount) || pageCount < 0) throw new JpmError("usage", `${pageCount} is not a page count`);
  const entries = dividesPages(outline, 1, pageCount + 1)
    ? chapters(outline, 1, pageCount + 1)
    : [...pageNumbers(pageCount), ...outline.map(pointerTo)];
  return title === undefined ? { entries } : { label: title, entries };
}
