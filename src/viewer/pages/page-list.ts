import type { Box } from "../../../htx/geometry.js";
import type { JpmPage } from "../../api/document.js";
import type { Rotation } from "../../document/model/coded-page.js";
import { intersect, type Rectangle } from "../../raster/raster.js";
import type { LayerName } from "../../render/render-options.js";
import { LAYER_NAMES } from "../../render/select-layers.js";
import { insertPage, make, remove } from "../dom.js";
import { type ScrollerRow, VirtualScroller } from "../virtual-scroller.js";
import { clamp, paperSize, partOf, rotatedPart, ZOOM_STEPS, type Zoom } from "./page-geometry.js";
import { MARGIN, PageSizes } from "./page-sizes.js";
import { type HitHighlight, type PageContext, PageView } from "./page-view.js";
import { isSelected } from "./text-selection.js";

/** A position in CSS pixels from the top left corner of the view. */
interface ViewPoint {
  x: number;
  y: number;
}

interface ListEvents {
  /** The current page, the zoom or the state of drawing may have changed. */
  onChange(): void;
  highlightsOn(page: number): HitHighlight[];
}

/** Drawing waits this long after a step of zooming, or after the view has moved by more than its height. */
const REST_MILLISECONDS = 90;
/** Pages that have scrolled away keep their text while it is selected, up to this many. */
const MAX_HELD = 100;

/** The scrolling column of pages. It holds only those in view and their neighbours. */
export class PageList {
  private readonly content = make("div", { class: "column" });
  readonly element = make("div", { class: "pages", tabindex: 0, role: "region", "aria-label": "Pages" }, this.content);
  readonly sizes = new PageSizes();
  /** The page that fills most of the view. */
  current = 1;
  /** Whether every page in view is drawn. */
  isSettled = false;
  private layers: LayerName[] = [...LAYER_NAMES];
  private readonly views = new Map<number, PageView>();
  private readonly scroller: VirtualScroller;
  private readonly resizing = new ResizeObserver(() => this.measure());
  private resting?: number;
  private contentWidth = 0;
  isStarted = false;
  private isClosed = false;
  /** A place to bring into view once its page's size is known. */
  private target?: { number: number; box: Box };

  constructor(
    private readonly context: PageContext,
    private readonly events: ListEvents,
  ) {
    const heightOf = (index: number): number => this.sizes.rowHeight(index + 1);
    this.scroller = new VirtualScroller(this.element, this.content, context.document.pageCount, heightOf, () =>
      this.update(),
    );
  }

  get label(): string | undefined {
    return this.views.get(this.current)?.page?.label;
  }

  /** Scrolls to a page, or to a box on it. No page is read before the first call. */
  goTo(number: number, box?: Box): void {
    this.current = clamp(number, 1, this.context.document.pageCount);
    this.target = box && { number, box };
    if (!this.isStarted) this.start();
    else if (!box || !this.views.get(number)?.page) this.scroller.scrollTo(this.current - 1);
    this.reveal();
  }

  /** The point at `focus`, by default the middle of the top edge, stays where it is. */
  setZoom(zoom: Zoom, focus?: ViewPoint): void {
    this.keeping(focus, () => {
      this.sizes.zoom = typeof zoom === "number" ? clamp(zoom, ZOOM_STEPS[0], Math.max(...ZOOM_STEPS)) : zoom;
    });
    if (zoom === "page" && this.isStarted) this.goTo(this.current);
  }

  rotate(degrees: 90 | 270): void {
    this.sizes.rotation = ((this.sizes.rotation + degrees) % 360) as Rotation;
    this.goTo(this.current);
  }

  setLayers(layers: LayerName[]): void {
    this.layers = layers;
    this.update();
  }

  /** Redraws the search highlights on page `only`, or on every page. */
  refreshHighlights(only?: number): void {
    for (const [number, view] of this.views)
      if (number === (only ?? number)) view.highlight(this.events.highlightsOn(number));
  }

  close(): void {
    this.isClosed = true;
    this.resizing.disconnect();
    this.scroller.close();
    clearTimeout(this.resting);
    for (const view of this.views.values()) view.release();
  }

  private start(): void {
    this.isStarted = true;
    this.resizing.observe(this.element);
    this.watchDensity();
    this.measure();
  }

  /** The density changes with the browser's zoom, and when the window moves to another screen. */
  private watchDensity(): void {
    const onChange = (): void => {
      if (this.isClosed) return;
      this.measure();
      this.watchDensity();
    };
    matchMedia(`(resolution: ${devicePixelRatio}dppx)`).addEventListener("change", onChange, { once: true });
  }

  private measure(): void {
    const { clientWidth: width, clientHeight: height } = this.element;
    const { view, density } = this.sizes;
    if (width === view.width && height === view.height && density === devicePixelRatio) return;
    const change = (): void => void Object.assign(this.sizes, { view: { width, height }, density: devicePixelRatio });
    if (view.height > 0 && height > 0) this.keeping(undefined, change);
    else {
      change();
      this.scroller.scrollTo(this.current - 1);
    }
  }

  private keeping(focus: ViewPoint | undefined, change: () => void): void {
    if (this.sizes.view.height === 0) return void change();
    const { x, y } = focus ?? { x: this.sizes.view.width / 2, y: MARGIN };
    const { scrollLeft, scrollTop } = this.element;
    const rows = this.scroller.rows();
    const row = rows.findLast(({ top }) => top <= scrollTop + y) ?? rows[0];
    const before = this.frameOf(row);
    const [across, down] = [(scrollLeft + x - before.x) / before.width, (scrollTop + y - before.y) / before.height];
    change();
    this.rest();
    this.scroller.scrollTo(row.index, MARGIN + down * this.sizes.shown(row.index + 1).height - y);
    const after = this.frameOf(row);
    this.element.scrollLeft = after.x + across * after.width - x;
  }

  private rest(): void {
    clearTimeout(this.resting);
    this.resting = window.setTimeout(() => {
      this.resting = undefined;
      this.update();
    }, REST_MILLISECONDS);
  }

  /** Where a row's page lies in the scrolled content. */
  private frameOf({ index, top }: ScrollerRow): Rectangle {
    const size = this.sizes.shown(index + 1);
    return { x: Math.floor((this.contentWidth - size.width) / 2), y: top + MARGIN, ...size };
  }

  private viewport(): Rectangle {
    return { x: this.element.scrollLeft, y: this.element.scrollTop, ...this.sizes.view };
  }

  private update(): void {
    if (this.isClosed || this.sizes.view.height === 0 || this.element.clientHeight === 0) return;
    const visible = this.scroller.rows();
    const near = this.scroller.rows(this.sizes.view.height);
    if (this.views.size > 0 && !visible.some(({ index }) => this.views.has(index + 1))) this.rest();
    this.fitWidth(near);
    this.dropDistant(near);
    for (const row of near) this.viewOf(row).place(this.frameOf(row), this.sizes.rotation);
    this.current = this.mostVisible(visible);
    const isDrawn = (rows: ScrollerRow[]): boolean => rows.every((row) => this.viewOf(row).isSettled);
    // The page that is being read gets the network and the workers first, then the rest in view, then the neighbours.
    const priorities = [visible.filter(({ index }) => index + 1 === this.current), visible, near];
    if (this.resting === undefined) {
      for (const row of priorities.find((rows) => !isDrawn(rows)) ?? near) this.draw(row);
    }
    this.isSettled = isDrawn(visible);
    this.events.onChange();
  }

  /** Pages are centred, so the view moves by half of any change in the column's width. */
  private fitWidth(rows: ScrollerRow[]): void {
    const widths = rows.map(({ index }) => Math.floor(this.sizes.shown(index + 1).width) + 2 * MARGIN - 1);
    const width = Math.max(this.sizes.view.width, ...widths);
    if (width === this.contentWidth) return;
    const scrollLeft = this.element.scrollLeft + (width - (this.contentWidth || width)) / 2;
    this.contentWidth = width;
    this.content.style.width = `${width}px`;
    this.element.scrollLeft = scrollLeft;
  }

  private dropDistant(near: ScrollerRow[]): void {
    for (const [number, view] of this.views) {
      if (near.some(({ index }) => index + 1 === number)) continue;
      view.release();
      if (this.views.size - near.length < MAX_HELD && isSelected(view.element)) view.element.style.top = "-1000000px";
      else {
        remove(view.element);
        this.views.delete(number);
      }
    }
  }

  private viewOf({ index }: ScrollerRow): PageView {
    const number = index + 1;
    let view = this.views.get(number);
    if (view) return view;
    view = new PageView(number, this.context, {
      onDescribed: (page) => this.learn(page),
      onProgress: () => this.update(),
    });
    view.highlight(this.events.highlightsOn(number));
    this.views.set(number, view);
    insertPage(this.content, view.element);
    return view;
  }

  /** Finds the page that fills most of the view. The current page wins a tie. */
  private mostVisible(rows: ScrollerRow[]): number {
    const { y, height } = this.viewport();
    const shares = rows.map((row) => {
      const seen = Math.min(row.top + row.height, y + height) - Math.max(row.top, y);
      return seen / Math.min(row.height, height) + (row.index + 1 === this.current ? 0.01 : 0);
    });
    return rows[shares.indexOf(Math.max(...shares))].index + 1;
  }

  private draw(row: ScrollerRow): void {
    const frame = this.frameOf(row);
    const seen = intersect(frame, this.viewport());
    const [left, top] = seen ? [seen.x - frame.x, seen.y - frame.y] : [0, 0];
    const part = seen && partOf([left, top, left + seen.width, top + seen.height], frame);
    const visible = part && rotatedPart(part, 360 - this.sizes.rotation);
    this.viewOf(row).draw({ size: this.sizes.pixels(row.index + 1), layers: this.layers, visible });
  }

  /** Corrects a page's size, and keeps still whatever the reader can already see. */
  private learn(page: JpmPage): void {
    const rows = this.scroller.rows();
    const current = rows.find(({ index }) => index + 1 === this.current) ?? rows[0];
    const still = [current, ...rows].find(({ index }) => this.sizes.isKnown(index + 1)) ?? current;
    const isAtTop = Math.abs(current.top - this.element.scrollTop) < 1;
    this.scroller.hold(isAtTop ? current : still, () => this.sizes.learn(page.number, paperSize(page)));
    this.reveal();
  }

  private reveal(): void {
    const page = this.target && this.views.get(this.target.number)?.page;
    if (!this.target || !page) return;
    const part = rotatedPart(partOf(this.target.box, page), this.sizes.rotation);
    this.target = undefined;
    const { width, height } = this.sizes.shown(page.number);
    const view = this.viewport();
    const row = this.scroller.rows().find(({ index }) => index + 1 === page.number);
    const top = row ? row.top + MARGIN + part.y * height - view.y : -1;
    if (top < 0 || top + part.height * height > view.height * 0.9) {
      const offset = clamp(part.y * height - view.height / 3, 0, Math.max(height - view.height / 2, 0));
      this.scroller.scrollTo(page.number - 1, offset);
    }
    const left = (this.contentWidth - width) / 2 + part.x * width;
    if (left < view.x || left + part.width * width > view.x + view.width)
      this.element.scrollLeft = left - view.width / 3;
    this.update();
  }
}
