import type { Box } from "../../../htx/geometry.js";
import type { JpmPage } from "../../api/document.js";
import type { Rotation } from "../../document/model/coded-page.js";
import { intersect, type Rectangle } from "../../raster/raster.js";
import type { LayerName } from "../../render/render-options.js";
import { LAYER_NAMES } from "../../render/select-layers.js";
import { insertPage, make, remove } from "../dom.js";
import { type ScrollerRow, VirtualScroller } from "../virtual-scroller.js";
import {
  clamp,
  type Direction,
  type PlaceInPage,
  paperSize,
  partOf,
  rotatedPart,
  ZOOM_STEPS,
  type Zoom,
} from "./page-geometry.js";
import { MARGIN, PageSizes } from "./page-sizes.js";
import { type HitHighlight, type PageContext, PageView } from "./page-view.js";
import { isSelected } from "./text-selection.js";

/** A position in CSS pixels from the top left corner of the view. */
interface ViewPoint {
  x: number;
  y: number;
}

interface PlacedPage {
  row: ScrollerRow;
  number: number;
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
  readonly sizes: PageSizes;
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
  private target?: { number: number; where: Box | PlaceInPage };

  constructor(
    private readonly context: PageContext,
    private readonly events: ListEvents,
  ) {
    this.sizes = new PageSizes(context.document.pageCount);
    const heightOf = (row: number): number => this.sizes.rowHeight(row);
    this.scroller = new VirtualScroller(this.element, this.content, this.sizes.rowCount, heightOf, () => this.update());
  }

  /** The current page, once its description has been read. */
  get page(): JpmPage | undefined {
    return this.views.get(this.current)?.page;
  }

  /** Where the view is within the current page, unless it is simply at the page's top left. */
  get place(): PlaceInPage | undefined {
    if (this.target) return Array.isArray(this.target.where) ? undefined : this.target.where;
    const row = this.rowInView(this.current);
    if (!row || this.sizes.view.height === 0) return undefined;
    const [frame, view] = [this.frameOf(row, this.current), this.viewport()];
    if (view.x < 2 && Math.abs(view.y - row.top) < 2) return undefined;
    return { x: (view.x + view.width / 2 - frame.x) / frame.width, y: (view.y - row.top) / frame.height };
  }

  /** Scrolls to a page, to a box on it, or to a place in it. No page is read before the first call. */
  goTo(number: number, where?: Box | PlaceInPage): void {
    this.current = clamp(number, 1, this.context.document.pageCount);
    this.target = where && { number, where };
    if (!this.isStarted) this.start();
    else if (!where || !this.views.get(number)?.page) this.scroller.scrollTo(this.sizes.rowOf(this.current));
    this.reveal();
  }

  /** The first page of the next or the previous row, if there is one. */
  neighbour(step: 1 | -1): number | undefined {
    const row = this.sizes.rowOf(this.current) + step;
    return row >= 0 && row < this.sizes.rowCount ? this.sizes.pagesIn(row)[0] : undefined;
  }

  setFacing(isFacing: boolean): void {
    if (isFacing === this.sizes.isFacing) return;
    this.sizes.isFacing = isFacing;
    this.scroller.reset(this.sizes.rowCount, this.sizes.rowOf(this.current));
  }

  setDirection(direction: Direction): void {
    this.sizes.direction = direction;
    this.update();
  }

  /** The point at `focus`, by default the middle of the top edge, stays where it is. */
  setZoom(zoom: Zoom, focus?: ViewPoint): void {
    this.keeping(focus, () => {
      this.sizes.zoom = typeof zoom === "number" ? clamp(zoom, ZOOM_STEPS[0], Math.max(...ZOOM_STEPS)) : zoom;
    });
    if (zoom === "page" && this.isStarted) this.goTo(this.current);
  }

  setRotation(rotation: Rotation): void {
    if (rotation === this.sizes.rotation) return;
    this.sizes.rotation = rotation;
    if (this.isStarted) this.goTo(this.current);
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
      this.scroller.scrollTo(this.sizes.rowOf(this.current));
    }
  }

  private keeping(focus: ViewPoint | undefined, change: () => void): void {
    if (this.sizes.view.height === 0) return void change();
    const { x, y } = focus ?? { x: this.sizes.view.width / 2, y: MARGIN };
    const { scrollLeft, scrollTop } = this.element;
    const rows = this.scroller.rows();
    const row = rows.findLast(({ top }) => top <= scrollTop + y) ?? rows[0];
    const number = this.leadOf(row);
    const before = this.frameOf(row, number);
    const [across, down] = [(scrollLeft + x - before.x) / before.width, (scrollTop + y - before.y) / before.height];
    change();
    this.rest();
    this.scroller.scrollTo(row.index, MARGIN + down * this.sizes.shown(number).height - y);
    const after = this.frameOf(row, number);
    this.element.scrollLeft = after.x + across * after.width - x;
  }

  private rest(): void {
    clearTimeout(this.resting);
    this.resting = window.setTimeout(() => {
      this.resting = undefined;
      this.update();
    }, REST_MILLISECONDS);
  }

  /** Where a page lies in the scrolled content. */
  private frameOf({ top }: ScrollerRow, number: number): Rectangle {
    const x = Math.floor(this.contentWidth / 2 + this.sizes.offset(number));
    return { x, y: top + MARGIN, ...this.sizes.shown(number) };
  }

  private pagesIn(rows: ScrollerRow[]): PlacedPage[] {
    return rows.flatMap((row) => this.sizes.pagesIn(row.index).map((number) => ({ row, number })));
  }

  /** The page that stands for a row: the current one, or else its first. */
  private leadOf({ index }: ScrollerRow): number {
    return index === this.sizes.rowOf(this.current) ? this.current : this.sizes.pagesIn(index)[0];
  }

  private rowInView(number: number): ScrollerRow | undefined {
    return this.scroller.rows().find(({ index }) => index === this.sizes.rowOf(number));
  }

  private viewport(): Rectangle {
    return { x: this.element.scrollLeft, y: this.element.scrollTop, ...this.sizes.view };
  }

  private update(): void {
    if (this.isClosed || this.sizes.view.height === 0 || this.element.clientHeight === 0) return;
    const [rows, nearRows] = [this.scroller.rows(), this.scroller.rows(this.sizes.view.height)];
    const [visible, near] = [this.pagesIn(rows), this.pagesIn(nearRows)];
    if (this.views.size > 0 && !visible.some(({ number }) => this.views.has(number))) this.rest();
    this.fitWidth(nearRows);
    this.dropDistant(near);
    for (const { row, number } of near) this.viewOf(number).place(this.frameOf(row, number), this.sizes.rotation);
    this.current = this.leadOf(this.mostVisible(rows));
    const isDrawn = (pages: PlacedPage[]): boolean => pages.every(({ number }) => this.viewOf(number).isSettled);
    // The page that is being read gets the network and the workers first, then the rest in view, then the neighbours.
    const priorities = [visible.filter(({ number }) => number === this.current), visible, near];
    if (this.resting === undefined) {
      for (const page of priorities.find((pages) => !isDrawn(pages)) ?? near) this.draw(page);
    }
    this.isSettled = isDrawn(visible);
    this.events.onChange();
  }

  /** Pages are centred, so the view moves by half of any change in the column's width. */
  private fitWidth(rows: ScrollerRow[]): void {
    const width = Math.max(this.sizes.view.width, ...rows.map(({ index }) => this.sizes.rowWidth(index)));
    if (width === this.contentWidth) return;
    const scrollLeft = this.element.scrollLeft + (width - (this.contentWidth || width)) / 2;
    this.contentWidth = width;
    this.content.style.width = `${width}px`;
    this.element.scrollLeft = scrollLeft;
  }

  private dropDistant(near: PlacedPage[]): void {
    for (const [number, view] of this.views) {
      if (near.some((page) => page.number === number)) continue;
      view.release();
      if (this.target?.number === number) this.target = undefined;
      if (this.views.size - near.length < MAX_HELD && isSelected(view.element)) view.element.style.top = "-1000000px";
      else {
        remove(view.element);
        this.views.delete(number);
      }
    }
  }

  private viewOf(number: number): PageView {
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

  /** Finds the row that fills most of the view. The current one wins a tie. */
  private mostVisible(rows: ScrollerRow[]): ScrollerRow {
    const { y, height } = this.viewport();
    const shares = rows.map((row) => {
      const seen = Math.min(row.top + row.height, y + height) - Math.max(row.top, y);
      return seen / Math.min(row.height, height) + (row.index === this.sizes.rowOf(this.current) ? 0.01 : 0);
    });
    return rows[shares.indexOf(Math.max(...shares))];
  }

  private draw({ row, number }: PlacedPage): void {
    const frame = this.frameOf(row, number);
    const seen = intersect(frame, this.viewport());
    const [left, top] = seen ? [seen.x - frame.x, seen.y - frame.y] : [0, 0];
    const part = seen && partOf([left, top, left + seen.width, top + seen.height], frame);
    const visible = part && rotatedPart(part, 360 - this.sizes.rotation);
    this.viewOf(number).draw({ size: this.sizes.pixels(number), layers: this.layers, visible });
  }

  /** Corrects a page's size, and keeps still whatever the reader can already see. */
  private learn(page: JpmPage): void {
    const rows = this.scroller.rows();
    const current = this.rowInView(this.current) ?? rows[0];
    const still = [current, ...rows].find((row) => this.sizes.isKnown(this.leadOf(row))) ?? current;
    const isAtTop = Math.abs(current.top - this.element.scrollTop) < 1;
    this.scroller.hold(isAtTop ? current : still, () => this.sizes.learn(page.number, paperSize(page)));
    this.reveal();
  }

  private reveal(): void {
    const page = this.target && this.views.get(this.target.number)?.page;
    if (!this.target || !page) return;
    const { where } = this.target;
    this.target = undefined;
    if (Array.isArray(where)) this.revealPart(page.number, rotatedPart(partOf(where, page), this.sizes.rotation));
    else {
      const { width, height } = this.sizes.shown(page.number);
      this.scroller.scrollTo(this.sizes.rowOf(page.number), where.y * height);
      const middle = this.contentWidth / 2 + this.sizes.offset(page.number) + where.x * width;
      this.element.scrollLeft = middle - this.sizes.view.width / 2;
    }
    this.update();
  }

  private revealPart(number: number, part: Rectangle): void {
    const { width, height } = this.sizes.shown(number);
    const view = this.viewport();
    const row = this.rowInView(number);
    const top = row ? row.top + MARGIN + part.y * height - view.y : -1;
    if (top < 0 || top + part.height * height > view.height * 0.9) {
      const offset = clamp(part.y * height - view.height / 3, 0, Math.max(height - view.height / 2, 0));
      this.scroller.scrollTo(this.sizes.rowOf(number), height < view.height && this.sizes.isFacing ? 0 : offset);
    }
    const left = this.contentWidth / 2 + this.sizes.offset(number) + part.x * width;
    if (left < view.x || left + part.width * width > view.x + view.width)
      this.element.scrollLeft = left - view.width / 3;
  }
}
