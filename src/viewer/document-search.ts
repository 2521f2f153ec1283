import type { QueryOptions } from "../../htx/search/query.js";
import { pageNumbers } from "../document/model/outline.js";
import type { SearchHit } from "../document/text/search.js";
import { mapTextPages } from "../document/text/text-pages.js";
import type { PageContext } from "./pages/page-view.js";

export const MAX_HITS = 5000;

interface SearchEvents {
  /** A page's hits have been put into `hits` at `index`. */
  onHits(hits: SearchHit[], index: number): void;
  onProgress(): void;
}

/** One search through a document. It starts at the page being read and goes round, so near hits come first. */
export class DocumentSearch {
  /** The hits so far, in page order. */
  readonly hits: SearchHit[] = [];
  pagesDone = 0;
  pagesUnread = 0;
  hasText = false;
  isDone = false;
  error: unknown;
  private readonly controller = new AbortController();

  constructor(
    readonly query: string,
    private readonly options: QueryOptions,
    private readonly events: SearchEvents,
  ) {}

  async run({ document, workers }: PageContext, firstPage: number): Promise<void> {
    const { signal } = this.controller;
    const pages = pageNumbers(document.pageCount).map((step) => ((firstPage + step - 2) % document.pageCount) + 1);
    const results = mapTextPages(document, { pages, signal, onError: () => this.pagesUnread++ }, (page) => {
      if (!page.text) return [];
      this.hasText = true;
      const options = { ...this.options, query: this.query, max: MAX_HITS - this.hits.length };
      return workers.run("search", page, options, signal);
    });
    try {
      for await (const { number, result = [] } of results) {
        if (signal.aborted) return;
        this.add(result.map((hit) => ({ ...hit, page: number })));
        this.pagesDone++;
        if (this.hits.length >= MAX_HITS) break;
        this.events.onProgress();
      }
    } catch (error) {
      this.error = error;
    }
    this.isDone = true;
    if (!signal.aborted) this.events.onProgress();
  }

  cancel(): void {
    this.controller.abort();
  }

  private add(hits: SearchHit[]): void {
    if (hits.length === 0) return;
    const index = this.hits.findLastIndex(({ page }) => page < hits[0].page) + 1;
    this.hits.splice(index, 0, ...hits);
    this.events.onHits(hits, index);
  }
}
