// Links from a document to one of its own pages: `?page=12`, `#page=xiv`, `?coll=plates&page=3`.

const PAGE_PARAMETER = /^([?#](?:.*?[&#])??page=)([^&#]*)/;

/** The page number or label that a link names, or `undefined` if it leads out of the document. */
export function linkedPage(href: string): string | undefined {
  const value = PAGE_PARAMETER.exec(href)?.[2];
  return value ? (new URLSearchParams(`page=${value}`).get("page") ?? undefined) : undefined;
}

/** The same link, leading to another page. */
export function withLinkedPage(href: string, page: number | string): string {
  return href.replace(PAGE_PARAMETER, (_match, before) => `${before}${encodeURIComponent(page)}`);
}

/** The label of the collection that a link's page is counted in. */
export function linkedCollection(href: string): string | undefined {
  return new URLSearchParams(href.replaceAll("#", "&")).get("coll") || undefined;
}

/** The same link, with its page counted in the whole document. */
export function withoutCollection(href: string): string {
  return href.replace(/(?<=[?#&])coll=[^&#]*&|&coll=[^&#]*|^\?coll=[^&#]*(?=#)/, "");
}
