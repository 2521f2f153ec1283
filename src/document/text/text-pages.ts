import type { TextOptions } from "../../../htx/model.js";
import type { QueryOptions } from "../../../htx/search/query.js";
import { guardListeners } from "../../core/callbacks.js";
import { at, checkAborted, describeAt, hasCode, JpmError, locate } from "../../core/error.js";
import { mapOrdered } from "../../core/map-ordered.js";
import type { CodedPage } from "../model/coded-page.js";
import { findPages } from "../model/page-names.js";

/** The part of a `JpmDocument` that is needed to read its text. */
export interface TextDocument {
  /** The name that messages give the document. */
  readonly name?: string;
  /** The title, for the formats that have one. */
  readonly title?: string;
  /** The number of pages. */
  readonly pageCount: number;
  /** The number of a page with this label. Without it, pages can be named only by number. */
  findPage?(label: string, options?: { signal?: AbortSignal }): Promise<number | undefined>;
  /** The pages that may have a hit, if an index can tell. Without it, a search reads every page. */
  candidatePages?(query: string, options?: QueryOptions & { signal?: AbortSignal }): Promise<number[] | undefined>;
  /** Reads the description of a page. Pages count from 1. */
  page(
    number: number,
    options?: { signal?: AbortSignal },
  ): Promise<{ codedText(options?: { signal?: AbortSignal }): Promise<CodedPage> }>;
}

/** Which pages have their text read, and what happens when one cannot be. */
export interface TextPagesOptions extends TextOptions {
  /** Page numbers, counted from 1, or labels, in the order wanted. Default: all. */
  pages?: readonly (number | string)[];
  /** Cancels the work, which then fails with the code `aborted`. */
  signal?: AbortSignal;
  /** Told of each page whose text cannot be read. Without it, the first such error is thrown after the last page. */
  onError?: (error: JpmError) => void;
}

/** Reading this many pages ahead hides a server's delay. */
const PAGES_AHEAD = 8;

/** Keeps a page's failure for the end, unless the caller takes it at once. */
export function deferErrors({ onError }: Pick<TextPagesOptions, "onError">): {
  onError(error: JpmError): void;
  throwFirst(): void;
} {
  let first: JpmError | undefined;
  return {
    onError(error) {
      if (onError) onError(error);
      else first ??= error;
    },
    throwFirst() {
      if (first) throw first;
    },
  };
}

/** The numbers of the pages that the options name. */
export function findTextPages(document: TextDocument, { pages, signal }: TextPagesOptions): Promise<number[]> {
  if (typeof document?.page !== "function")
    throw new JpmError("usage", "text is read from a document that openJpm gave");
  return findPages(pages, document, signal);
}

/**
 * Applies `read` to each page's text, and reads no pictures. A page that fails is reported and has no `result`; it has
 * no `page` either if even its description could not be read.
 */
export async function* mapTextPages<Result>(
  document: TextDocument,
  options: TextPagesOptions & Required<Pick<TextPagesOptions, "onError">>,
  read: (page: CodedPage, options: TextOptions) => Result | Promise<Result>,
): AsyncGenerator<{ number: number; page?: CodedPage; result?: Result }> {
  const { signal, limits, onWarning, onError } = guardListeners(options);
  const pages = await findTextPages(document, options);
  const load = async (number: number): Promise<{ number: number; page?: CodedPage; failure?: unknown }> => {
    try {
      return { number, page: await (await document.page(number, { signal })).codedText({ signal }) };
    } catch (failure) {
      return { number, failure };
    }
  };
  for await (const { number, page, failure } of mapOrdered(pages, PAGES_AHEAD, load)) {
    checkAborted(signal);
    const place = { file: document.name, page: number };
    let result: Result | undefined;
    try {
      if (!page) throw failure;
      const reading: TextOptions = { limits, onWarning: (message) => onWarning?.(describeAt(message, place)) };
      result = await at(place, () => read(page, reading));
    } catch (error) {
      // Only a fault of this page is passed over. A failing disk or server would fail for every page.
      if (!hasCode(error, "damaged", "unsupported", "limit", "refused")) throw error;
      onError(locate(error, place));
    }
    yield { number, page, result };
  }
}
