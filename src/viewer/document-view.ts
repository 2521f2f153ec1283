import type { JpmDocument } from "../api/document.js";
import { plural } from "../core/plural.js";
import type { Rotation } from "../document/model/coded-page.js";
import type { ViewAddress } from "./address.js";
import { type Commands, handleKey } from "./commands.js";
import { make } from "./dom.js";
import { panByDragging, zoomByGestures } from "./pages/gestures.js";
import { type PlaceInPage, ZOOM_STEPS } from "./pages/page-geometry.js";
import { PageList } from "./pages/page-list.js";
import type { PageContext } from "./pages/page-view.js";
import { About } from "./panels/about-panel.js";
import { Downloads } from "./panels/downloads.js";
import { Finder } from "./panels/finder.js";
import { mainMenu } from "./panels/main-menu.js";
import { Outline } from "./panels/outline-panel.js";
import { Sidebar } from "./panels/sidebar.js";
import { Thumbnails } from "./panels/thumbnails.js";
import { Toolbar, type ToolbarOptions } from "./panels/toolbar.js";
import { selectedPage } from "./selected-page.js";
import { ViewModes } from "./view-modes.js";
import { sentenceOf, shortened } from "./wording.js";
import { lendFiles } from "./work/lent-document.js";

interface DocumentViewOptions extends Omit<PageContext, "onJump">, Pick<ToolbarOptions, "title" | "onBack"> {
  /** The file's name. */
  name: string;
  /** Whether requests carry headers of the caller's, which a plain link would lack. */
  hasOwnHeaders: boolean;
  /** What fills the screen in full screen. */
  frame: HTMLElement;
  onPick(): void;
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
  private readonly about: About;
  private readonly modes: ViewModes;
  private readonly downloads: Downloads;
  private readonly toast = make("p", { class: "toast", role: "status" });
  private toastTimer?: number;
  private lookup?: AbortController;
  /** A search that waits for its page to be drawn. */
  private pending?: { query: string; staysOnPage: boolean };
  private isClosed = false;

  constructor(private readonly options: DocumentViewOptions) {
    const onJump = (page: string, collection?: string): void => {
      options.onLeave();
      if (collection) this.goToWithin(collection, page);
      else this.goTo(page);
    };
    const context = { ...options, onJump };
    const onChange = (): void => this.update();
    this.document = options.document;
    this.pages = new PageList(context, { onChange, highlightsOn: (page) => this.finder.highlightsOn(page) });
    this.finder = new Finder(context, this.pages, onChange);
    this.thumbnails = new Thumbnails({ ...context, onJump: (page) => this.goTo(page) });
    this.outline = new Outline(context);
    this.about = new About(context, options.name);
    this.modes = new ViewModes(context, this.pages, { frame: options.frame, about: this.about, onChange });
    this.downloads = new Downloads(context, options.name);
    this.sidebar = new Sidebar([
      { name: "Pages", panel: this.thumbnails.element },
      { name: "Outline", panel: this.outline.element, onShow: () => this.outline.read() },
      { name: "Matches", panel: this.finder.results },
      { name: "About", panel: this.about.element, onShow: () => this.about.show() },
    ]);
    const commands = this.commands();
    const onToggleSearch = (): void => (this.finder.isShown ? this.finder.hide() : commands.find());
    const { pageCount } = this.document;
    const menu = this.menu(commands);
    this.toolbar = new Toolbar({ ...context, pageCount, commands, pages: this.pages, menu, onToggleSearch });
    const stage = make("div", { class: "stage" }, this.pages.element, this.modes.grid.element);
    const body = make("div", { class: "body" }, this.sidebar.element, stage, this.toast);
    const parts = [this.toolbar.element, this.finder.element, body, this.downloads.element];
    this.element = make("div", { class: "reader", tabindex: -1 }, ...parts);
    this.element.addEventListener("keydown", (event) => handleKey(event, commands, this.pages.element));
    stage.addEventListener("pointerdown", () => this.uncoverPages());
    this.sidebar.element.addEventListener("click", ({ target }) => {
      if ((target as Element).closest(".tile, .entry:not(.more)")) this.uncoverPages();
    });
    zoomByGestures(this.pages);
    panByDragging(this.pages);
  }

  get address(): ViewAddress {
    const search = this.pending?.query ?? this.finder.query;
    const { current, place, sizes } = this.pages;
    return {
      page: String(current),
      search,
      zoom: sizes.zoom,
      at: place,
      rotate: sizes.rotation,
      ...this.modes.address,
    };
  }

  async show({ page, search, zoom, at, rotate, ...modes }: ViewAddress): Promise<void> {
    if (zoom) this.pages.setZoom(zoom);
    if (rotate !== undefined) this.pages.setRotation(rotate);
    this.modes.show(modes);
    const isFound = page !== undefined && (await this.goTo(page, at));
    if (this.isClosed) return;
    if (!isFound && !this.pages.isStarted) this.pages.goTo(1);
    if (search && search !== this.finder.query) this.pending = { query: search, staysOnPage: isFound };
    this.update();
  }

  /** Digits are a page number, as in the server's `?page=`. Anything else, and anything in quotes, is a label. */
  async goTo(page: string, at?: PlaceInPage): Promise<boolean> {
    this.lookup?.abort();
    this.say("");
    const label = page.replace(/^["“](.+)["”]$/, "$1");
    const number = /^\d+$/.test(page) ? this.existing(Number(page)) : await this.findLabel(label);
    if (number !== undefined) this.pages.goTo(number, at);
    return number !== undefined;
  }

  close(): void {
    this.isClosed = true;
    this.lookup?.abort();
    this.finder.stop();
    this.pages.close();
    this.thumbnails.close();
    this.about.close();
    this.modes.close();
    this.downloads.close();
  }

  private async goToWithin(collection: string, page: string): Promise<void> {
    try {
      await this.goTo((await selectedPage(this.document, { page, collection })) ?? page);
    } catch (error) {
      this.say(sentenceOf(error));
    }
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
      const { file, workers } = this.options;
      const services = lendFiles(file.files, signal);
      const { number } = await workers.run("findPage", file.key, { label }, { signal, services });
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
    this.modes.follow();
    this.about.follow(this.pages.page);
    this.outline.follow(current);
    this.options.onChange();
  }

  private uncoverPages(): void {
    if (!this.sidebar.coversPages) return;
    this.sidebar.toggle();
    this.pages.element.focus({ preventScroll: true });
    this.update();
  }

  private menu(commands: Commands): HTMLElement {
    const { modes, pages } = this;
    const showAbout = (): void => {
      this.sidebar.show(this.about.element);
      this.update();
    };
    const fullScreen = {
      name: "Full screen",
      key: "F",
      run: commands.toggleFullScreen,
      isOn: () => modes.isFullScreen,
    };
    const groups = [
      [
        { name: "Two pages", key: "D", run: commands.toggleFacing, isOn: () => pages.sizes.isFacing },
        { name: "Right to left", run: () => modes.toggleDirection(), isOn: () => pages.sizes.direction === "rtl" },
        { name: "Thumbnail grid", key: "T", run: commands.toggleGrid, isOn: () => modes.isGrid },
        { name: "Drag to pan", key: "H", run: commands.togglePanning, isOn: () => modes.isPanning },
        ...(document.fullscreenEnabled ? [fullScreen] : []),
      ],
      [
        { name: "Save or print as PDF…", run: commands.savePdf },
        { name: "Download the JPM file", run: () => this.downloads.saveJpm() },
        { name: "About this document", run: showAbout },
        { name: "Open a file…", run: this.options.onPick },
      ],
    ];
    return mainMenu(groups, () => modes.learnDirection());
  }

  private commands(): Commands {
    const { pages, finder, sidebar, modes } = this;
    const { sizes } = pages;
    const turnPage = (step: 1 | -1): void => pages.goTo(pages.neighbour(step) ?? pages.current);
    return {
      turnPage,
      turnSideways: (step) => turnPage(sizes.isFacing && sizes.direction === "rtl" ? (-step as 1 | -1) : step),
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
      rotate: (degrees) => pages.setRotation(((sizes.rotation + degrees) % 360) as Rotation),
      toggleFacing: () => modes.toggleFacing(),
      toggleGrid: () => modes.setGrid(!modes.isGrid),
      togglePanning: () => modes.togglePanning(),
      toggleFullScreen: () => modes.toggleFullScreen().catch(() => this.say("The browser does not allow full screen.")),
      savePdf: () => this.downloads.askForPdf(sizes.pagesIn(sizes.rowOf(pages.current))),
      toggleSidebar: () => {
        if (sidebar.element.matches(":focus-within")) pages.element.focus({ preventScroll: true });
        sidebar.toggle();
        this.update();
      },
      find: () => {
        modes.setGrid(false);
        finder.show();
      },
      stepMatch: (step) => finder.step(step),
      escape: () => {
        this.uncoverPages();
        modes.setGrid(false);
        finder.hide();
      },
    };
  }
}
