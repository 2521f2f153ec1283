import { checkLimit } from "../../core/limits.js";
import { thumbnailOptions } from "../../render/thumbnail.js";
import { button, insertPage, make, remove, setPixels } from "../dom.js";
import { canvasOf } from "../pages/page-canvases.js";
import { clamp } from "../pages/page-geometry.js";
import type { PageContext } from "../pages/page-view.js";
import { VirtualScroller } from "../virtual-scroller.js";
import { sentenceOf, shortened } from "../wording.js";

/** The height of a row, the least width of a column and the longer side of a thumbnail, in CSS pixels. */
const [ROW_HEIGHT, COLUMN_WIDTH, PICTURE_SIDE] = [184, 156, 144];
/** Each thumbnail waits for two round trips, so several are fetched at once. */
const MAX_DRAWING = 4;

interface ThumbnailTile {
  element: HTMLElement;
  loading?: AbortController;
}

/**
 * Small pages, in as many columns as fit: one in the sidebar, and many in the grid. They are drawn only while the pages
 * themselves have nothing to do. The arrows move among them, and Enter goes to one.
 */
export class Thumbnails {
  private readonly content = make("div", { class: "column" });
  readonly element = make("div", { class: "thumbnails" }, this.content);
  private readonly tiles = new Map<number, ThumbnailTile>();
  private readonly scroller: VirtualScroller;
  private readonly resizing = new ResizeObserver(() => this.centre(this.cursor));
  private columns = 1;
  private current = 1;
  /** The page whose tile Tab stops at. */
  private cursor = 1;
  private mayDraw = false;
  private drawingCount = 0;

  constructor(private readonly context: PageContext) {
    const update = (): void => this.update();
    this.scroller = new VirtualScroller(this.element, this.content, 1, () => ROW_HEIGHT, update);
    this.resizing.observe(this.element);
    this.element.addEventListener("keydown", (event) => this.onKey(event));
  }

  follow(current: number, mayDraw: boolean): void {
    const hasMoved = current !== this.current;
    [this.current, this.mayDraw] = [current, mayDraw];
    if (hasMoved) this.moveCursor(current);
    else this.update();
  }

  /** Moves the focus to the current page's tile. */
  focus(): void {
    this.cursor = this.current;
    this.centre(this.cursor);
    this.tiles.get(this.cursor)?.element.focus({ preventScroll: true });
  }

  close(): void {
    this.mayDraw = false;
    this.resizing.disconnect();
    this.scroller.close();
    for (const { loading } of this.tiles.values()) loading?.abort();
  }

  private rowOf(number: number): number {
    return Math.floor((number - 1) / this.columns);
  }

  private centre(number: number): void {
    const { offsetWidth, clientHeight } = this.element;
    this.columns = Math.max(1, Math.floor(offsetWidth / COLUMN_WIDTH));
    const rowCount = this.rowOf(this.context.document.pageCount) + 1;
    this.scroller.reset(rowCount, this.rowOf(number), Math.round((ROW_HEIGHT - clientHeight) / 2));
  }

  private moveCursor(number: number): void {
    this.cursor = number;
    const { scrollTop, clientHeight } = this.element;
    if (clientHeight === 0) return;
    const top = this.scroller.rows().find(({ index }) => index === this.rowOf(number))?.top ?? -Infinity;
    if (top < scrollTop || top + ROW_HEIGHT > scrollTop + clientHeight) this.centre(number);
    else this.update();
  }

  private onKey(event: KeyboardEvent): void {
    const { columns, element } = this;
    const { pageCount } = this.context.document;
    const [across, screen] = [element.dir === "rtl" ? -1 : 1, columns * Math.ceil(element.clientHeight / ROW_HEIGHT)];
    const ends = { Home: -pageCount, End: pageCount, PageUp: -screen, PageDown: screen };
    const step = { ArrowUp: -columns, ArrowDown: columns, ArrowLeft: -across, ArrowRight: across, ...ends }[event.key];
    if (!step || event.altKey) return;
    event.preventDefault();
    const from = Number((event.target as HTMLElement).dataset.page ?? this.cursor);
    this.moveCursor(clamp(from + step, 1, pageCount));
    // Beside the pages, they follow at once.
    if (element.closest(".sidebar")) this.context.onJump(String(this.cursor));
    this.tiles.get(this.cursor)?.element.focus({ preventScroll: true });
  }

  private update(): void {
    const { columns } = this;
    const rows = this.element.clientHeight > 0 ? this.scroller.rows() : [];
    for (const [number, { element, loading }] of this.tiles) {
      if (rows.some(({ index }) => index === this.rowOf(number))) continue;
      loading?.abort();
      remove(element);
      this.tiles.delete(number);
    }
    for (const { index, top } of rows) {
      const last = Math.min((index + 1) * columns, this.context.document.pageCount);
      for (let number = index * columns + 1; number <= last; number++) {
        const { element } = this.tiles.get(number) ?? this.add(number);
        setPixels(element, { top, height: ROW_HEIGHT });
        element.style.insetInlineStart = `${(100 * ((number - 1) % columns)) / columns}%`;
        element.style.width = `${100 / columns}%`;
        element.ariaCurrent = number === this.current ? "page" : null;
      }
    }
    const stop = this.tiles.has(this.cursor) ? this.cursor : Math.min(...this.tiles.keys());
    for (const [number, { element }] of this.tiles) element.tabIndex = number === stop ? 0 : -1;
    for (let free = MAX_DRAWING - this.drawingCount; free > 0; free--) this.drawNext();
  }

  private add(number: number): ThumbnailTile {
    const attributes = { class: "tile", "data-page": number, "aria-label": `Page ${number}` };
    const parts = [make("span", { class: "blank" }), make("span", { class: "caption", dir: "auto" }, String(number))];
    const tile = { element: button(attributes, () => this.context.onJump(String(number)), ...parts) };
    this.tiles.set(number, tile);
    insertPage(this.content, tile.element);
    return tile;
  }

  private async drawNext(): Promise<void> {
    const next = [...this.tiles].find(([, { loading }]) => !loading);
    if (!next || !this.mayDraw) return;
    const [number, tile] = next;
    tile.loading = new AbortController();
    this.drawingCount++;
    await this.draw(number, tile.element, tile.loading.signal).catch((error) => {
      tile.element.classList.add("failed");
      tile.element.title = sentenceOf(error);
    });
    this.drawingCount--;
    this.drawNext();
  }

  private async draw(number: number, element: HTMLElement, signal: AbortSignal): Promise<void> {
    const { document, workers } = this.context;
    const page = await document.page(number, { signal });
    if (page.label && page.label !== String(number)) {
      element.children[1].textContent = `${number} (${shortened(page.label)})`;
      element.ariaLabel = `Page ${element.textContent}`;
    }
    checkLimit("pixels", page.width * page.height, workers.limits);
    const side = Math.round(PICTURE_SIDE * devicePixelRatio);
    const options = thumbnailOptions(page.layout, { width: side, height: side });
    const coded = await page.coded({ forRender: options, partial: true, signal });
    const pixels = await workers.run("draw", coded, options, { signal });
    const canvas = canvasOf(pixels, "small");
    setPixels(canvas, { width: pixels.width / devicePixelRatio, height: pixels.height / devicePixelRatio });
    element.children[0].replaceWith(canvas);
  }
}
