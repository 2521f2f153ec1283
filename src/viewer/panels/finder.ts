import { unionOf } from "../../../htx/geometry.js";
import { plural } from "../../core/plural.js";
import type { SearchHit } from "../../document/text/search.js";
import { DocumentSearch, MAX_HITS } from "../document-search.js";
import { button, checkbox, iconButton, make } from "../dom.js";
import type { PageList } from "../pages/page-list.js";
import type { HitHighlight, PageContext } from "../pages/page-view.js";
import { sentenceOf, shortened } from "../wording.js";

const TYPING_MILLISECONDS = 350;

function summaryOf(search: DocumentSearch, current: SearchHit | undefined): string {
  const { hits, isDone, error, progress, pagesUnread, hasText } = search;
  const total = plural(hits.length, "match", { many: "matches", grouped: true });
  const parts = hits.length > 0 ? [current ? `${hits.indexOf(current) + 1} of ${total}` : total] : [];
  if (error) parts.push(sentenceOf(error));
  else if (!isDone) parts.push(`Searching… ${progress}%`);
  else if (hits.length >= MAX_HITS) parts.push("Stopped there");
  else if (hits.length === 0) parts.push(hasText || pagesUnread > 0 ? "No matches" : "This document has no text");
  if (pagesUnread > 0) parts.push(`${plural(pagesUnread, "page", { grouped: true })} could not be read`);
  return parts.join(" · ");
}

/** The search bar, and the list of its matches for the sidebar. */
export class Finder {
  readonly element = make("div", { class: "finder", role: "search", hidden: true });
  private readonly list = make("ul");
  readonly results = make("div", { class: "results" }, this.list, make("p", { class: "empty" }, "Matches show here."));
  private readonly input = make("input", { type: "search", placeholder: "Find in document", dir: "auto" });
  private readonly wholeWords = checkbox("Whole words", false);
  private readonly similar = checkbox("Similar spellings", false);
  private readonly summary = make("span", { class: "summary", role: "status" });
  private search?: DocumentSearch;
  private current?: SearchHit;
  private typing?: number;

  constructor(
    private readonly context: PageContext,
    private readonly pages: PageList,
    private readonly onChange: () => void,
  ) {
    const { input, wholeWords, similar } = this;
    input.ariaLabel = input.placeholder;
    this.element.append(
      input,
      iconButton("up", "Previous match", () => this.step(-1)),
      iconButton("down", "Next match", () => this.step(1)),
      make("div", { class: "options" }, wholeWords.label, similar.label, this.summary),
      iconButton("close", "Close search", () => this.hide()),
    );
    input.addEventListener("input", () => {
      clearTimeout(this.typing);
      this.typing = window.setTimeout(() => this.start(), TYPING_MILLISECONDS);
    });
    input.addEventListener("keydown", ({ key, shiftKey, isComposing }) => {
      if (key !== "Enter" || isComposing) return;
      if (input.value.trim() === this.query && !this.search?.error) this.step(shiftKey ? -1 : 1);
      else this.start();
    });
    for (const option of [wholeWords, similar]) option.input.addEventListener("change", () => this.start());
  }

  get query(): string | undefined {
    return this.search?.query;
  }

  get isShown(): boolean {
    return !this.element.hidden;
  }

  show(): void {
    this.element.hidden = false;
    this.input.focus();
    this.input.select();
    if (this.search) this.onChange();
    else this.start();
  }

  hide(): void {
    this.element.hidden = true;
    this.stop();
    this.pages.element.focus({ preventScroll: true });
  }

  /** With `staysOnPage`, the view does not leave the current page for a first match elsewhere. */
  find(query: string, staysOnPage: boolean): void {
    this.element.hidden = false;
    this.input.value = query;
    this.start(staysOnPage);
  }

  step(direction: 1 | -1): void {
    const hits = this.search?.hits ?? [];
    const { current } = this.pages;
    // After the reader has moved away from the last match, go on from where they are.
    const isNear = this.current && Math.abs(this.current.page - current) <= 1;
    const fromPage =
      direction > 0 ? hits.find(({ page }) => page >= current) : hits.findLast(({ page }) => page <= current);
    const next = this.current && isNear ? hits[hits.indexOf(this.current) + direction] : fromPage;
    const hit = next ?? hits.at(direction > 0 ? 0 : -1);
    if (hit) this.select(hit);
  }

  highlightsOn(page: number): HitHighlight[] {
    const hits = this.search?.hits.filter((hit) => hit.page === page) ?? [];
    return hits.map((hit) => ({ boxes: hit.boxes, isCurrent: hit === this.current }));
  }

  stop(): void {
    clearTimeout(this.typing);
    this.search?.cancel();
    this.search = this.current = undefined;
    this.list.replaceChildren();
    this.pages.refreshHighlights();
    this.summarise();
    this.onChange();
  }

  private start(staysOnPage = false): void {
    this.stop();
    const query = this.input.value.trim();
    if (!query) return;
    const options = { partial: !this.wholeWords.input.checked, fuzzy: this.similar.input.checked };
    const firstPage = this.pages.current;
    this.search = new DocumentSearch(query, options, {
      onProgress: () => this.summarise(),
      onHits: (hits, index) => {
        const entries = new DocumentFragment();
        entries.append(...hits.map((hit) => this.entryOf(hit)));
        this.list.insertBefore(entries, this.list.children[index] ?? null);
        if (!this.current && (!staysOnPage || hits[0].page === firstPage)) this.select(hits[0]);
        else this.pages.refreshHighlights(hits[0].page);
      },
    });
    this.search.run(this.context, firstPage);
    this.summarise();
    this.onChange();
  }

  private entryOf(hit: SearchHit): HTMLElement {
    const { context, contextOffset, text, page } = hit;
    const [before, after] = [context.slice(0, contextOffset), context.slice(contextOffset + text.length)];
    const excerpt = make("bdi", {}, shortened(before), make("mark", {}, shortened(text)), shortened(after));
    const number = make("span", { class: "number" }, String(page));
    const entry = button({ class: "entry" }, () => this.select(hit), excerpt, number);
    return make("li", {}, entry);
  }

  private select(hit: SearchHit): void {
    this.current = hit;
    this.list.querySelector("[aria-current]")?.removeAttribute("aria-current");
    const entry = this.list.children[this.search?.hits.indexOf(hit) ?? -1]?.firstElementChild;
    entry?.setAttribute("aria-current", "true");
    entry?.scrollIntoView({ block: "nearest" });
    this.pages.refreshHighlights();
    this.pages.goTo(hit.page, unionOf(hit.boxes));
    this.summarise();
  }

  private summarise(): void {
    const text = this.search ? summaryOf(this.search, this.current) : "";
    // A screen reader holds back a busy region, and so is spared the progress.
    this.summary.ariaBusy = String(this.search?.isDone === false);
    if (this.summary.textContent !== text) this.summary.textContent = text;
  }
}
