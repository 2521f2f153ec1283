export interface ScrollerRow {
  index: number;
  /** The distance from the top of the scrolled content, in CSS pixels. */
  top: number;
  height: number;
}

/** Browsers cap an element's height at 17 million device pixels or more, and lose precision before that. */
const MAX_CONTENT_HEIGHT = 3e6;
/** Rows this many screens from the anchor have their true heights. */
const REACH = 8;
const IDLE_MILLISECONDS = 200;

const bottomOf = (row: ScrollerRow): number => row.top + row.height;

/**
 * Scrolls any number of rows whose heights may change. Rows are laid out from an anchor in view, so a correction
 * elsewhere moves nothing that is seen. Distant rows share the rest of the scroll bar evenly. Setting the scroll position
 * would stop a fling, so the bar is put right only when scrolling rests or nears an end.
 */
export class VirtualScroller {
  private anchor = 0;
  private anchorTop = 0;
  private timer: number | undefined;

  constructor(
    private readonly scroller: HTMLElement,
    private readonly content: HTMLElement,
    private count: number,
    private readonly heightOf: (index: number) => number,
    private readonly onChange: () => void,
  ) {
    scroller.addEventListener("scroll", () => this.refresh(), { passive: true });
  }

  /** The rows in view, or within `margin` pixels of it. There is always at least one. */
  rows(margin = 0): ScrollerRow[] {
    const { scrollTop, clientHeight } = this.scroller;
    return this.between(scrollTop - margin, scrollTop + clientHeight + margin);
  }

  /** Puts the top of the view `offset` pixels below the top of a row. */
  scrollTo(index: number, offset = 0): void {
    this.anchor = index;
    this.rebase(offset);
    this.onChange();
  }

  /** Changes the number of rows, and then scrolls as `scrollTo` does. */
  reset(count: number, index: number, offset = 0): void {
    this.count = count;
    this.scrollTo(index, offset);
  }

  /** Keeps a row where it is while `change` alters the heights. */
  hold({ index, top }: ScrollerRow, change: () => void): void {
    [this.anchor, this.anchorTop] = [index, top];
    change();
    this.refresh();
  }

  close(): void {
    clearTimeout(this.timer);
  }

  private refresh(): void {
    this.follow();
    if (this.isNearAnEnd()) this.rebase();
    this.onChange();
    clearTimeout(this.timer);
    this.timer = window.setTimeout(() => {
      this.follow();
      this.rebase();
      this.onChange();
    }, IDLE_MILLISECONDS);
  }

  private between(from: number, to: number): ScrollerRow[] {
    let [index, top] = [this.anchor, this.anchorTop];
    while (index > 0 && top > from) top -= this.heightOf(--index);
    const rows: ScrollerRow[] = [];
    for (; index < this.count && (top < to || rows.length === 0); index++) {
      const height = this.heightOf(index);
      if (top + height > from || index === this.count - 1) rows.push({ index, top, height });
      top += height;
    }
    return rows;
  }

  private reach(): [first: ScrollerRow, last: ScrollerRow] {
    const distance = REACH * Math.max(this.scroller.clientHeight, 500);
    const rows = this.between(this.anchorTop - distance, this.anchorTop + this.heightOf(this.anchor) + distance);
    return [rows[0], rows[rows.length - 1]];
  }

  /** Moves the anchor to the row at the scroll position. */
  private follow(): void {
    const { scrollTop, scrollHeight, clientHeight } = this.scroller;
    if (clientHeight === 0) return;
    const [first, last] = this.reach();
    const after = this.count - 1 - last.index;
    let position: number;
    if (scrollTop < first.top && first.index > 0) position = (Math.max(scrollTop, 0) / first.top) * first.index;
    else if (scrollTop > bottomOf(last) && after > 0) {
      const share = (scrollTop - bottomOf(last)) / Math.max(scrollHeight - clientHeight - bottomOf(last), 1);
      position = last.index + 1 + Math.min(share, 1) * after;
    } else {
      [{ index: this.anchor, top: this.anchorTop }] = this.rows();
      return;
    }
    this.anchor = Math.min(Math.floor(position), this.count - 1);
    this.anchorTop = Math.round(scrollTop - (position - this.anchor) * this.heightOf(this.anchor));
  }

  private isNearAnEnd(): boolean {
    const { scrollTop, scrollHeight, clientHeight } = this.scroller;
    if (scrollTop < clientHeight || scrollTop > scrollHeight - 2 * clientHeight) return true;
    return this.rows(clientHeight).some(({ index }) => index === 0 || index === this.count - 1);
  }

  /** Gives the content the height that the rows call for, and moves the rows and the view together. */
  private rebase(offset = this.scroller.scrollTop - this.anchorTop): void {
    if (this.scroller.clientHeight === 0) return;
    const [first, last] = this.reach();
    const near = bottomOf(last) - first.top;
    const slot = Math.min(near / (last.index - first.index + 1), MAX_CONTENT_HEIGHT / this.count);
    const before = Math.round(first.index * slot);
    this.anchorTop += before - first.top;
    this.content.style.height = `${before + near + Math.round((this.count - 1 - last.index) * slot)}px`;
    const scrollTop = this.anchorTop + offset;
    if (Math.abs(this.scroller.scrollTop - scrollTop) >= 0.5) this.scroller.scrollTop = scrollTop;
  }
}
