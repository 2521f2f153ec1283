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
