// Keeps links to a page's number, such as `?page=12`, on their pages while those move.
// A number past the last page can only be a label, and is left alone.

import type { Area } from "../../../htx/model.js";
import { hasCode } from "../../core/error.js";
import type { Limits } from "../../core/limits.js";
import type { CodedDocument, CodedPage, Collection } from "../model/coded-page.js";
import { pagesOf } from "../model/contents.js";
import { linkedCollection, linkedPage, withLinkedPage, withoutCollection } from "../model/page-link.js";
import { findCollection } from "../read/page-address.js";

/** Gives a page's new number, or `undefined` if it is gone. */
type Renumber = (number: number) => number | undefined;

export type Relink = (page: CodedPage) => CodedPage | Promise<CodedPage>;

/** A link whose page is gone leaves only its note. */
function relinkArea(area: Area, renumber: Renumber, contents: Collection | undefined): Area[] {
  const { href = "", alt: _alt, target: _target, ...rest } = area;
  const page = linkedPage(href) ?? "";
  if (!/^\d+$/.test(page)) return [area];
  // A collection may lose pages or gain a namesake, so a link that counts in one is made to count in the document.
  const label = linkedCollection(href);
  const collection = label && contents && findCollection(contents, label);
  const old = collection ? pagesOf(collection)[Number(page) - 1] : Number(page);
  if (old === undefined || (label && label !== "main" && !collection)) return [area];
  const number = renumber(old);
  if (number !== undefined) return [{ ...area, href: withLinkedPage(withoutCollection(href), number) }];
  return rest.note ? [rest] : [];
}

export async function relink(
  page: CodedPage,
  renumber: Renumber,
  limits: Partial<Limits> | undefined,
  contents?: Collection,
): Promise<CodedPage> {
  const { text, ...rest } = page;
  if (!text || text.wrongChecksum !== undefined) return page;
  try {
    if (!(await import("../../../htx/compression.js")).storedXml(text, { limits }).includes("page=")) return page;
    const { decodeHiddenText, encodeHiddenText } = await import("../../../htx/storage.js");
    const htx = decodeHiddenText(text, { limits });
    const { annotations: old = [] } = htx;
    const annotations = old.flatMap((area) => relinkArea(area, renumber, contents));
    if (annotations.length === old.length && annotations.every(({ href }, index) => href === old[index].href))
      return page;
    if (!htx.text && annotations.length === 0) return rest;
    return { ...page, text: { ...text, cuts: undefined, ...encodeHiddenText({ ...htx, annotations }) } };
  } catch (error) {
    // Text that cannot be read has no links to follow, and is copied as it is.
    if (hasCode(error, "damaged", "unsupported")) return page;
    throw error;
  }
}

/** Whether a page has a link that `relink` might have to renumber. */
export async function hasNumberedLink(
  page: CodedPage,
  limits: Partial<Limits> | undefined,
  contents?: Collection,
): Promise<boolean> {
  // Only such a link is changed by the loss of every page.
  return (await relink(page, () => undefined, limits, contents)) !== page;
}

/** Renumbers the links for a selection of these pages, in this order, from a document of `pageCount` pages. */
export function relinkSelection(
  numbers: readonly number[],
  { pageCount, contents }: Pick<CodedDocument, "pageCount" | "contents">,
  limits?: Partial<Limits>,
): Relink {
  if (numbers.length === pageCount && numbers.every((number, index) => number === index + 1)) return (page) => page;
  const places = new Map(numbers.map((number, index) => [number, index + 1] as const).reverse());
  return (page) => relink(page, (number) => (number > pageCount ? number : places.get(number)), limits, contents);
}

/** A document's pages, with their links renumbered as if `count` other pages stood before them. */
export async function* pagesAfter(
  count: number,
  { pages, pageCount, contents }: CodedDocument,
  limits?: Partial<Limits>,
): AsyncGenerator<CodedPage | null> {
  for await (const page of pages)
    yield page && count > 0
      ? relink(page, (number) => (number > pageCount ? number : number + count), limits, contents)
      : page;
}
