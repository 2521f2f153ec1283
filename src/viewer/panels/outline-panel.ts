import type { OutlineItem } from "../../document/model/outline.js";
import { appendInBatches, button, iconButton, make } from "../dom.js";
import type { PageContext } from "../pages/page-view.js";
import { sentenceOf, shortened } from "../wording.js";

/** An outline with no more entries at the top than this starts with them unfolded. */
const FEW_ITEMS = 8;

/** The document's labelled collections, as a tree. They are read when it is first shown. */
export class Outline {
  readonly element = make("div", { class: "outline" });
  private readonly entries: { page: number; element: HTMLElement }[] = [];
  private isRead = false;
  private current = 1;

  constructor(private readonly context: PageContext) {}

  async read(): Promise<void> {
    if (this.isRead) return;
    this.isRead = true;
    try {
      const items = await this.context.document.outline();
      const empty = make("p", { class: "empty" }, "This document has no outline.");
      this.element.replaceChildren(items.length > 0 ? this.listOf(items, items.length <= FEW_ITEMS) : empty);
      this.markCurrent()?.scrollIntoView({ block: "nearest" });
    } catch (error) {
      this.isRead = false;
      this.element.replaceChildren(make("p", { class: "empty" }, `The outline cannot be read. ${sentenceOf(error)}`));
    }
  }

  follow(current: number): void {
    if (current === this.current) return;
    this.current = current;
    this.markCurrent();
  }

  /** Marks the last entry on show that starts at or before the current page. */
  private markCurrent(): HTMLElement | undefined {
    let best: (typeof this.entries)[number] | undefined;
    for (const entry of this.entries) {
      entry.element.ariaCurrent = null;
      const isCloser = entry.page <= this.current && entry.page >= (best?.page ?? 0);
      if (isCloser && !entry.element.closest("ul[hidden]")) best = entry;
    }
    best?.element.setAttribute("aria-current", "location");
    return best?.element;
  }

  private listOf(items: OutlineItem[], isUnfolded: boolean): HTMLElement {
    const list = make("ul");
    appendInBatches(list, items, (item) => this.entryOf(item, isUnfolded));
    return list;
  }

  private entryOf({ title, page, children }: OutlineItem, isUnfolded: boolean): HTMLElement {
    const parts = [make("bdi", {}, shortened(title)), make("span", { class: "number" }, String(page))];
    const element = button({ class: "entry" }, () => this.context.onJump(String(page)), ...parts);
    this.entries.push({ page, element });
    const item = make("li", {}, element);
    if (children.length === 0) return item;
    let nested: HTMLElement | undefined;
    const unfold = (isOpen: boolean): void => {
      if (isOpen) nested ??= item.appendChild(this.listOf(children, false));
      if (nested) nested.hidden = !isOpen;
      toggle.ariaExpanded = String(isOpen);
    };
    const toggle = iconButton("right", `Sections of ${shortened(title)}`, () => {
      unfold(toggle.ariaExpanded !== "true");
      this.markCurrent();
    });
    item.prepend(toggle);
    unfold(isUnfolded);
    return item;
  }
}
