import { failToLoad, JpmError, type Warn } from "../../core/error.js";
import type { HttpOptions } from "../../source/http.js";
import { type ByteSource, blobSource, guardSource, isByteSource, memorySource } from "../../source/source.js";

/** How a document, and any files that it refers to, are opened. */
export interface OpenOptions extends HttpOptions {
  /**
   * A document may refer to other files. They are read only from beneath its own folder or on its own origin, and
   * from beneath these URLs (in `jpmkit/node`, also folders).
   */
  allow?: readonly string[];
  /**
   * Opens a file that the document refers to, in place of the built-in rule and means. It gets an absolute URL, or
   * the reference as written if the document's source has no `url`. It refuses by throwing. A `JpmError`, such as one
   * with the code `refused`, is a verdict on that file alone; any other exception ends the call and reaches its
   * caller unchanged.
   */
  openReference?: (url: string) => Promise<ByteSource>;
  /** Receives a line about each thing that was mended or passed over. Default: nothing is reported. */
  onWarning?: Warn;
}

/** What a document can be opened from. A string is a URL or, in `jpmkit/node`, a path. */
export type DocumentInput = string | URL | Uint8Array | ArrayBuffer | Blob | ByteSource;

export function isHttp(url: string): boolean {
  return /^https?:\/\//i.test(url);
}

export function parseUrl(url: string, base?: string): URL | undefined {
  try {
    return new URL(url, base);
  } catch {
    return undefined;
  }
}

export async function openSource(input: DocumentInput, options: HttpOptions): Promise<ByteSource> {
  if (input instanceof Uint8Array) return memorySource(input);
  if (input instanceof ArrayBuffer) return memorySource(new Uint8Array(input));
  if (input instanceof Blob) return blobSource(input);
  if (typeof input !== "string" && !(input instanceof URL)) {
    if (isByteSource(input)) return guardSource(input);
    throw new JpmError("usage", "a document is opened from a URL, bytes, a Blob or a ByteSource");
  }
  const url = parseUrl(String(input), globalThis.location?.href)?.href;
  if (!url || !isHttp(url)) {
    throw new JpmError("usage", 'this is not an HTTP URL; open a path with openJpm from "jpmkit/node"', {
      file: String(input),
    });
  }
  return (await import("../../source/http.js").catch(failToLoad)).openHttpSource(url, options);
}

function isBeneath(target: URL, prefix: URL | undefined): boolean {
  if (target.protocol !== prefix?.protocol || target.host !== prefix.host) return false;
  // A server may decode an escaped slash, and so climb out of the prefix.
  if (prefix.pathname !== "/" && /%2f|%5c/i.test(target.pathname.slice(prefix.pathname.length))) return false;
  return target.pathname === prefix.pathname || target.pathname.startsWith(prefix.pathname.replace(/\/?$/, "/"));
}

/** `what` is the file that was not read, and `permission` the value of `--allow` that would let it be. */
export function refusal(what: string, permission: string): JpmError {
  const how = `to follow it, add --allow ${permission} (the allow option)`;
  return new JpmError("refused", `the document refers to ${what}, outside its own folder or origin; ${how}`);
}

/** Follows an HTTP reference from the document at `home`, if the rule of `OpenOptions.allow` lets it. */
export async function openHttpReference(
  url: string,
  home: string | undefined,
  options: OpenOptions,
): Promise<ByteSource> {
  const target = parseUrl(url);
  if (!target) {
    const remedy = "open it by its path or URL, or pass openReference";
    throw new JpmError("refused", `the document refers to ${url}, but has no location to find that from; ${remedy}`);
  }
  if (!isHttp(target.href)) throw new JpmError("refused", `the document refers to ${url}, which is not an HTTP URL`);
  const origin = home && isHttp(home) ? parseUrl("/", home) : undefined;
  const isAtHome = isBeneath(target, origin);
  if (!isAtHome && !options.allow?.some((prefix) => isBeneath(target, parseUrl(prefix)))) {
    throw refusal(url, target.origin);
  }
  // The caller's headers may hold a secret that is meant for the document's own origin alone.
  const headers = origin && !isAtHome ? undefined : options.headers;
  return openSource(target, { ...options, headers, signal: undefined });
}
