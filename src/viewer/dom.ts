// Every element of the viewer is made here from nodes and strings, and never from markup, so a document's text stays text.

const SVG_NAMESPACE = "http://www.w3.org/2000/svg";

/** `false` and `undefined` leave an attribute out. */
type DomAttributes = Record<string, string | number | boolean | undefined>;

export function make<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: DomAttributes = {},
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== undefined && value !== false) element.setAttribute(name, value === true ? "" : String(value));
  }
  element.append(...children);
  return element;
}

/** Stroked paths on a grid of 20 by 20. */
const ICONS = {
  sidebar: "M3 4h14v12H3zM8 4v12",
  search: "M14 9A5 5 0 1 1 4 9a5 5 0 0 1 10 0zM12.7 12.7 17 17",
  up: "m5 12.5 5-5 5 5",
  down: "m5 7.5 5 5 5-5",
  right: "m8 6 4 4-4 4",
  back: "M16 10H4m5-5-5 5 5 5",
  minus: "M4.5 10h11",
  plus: "M4.5 10h11M10 4.5v11",
  rotate: "M16 10a6 6 0 1 1-2-4.5l2 2M16 3.5v4h-4",
  layers: "m10 3 7.5 4-7.5 4-7.5-4zM2.5 10.2l7.5 4 7.5-4M2.5 13.4l7.5 4 7.5-4",
  menu: "M3.5 5.5h13M3.5 10h13M3.5 14.5h13",
  tick: "m4.5 10.5 3.5 3.5 7.5-8",
  page: "M5 2.5h6.5L15 6v11.5H5zM11 2.5v4h4M7.5 10.5h5M7.5 13.5h5",
  close: "m5 5 10 10M15 5 5 15",
};

type IconName = keyof typeof ICONS;

export function icon(name: IconName): SVGElement {
  const svg = document.createElementNS(SVG_NAMESPACE, "svg");
  svg.setAttribute("viewBox", "0 0 20 20");
  svg.setAttribute("aria-hidden", "true");
  svg.appendChild(document.createElementNS(SVG_NAMESPACE, "path")).setAttribute("d", ICONS[name]);
  return svg;
}

export function button(
  attributes: DomAttributes,
  onClick: () => void,
  ...children: (Node | string)[]
): HTMLButtonElement {
  const element = make("button", { type: "button", ...attributes }, ...children);
  element.addEventListener("click", () => onClick());
  return element;
}

export function iconButton(name: IconName, label: string, onClick = (): void => {}): HTMLButtonElement {
  return button({ class: "tool", "aria-label": label, title: label }, onClick, icon(name));
}

export function checkbox(label: string, checked: boolean): { label: HTMLElement; input: HTMLInputElement } {
  const input = make("input", { type: "checkbox", checked });
  return { label: make("label", { class: "check" }, input, label), input };
}

/** Sets lengths in CSS pixels. */
export function setPixels(element: HTMLElement, lengths: Record<string, number>): void {
  for (const [name, length] of Object.entries(lengths)) element.style.setProperty(name, `${length}px`);
}

/** Focus that was within the element passes to an ancestor, so that the keys go on working. */
export function remove(element: Element): void {
  const heir = element.matches(":focus-within") && element.parentElement?.closest<HTMLElement>("[tabindex]");
  if (heir) heir.focus({ preventScroll: true });
  element.remove();
}

/** Adds a numbered child in its place, since selection, Tab and screen readers follow the order of the elements. */
export function insertPage(parent: HTMLElement, child: HTMLElement): void {
  const numberOf = (element: Element): number => Number(element.getAttribute("data-page"));
  parent.insertBefore(child, [...parent.children].find((other) => numberOf(other) > numberOf(child)) ?? null);
}

const BATCH_SIZE = 500;

/** Adds an entry for each item, a batch at a time, since a document may have a million. */
export function appendInBatches<Item>(list: HTMLElement, items: Item[], entryOf: (item: Item) => HTMLElement): void {
  list.append(...items.slice(0, BATCH_SIZE).map(entryOf));
  if (items.length <= BATCH_SIZE) return;
  function showMore(): void {
    appendInBatches(list, items.slice(BATCH_SIZE), entryOf);
    more.nextElementSibling?.querySelector<HTMLElement>(".entry")?.focus();
    more.remove();
  }
  const more = make("li", {}, button({ class: "entry more" }, showMore, "Show more"));
  list.append(more);
}
