import { plural } from "../../core/plural.js";
import type { Commands } from "../commands.js";
import { iconButton, make } from "../dom.js";
import { isZoom } from "../pages/page-geometry.js";
import type { PageList } from "../pages/page-list.js";
import { shortened, sizeInWords } from "../wording.js";
import { layerMenu } from "./layer-menu.js";

export interface ToolbarOptions {
  title: string;
  pageCount: number;
  commands: Commands;
  pages: PageList;
  /** Takes what was typed in the page field. */
  onJump(page: string): void;
  onToggleSearch(): void;
  menu: HTMLElement;
  /** Returns to the list of documents. It is absent if there is no list. */
  onBack?: () => void;
}

const FITS = { auto: "Automatic", width: "Fit width", page: "Fit page" };
const SCALES = [0.5, 1, 1.5, 2, 4, 8];

const percent = (scale: number): string => `${Math.round(scale * 100)}%`;

function zoomField(pages: PageList, other: HTMLOptionElement): HTMLSelectElement {
  const choices = [...Object.entries(FITS), ...SCALES.map((scale) => [String(scale), percent(scale)])];
  const options = choices.map(([value, name]) => make("option", { value }, name));
  const select = make("select", { class: "zoom", "aria-label": "Zoom" }, ...options, other);
  select.addEventListener("change", () => {
    const zoom = Number(select.value) || select.value;
    if (isZoom(zoom)) pages.setZoom(zoom);
  });
  return select;
}

export class Toolbar {
  readonly element: HTMLElement;
  readonly pageField = make("input", {
    class: "page-field",
    "aria-label": "Page number or label",
    title: 'A page number, or a label such as xii. Put a label of digits in quotes: "12"',
    autocomplete: "off",
    autocapitalize: "off",
    enterkeyhint: "go",
  });
  readonly fetched = make("span", { class: "fetched" });
  private readonly label = make("bdi", { class: "label" });
  private readonly otherZoom = make("option", { value: "other", hidden: true });
  private readonly zoom: HTMLSelectElement;
  private readonly buttons: Record<"sidebar" | "search" | "previous" | "next", HTMLButtonElement>;
  private isEditing = false;

  constructor(private readonly options: ToolbarOptions) {
    const { title, pageCount, commands, pages, onBack } = options;
    this.zoom = zoomField(pages, this.otherZoom);
    this.buttons = {
      sidebar: iconButton("sidebar", "Sidebar", commands.toggleSidebar),
      search: iconButton("search", "Search", options.onToggleSearch),
      previous: iconButton("up", "Previous page", () => commands.turnPage(-1)),
      next: iconButton("down", "Next page", () => commands.turnPage(1)),
    };
    const { sidebar, search, previous, next } = this.buttons;
    const back = onBack ? [iconButton("back", "All documents", onBack)] : [];
    const heading = make("bdi", { class: "title", title }, title);
    const total = make("span", { class: "total" }, `of ${pageCount.toLocaleString("en-US")}`);
    const zoomOut = iconButton("minus", "Zoom out", () => commands.stepZoom(-1));
    const zoomIn = iconButton("plus", "Zoom in", () => commands.stepZoom(1));
    const rotate = iconButton("rotate", "Rotate clockwise", () => commands.rotate(90));
    this.element = make(
      "div",
      { class: "toolbar", role: "group", "aria-label": "Viewer controls" },
      make("div", { class: "start" }, ...back, sidebar, heading),
      make("div", { class: "paging" }, previous, next, this.pageField, total, this.label),
      make("div", { class: "zooming" }, zoomOut, this.zoom, zoomIn, rotate),
      make("div", { class: "end" }, this.fetched, search, layerMenu(pages), options.menu),
    );
    this.pageField.style.width = `${Math.max(String(pageCount).length, 3) + 2}ch`;
    this.listenToPageField();
  }

  update(shown: { sidebar: boolean; search: boolean }): void {
    const { current, page, sizes } = this.options.pages;
    const label = page?.label;
    if (!this.isEditing && this.pageField.value !== String(current)) this.pageField.value = String(current);
    const caption = label && label !== String(current) ? `(${shortened(label)})` : "";
    if (this.label.textContent !== caption) this.label.textContent = caption;
    this.buttons.previous.ariaDisabled = String(!this.options.pages.neighbour(-1));
    this.buttons.next.ariaDisabled = String(!this.options.pages.neighbour(1));
    this.buttons.sidebar.ariaExpanded = String(shown.sidebar);
    this.buttons.search.ariaExpanded = String(shown.search);
    const isOther = typeof sizes.zoom === "number" && !SCALES.includes(sizes.zoom);
    if (isOther) this.otherZoom.textContent = percent(sizes.scale(current));
    this.zoom.value = isOther ? "other" : String(sizes.zoom);
  }

  showFetched(bytes: number, requests: number): void {
    if (requests === 0) return;
    this.fetched.textContent = `${sizeInWords(bytes)} fetched`;
    this.fetched.title = `${plural(bytes, "byte", { grouped: true })} in ${plural(requests, "request", { grouped: true })}`;
  }

  private listenToPageField(): void {
    const { pageField, options } = this;
    pageField.addEventListener("focus", () => pageField.select());
    pageField.addEventListener("input", () => {
      this.isEditing = true;
    });
    pageField.addEventListener("blur", () => {
      this.isEditing = false;
      pageField.value = String(options.pages.current);
    });
    pageField.addEventListener("keydown", ({ key, isComposing }) => {
      if (key !== "Enter" || isComposing) return;
      const page = pageField.value.trim();
      options.pages.element.focus({ preventScroll: true });
      if (page) options.onJump(page);
    });
  }
}
