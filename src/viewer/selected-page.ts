import type { JpmDocument } from "../api/document.js";
import { hasLabel } from "../document/format/label-boxes.js";
import { pageNumberOf } from "../document/model/page-names.js";
import { type PageAddress, pagesOfCollection, parsePageAddress } from "../document/read/page-address.js";

/** The place that a URL selects. One that asks a server for a part of a page is a document of its own. */
export function placeInDocument(url: string | undefined): PageAddress | undefined {
  const address = parsePageAddress(url);
  return address?.serverParameters.length === 0 ? address : undefined;
}

/** The number or label, in the whole document, of the page that a URL or a link selects. */
export async function selectedPage(
  document: JpmDocument,
  address: Pick<PageAddress, "page" | "collection"> | undefined,
): Promise<string | undefined> {
  if (address?.collection === undefined) return address?.page;
  const { name } = document;
  const among = pagesOfCollection(await document.contents(), address.collection, name);
  async function findPage(label: string): Promise<number | undefined> {
    for (const [index, number] of among.entries())
      if (hasLabel((await document.page(number)).layout, label)) return index + 1;
    return undefined;
  }
  return String(among[(await pageNumberOf(address.page ?? 1, { name, pageCount: among.length, findPage })) - 1]);
}
