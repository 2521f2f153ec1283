import type { JpmDocument } from "../api/document.js";
import { plural } from "../core/plural.js";
import type { ViewAddress } from "./address.js";
import { type Commands, handleKey } from "./commands.js";
import { make } from "./dom.js";
import { zoomByGestures } from "./pages/gestures.js";
import { ZOOM_STEPS } from "./pages/page-geometry.js";
import { PageList } from "./pages/page-list.js";
import type { PageContext } from "./pages/page-view.js";
import { Finder } from "./panels/finder.js";
import { Outline } from "./panels/outline-panel.js";
import { Sidebar } from "./panels/sidebar.js";
import { Thumbnails } from "./panels/thumbnails.js";
import { Toolbar, type ToolbarOptions } from "./panels/toolbar.js";
import { sentenceOf, shortened } from "./wording.js";

interface DocumentViewOptions extends Omit<PageContext, "onJump">, Pick<ToolbarOptions, "title" | "onPick" | "onBack"> {
  /** The address may have changed. */
  onChange(): void;
  /** The reader is about to leave this place for a distant one. */
  onLeave(): void;
}

const TOAST_MILLISECONDS = 5000;

/** One open document, with its toolbar, sidebar and search. */
export class DocumentView {
  readonly element: HTMLElement;
  readonly toolbar: Toolbar;
  readonly pages: PageList;
  readonly document: JpmDocument;
  private readonly finder: Finder;
  private readonly thumbnails: Thumbnails;
  private readonly outline: Outline;
  private readonly sidebar: Sidebar;
  private readonly toast = make("p", { class: "toast", role: "status" });
  private toastTimer?: number;
  private lookup?: AbortController;
  /** A search that waits for its page to be drawn. */
  private pending?: { query: string; staysOnPage: boolean };
  private isClosed = false;

  constructor(private readonly options: DocumentViewOptions) {
    const onJump = (page: string): void => {
      options.onLeave();
      this.goTo(page);
    };
    const context = { ...options, onJump };
    const onChange = (): void => this.update();
    this.document = options.document;
    this.pages = new PageList(context, { onChange, highlightsOn: (page) => this.finder.highlightsOn(page) });
    this.finder = new Finder(context, this.pages, onChange);
    this.thumbnails = new Thumbnails({ ...context, onJump: (page) => this.goTo(page) });
    this.outline = new Outline(context);
    this.sidebar = new Sidebar([
      { name: "Pages", panel: this.thumbnails.element },
      { name: "Outline", panel: this.outline.element, onShow: () => this.outline.read() },
      { name: "Matches", panel: this.finder.results },
    ]);
    const commands = this.commands();
    const onToggleSearch = (): void => (this.finder.isShown ? this.finder.hide() : this.finder.show());
    const { pageCount } = this.document;
    this.toolbar = new Toolbar({ ...context, pageCount, commands, pages: this.pages, onToggleSearch });
    const body = make("div", { class: "body" }, this.sidebar.element, this.pages.element, this.toast);
    this.element = make("div", { class: "reader", tabindex: -1 }, this.toolbar.element, this.finder.element, body);
    this.element.addEventListener("keydown", (event) => handleKey(event, commands, this.pages.element));
    this.pages.element.addEventListener("pointerdown", () => this.uncoverPages());
    this.sidebar.element.addEventListener("click", ({ target }) => {
      if ((target as Element).closest(".tile, .entry:not(.more)")) this.uncoverPages();
    });
    zoomByGestures(this.pages);
  }

  get address(): ViewAddress {
    const search = this.pending?.query ?? this.finder.query;
    return { page: String(this.pages.current), search, zoom: this.pages.sizes.zoom };
  }

  async show({ page, search, zoom }: ViewAddress): Promise<void> {
    if (zoom) this.pages.setZoom(zoom);
    const isFound = page !== undefined && (await this.goTo(page));
    if (this.isClosed) return;
    if (!isFound && !this.pages.isStarted) this.pages.goTo(1);
    if (search && search !== this.finder.query) this.pending = { query: search, staysOnPage: isFound };
    this.update();
  }

  /** Digits are a page number, as in the server's `?page=`. Anything else, and anything in quotes, is a label. */
  async goTo(page: string): Promise<boolean> {
    this.lookup?.abort();
    this.say("");
    const label = page.replace(/^["“](.+)["”]$/, "$1");
    const number = /^\d+$/.test(page) ? this.existing(Number(page)) : await this.findLabel(label);
    if (number !== undefined) this.pages.goTo(number);
    return number !== undefined;
  }

  close(): void {
    this.isClosed = true;
    this.lookup?.abort();
    this.finder.stop();
    this.pages.close();
    this.thumbnails.close();
  }

  private existing(number: number): number | undefined {
    const { pageCount } = this.document;
    if (number >= 1 && number <= pageCount) return number;
    this.say(`There is no page ${number}; the document has ${plural(pageCount, "page", { grouped: true })}.`);
    return undefined;
  }

  private async findLabel(label: string): Promise<number | undefined> {
    this.lookup = new AbortController();
    const { signal } = this.lookup;
    const name = `“${shortened(label)}”`;
    this.say(`Looking for page ${name}…`, false);
    try {
      const number = await this.document.findPage(label, { signal });
      if (signal.aborted) return undefined;
      this.say(number === undefined ? `There is no page ${name}.` : "");
      return number;
    } catch (error) {
      if (!signal.aborted) this.say(sentenceOf(error));
      return undefined;
    }
  }

  private say(message: string, fades = true): void {
    clearTimeout(this.toastTimer);
    this.toast.textContent = message;
    if (message && fades) this.toastTimer = window.setTimeout(() => this.say(""), TOAST_MILLISECONDS);
  }

  private update(): void {
    if (this.isClosed) return;
    const { current, isSettled } = this.pages;
    if (this.pending && isSettled) {
      const { query, staysOnPage } = this.pending;
      this.pending = undefined;
      this.finder.find(query, staysOnPage);
    }
    this.toolbar.update({ sidebar: this.sidebar.isShown, search: this.finder.isShown });
    this.thumbnails.follow(current, isSettled);
    this.outline.follow(current);
    this.options.onChange();
  }

  private uncoverPages(): void {
    if (!this.sidebar.coversPages) return;
    this.sidebar.toggle();
    this.pages.element.focus({ preventScroll: true });
    this.update();
  }

  private commands(): Commands {
    const { pages, finder, sidebar } = this;
    return {
      turnPage: (step) => pages.goTo(pages.current + step),
      goToEnd: (end) => pages.goTo(end === "first" ? 1 : this.document.pageCount),
      askForPage: () => this.toolbar.pageField.focus(),
      stepZoom: (step) => {
        const scale = pages.sizes.scale(pages.current);
        const larger = ZOOM_STEPS.find((next) => next > scale * 1.02);
        const smaller = ZOOM_STEPS.findLast((next) => next < scale / 1.02);
        const zoom = step > 0 ? larger : smaller;
        if (zoom) pages.setZoom(zoom);
      },
      resetZoom: () => pages.setZoom("auto"),
      rotate: (degrees) => pages.rotate(degrees),
      toggleSidebar: () => {
        if (sidebar.element.matches(":focus-within")) pages.element.focus({ preventScroll: true });
        sidebar.toggle();
        this.update();
      },
      find: () => finder.show(),
      stepMatch: (step) => finder.step(step),
      escape: () => {
        this.uncoverPages();
        finder.hide();
      },
    };
  }
}
