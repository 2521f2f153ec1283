import { button, make } from "../dom.js";

const BATCH = 500;

/** Adds an entry for each item, a batch at a time, since a document may have a million. */
export function appendInBatches<Item>(list: HTMLElement, items: Item[], entryOf: (item: Item) => HTMLElement): void {
  list.append(...items.slice(0, BATCH).map(entryOf));
  if (items.length <= BATCH) return;
  function showMore(): void {
    appendInBatches(list, items.slice(BATCH), entryOf);
    more.nextElementSibling?.querySelector<HTMLElement>(".entry")?.focus();
    more.remove();
  }
  const more = make("li", {}, button({ class: "entry more" }, showMore, "Show more"));
  list.append(more);
}
