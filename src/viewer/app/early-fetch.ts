// Hands the requests that start.ts has made to the viewer. The two are bundled apart, so they meet in a global.

const shared = globalThis as { jpmkitEarlyRequests?: Map<string, Promise<Response>> };

function keyOf(url: URL, { headers }: RequestInit): string {
  return JSON.stringify([url.href.replace(/#.*/, ""), ...new Headers(headers)]);
}

/** Sends a request that the viewer is about to make. */
export function fetchEarly(url: URL, init: RequestInit): Promise<Response> {
  const response = fetch(url, init);
  shared.jpmkitEarlyRequests ??= new Map();
  shared.jpmkitEarlyRequests.set(keyOf(url, init), response);
  return response;
}

/** Stands for `#fetch` in the viewer's script. An early reply is used once, and one that failed is asked for again. */
export async function platformFetch(url: URL, init: RequestInit): Promise<Response> {
  const key = keyOf(url, init);
  const early = shared.jpmkitEarlyRequests?.get(key);
  shared.jpmkitEarlyRequests?.delete(key);
  return early?.catch(() => fetch(url, init)) ?? fetch(url, init);
}
