import type { QueryOptions } from "../../htx/search/query.js";
import type { SearchHit } from "../document/text/search.js";
import type { PageContext } from "./pages/page-view.js";
import { lendFiles } from "./work/lent-document.js";
import type { SearchReport } from "./work/text-worker.js";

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
  /** How much is done, in whole percent. */
  progress = 0;
  pagesUnread = 0;
  hasText = true;
  isDone = false;
  error: unknown;
  private readonly controller = new AbortController();

  constructor(
    readonly query: string,
    private readonly options: QueryOptions,
    private readonly events: SearchEvents,
  ) {}

  async run({ file, workers }: PageContext, firstPage: number): Promise<void> {
    const { signal } = this.controller;
    const report = ({ hits, progress, pagesUnread }: SearchReport): void => {
      if (signal.aborted) return;
      [this.progress, this.pagesUnread] = [progress, pagesUnread];
      for (const page of new Set(hits.map((hit) => hit.page))) this.add(hits.filter((hit) => hit.page === page));
      this.events.onProgress();
    };
    const request = { ...this.options, query: this.query, firstPage, maxHits: MAX_HITS };
    const services = { ...lendFiles(file.files, signal), report };
    try {
      this.hasText = (await workers.run("search", file.key, request, { signal, services })).hasText;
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
    const index = this.hits.findLastIndex(({ page }) => page <= hits[0].page) + 1;
    this.hits.splice(index, 0, ...hits);
    this.events.onHits(hits, index);
  }
}
