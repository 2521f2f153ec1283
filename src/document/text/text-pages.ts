import type { TextOptions } from "../../../htx/model.js";
import { checkAborted, describeAt, JpmError, locate } from "../../core/error.js";
import { mapOrdered } from "../../core/map-ordered.js";
import type { CodedPage } from "../model/coded-page.js";
import { selectPages } from "../model/page-range.js";

/** What reading the text needs of a `JpmDocument`. */
export interface TextDocument {
  readonly name?: string;
  readonly title?: string;
  readonly pageCount: number;
  page(
    number: number,
    options?: { signal?: AbortSignal },
  ): Promise<{ codedText(options?: { signal?: AbortSignal }): Promise<CodedPage> }>;
}

export interface TextPagesOptions extends TextOptions {
  /** From 1, in the order wanted. Default: all. */
  pages?: readonly number[];
  signal?: AbortSignal;
  /** Told of each page whose text cannot be read. Without it, the first such error is thrown after the last page. */
  onError?: (error: JpmError) => void;
}

/** Enough to hide the delay of a server. */
const PAGES_AHEAD = 8;

/** Keeps a page's failure for the end, unless the caller takes it at once. */
export function deferErrors({ onError }: TextPagesOptions): { onError(error: JpmError): void; throwFirst(): void } {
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

/**
 * Applies `read` to each page's text, and reads no pictures. A page that fails is reported and has no `result`; it has
 * no `page` either if even its description could not be read.
 */
export async function* mapTextPages<Result>(
  document: TextDocument,
  options: TextPagesOptions & Required<Pick<TextPagesOptions, "onError">>,
  read: (page: CodedPage, options: TextOptions) => Result | Promise<Result>,
): AsyncGenerator<{ number: number; page?: CodedPage; result?: Result }> {
  const { signal, limits, onWarning, onError } = options;
  const pages = selectPages(options.pages, document.pageCount, document.name);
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
      result = await read(page, { limits, onWarning: (message) => onWarning?.(describeAt(message, place)) });
    } catch (error) {
      // A failing disk or server would fail for every page.
      const isOfPage = error instanceof JpmError && ["damaged", "unsupported", "limit", "refused"].includes(error.code);
      if (!isOfPage) throw error;
      onError(locate(error, place));
    }
    yield { number, page, result };
  }
}
