// Every element of the viewer is made here from nodes and strings, and never from markup, so a document's text stays text.
import { ICONS, type IconName } from "./icons.js";

const SVG_NAMESPACE = "http://www.w3.org/2000/svg";

/** `false` and `undefined` leave an attribute out. */
type Attributes = Record<string, string | number | boolean | undefined>;

export function make<Tag extends keyof HTMLElementTagNameMap>(
  tag: Tag,
  attributes: Attributes = {},
  ...children: (Node | string)[]
): HTMLElementTagNameMap[Tag] {
  const element = document.createElement(tag);
  for (const [name, value] of Object.entries(attributes)) {
    if (value !== undefined && value !== false) element.setAttribute(name, value === true ? "" : String(value));
  }
  element.append(...children);
  return element;
}

export function icon(name: IconName): SVGElement {
  const svg = document.createElementNS(SVG_NAMESPACE, "svg");
  svg.setAttribute("viewBox", "0 0 20 20");
  svg.setAttribute("aria-hidden", "true");
  svg.appendChild(document.createElementNS(SVG_NAMESPACE, "path")).setAttribute("d", ICONS[name]);
  return svg;
}

export function button(attributes: Attributes, onClick: () => void, ...children: (Node | string)[]): HTMLButtonElement {
  const element = make("button", { type: "button", ...attributes }, ...children);
  element.addEventListener("click", () => onClick());
  return element;
}

export function iconButton(name: IconName, label: string, onClick: () => void): HTMLButtonElement {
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
