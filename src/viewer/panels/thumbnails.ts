import { checkLimit } from "../../core/limits.js";
import { thumbnailOptions } from "../../render/thumbnail.js";
import { button, insertPage, make, remove, setPixels } from "../dom.js";
import { canvasOf } from "../pages/page-canvases.js";
import type { PageContext } from "../pages/page-view.js";
import { VirtualScroller } from "../virtual-scroller.js";
import { sentenceOf, shortened } from "../wording.js";

/** The height of a row and the longer side of its thumbnail, in CSS pixels. */
const [ROW_HEIGHT, PICTURE_SIDE] = [184, 144];

interface ThumbnailTile {
  element: HTMLElement;
  loading?: AbortController;
}

/** The rail of small pages. It draws one at a time, and only while the pages themselves have nothing to do. */
export class Thumbnails {
  private readonly content = make("div", { class: "column" });
  readonly element = make("div", { class: "thumbnails" }, this.content);
  private readonly tiles = new Map<number, ThumbnailTile>();
  private readonly scroller: VirtualScroller;
  private readonly resizing = new ResizeObserver(() => this.showCurrent());
  private current = 1;
  private mayDraw = false;
  private isDrawing = false;

  constructor(private readonly context: PageContext) {
    const update = (): void => this.update();
    this.scroller = new VirtualScroller(
      this.element,
      this.content,
      context.document.pageCount,
      () => ROW_HEIGHT,
      update,
    );
    this.resizing.observe(this.element);
    this.element.addEventListener("keydown", (event) => this.onKey(event));
  }

  follow(current: number, mayDraw: boolean): void {
    const hasMoved = current !== this.current;
    [this.current, this.mayDraw] = [current, mayDraw];
    const { scrollTop, clientHeight } = this.element;
    if (clientHeight === 0) return;
    const top = this.scroller.rows().find(({ index }) => index + 1 === current)?.top ?? -Infinity;
    if (hasMoved && (top < scrollTop || top + ROW_HEIGHT > scrollTop + clientHeight)) this.showCurrent();
    else this.update();
  }

  close(): void {
    this.mayDraw = false;
    this.resizing.disconnect();
    this.scroller.close();
    for (const { loading } of this.tiles.values()) loading?.abort();
  }

  private showCurrent(): void {
    this.scroller.scrollTo(this.current - 1, Math.round((ROW_HEIGHT - this.element.clientHeight) / 2));
  }

  private onKey(event: KeyboardEvent): void {
    const step = { ArrowUp: -1, ArrowDown: 1 }[event.key];
    if (!step) return;
    event.preventDefault();
    const number = this.current + step;
    if (number < 1 || number > this.context.document.pageCount) return;
    this.context.onJump(String(number));
    this.tiles.get(number)?.element.focus({ preventScroll: true });
  }

  private update(): void {
    const rows = this.element.clientHeight > 0 ? this.scroller.rows() : [];
    for (const [number, { element, loading }] of this.tiles) {
      if (rows.some(({ index }) => index + 1 === number)) continue;
      loading?.abort();
      remove(element);
      this.tiles.delete(number);
    }
    for (const { index, top } of rows) {
      const { element } = this.tiles.get(index + 1) ?? this.add(index + 1);
      setPixels(element, { top, height: ROW_HEIGHT });
      element.ariaCurrent = index + 1 === this.current ? "page" : null;
    }
    this.drawNext();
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
    if (!next || !this.mayDraw || this.isDrawing) return;
    const [number, tile] = next;
    tile.loading = new AbortController();
    this.isDrawing = true;
    await this.draw(number, tile.element, tile.loading.signal).catch((error) => {
      tile.element.classList.add("failed");
      tile.element.title = sentenceOf(error);
    });
    this.isDrawing = false;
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
    const pixels = await workers.run("draw", await page.coded({ forRender: options, signal }), options, signal);
    const canvas = canvasOf(pixels, "small");
    setPixels(canvas, { width: pixels.width / devicePixelRatio, height: pixels.height / devicePixelRatio });
    element.children[0].replaceWith(canvas);
  }
}
