/** The platform's way to send a request. The package's `#fetch` import picks this or fetch-node.ts. */
export function platformFetch(url: URL, init: RequestInit): Promise<Response> {
  return fetch(url, init);
}
