import type { ViewAddress } from "./address.js";
import type { Direction } from "./pages/page-geometry.js";
import type { PageList } from "./pages/page-list.js";
import type { PageContext } from "./pages/page-view.js";
import type { About } from "./panels/about-panel.js";
import { Thumbnails } from "./panels/thumbnails.js";

interface ViewModesOptions {
  /** What fills the screen in full screen. */
  frame: HTMLElement;
  about: About;
  onChange(): void;
}

/** The ways of showing the pages that the menu switches between. */
export class ViewModes {
  readonly grid: Thumbnails;
  /** The direction that the reader or the address chose, which comes before the document's own. */
  private chosenDirection?: Direction;
  private learning?: Promise<void>;

  constructor(
    context: PageContext,
    private readonly pages: PageList,
    private readonly options: ViewModesOptions,
  ) {
    const onJump = (page: string): void => {
      this.setGrid(false);
      context.onJump(page);
    };
    this.grid = new Thumbnails({ ...context, onJump });
    const attributes = { hidden: true, role: "region", ariaLabel: "Thumbnail grid", tabIndex: -1 };
    Object.assign(this.grid.element, attributes).classList.add("grid");
  }

  get address(): Pick<ViewAddress, "view" | "dir"> {
    return { view: this.isGrid ? "grid" : this.pages.sizes.isFacing ? "two" : "one", dir: this.chosenDirection };
  }

  get isGrid(): boolean {
    return !this.grid.element.hidden;
  }

  get isPanning(): boolean {
    return this.pages.element.classList.contains("pans");
  }

  get isFullScreen(): boolean {
    return this.options.frame.matches(":fullscreen");
  }

  /** An address that names no view leaves the grid, and keeps one page or two as they are. */
  show({ view, dir }: ViewAddress): void {
    if (dir) this.chooseDirection(dir);
    if (view === "one" || view === "two") this.pages.setFacing(view === "two");
    this.setGrid(view === "grid");
  }

  /** Keeps up with the pages. */
  follow(): void {
    const { current, isSettled, sizes } = this.pages;
    this.grid.follow(current, isSettled);
    if (isSettled && (sizes.isFacing || this.isGrid)) this.learnDirection();
  }

  setGrid(isGrid: boolean): void {
    if (isGrid === this.isGrid) return;
    const { element } = this.pages;
    const hasFocus = this.options.frame.matches(":focus-within");
    this.grid.element.hidden = !isGrid;
    element.inert = isGrid;
    if (hasFocus && isGrid) this.grid.focus();
    else if (hasFocus) element.focus({ preventScroll: true });
    this.options.onChange();
  }

  toggleFacing(): void {
    this.setGrid(false);
    this.pages.setFacing(!this.pages.sizes.isFacing);
  }

  toggleDirection(): void {
    this.chooseDirection(this.pages.sizes.direction === "rtl" ? "ltr" : "rtl");
  }

  togglePanning(): void {
    this.pages.element.classList.toggle("pans");
  }

  async toggleFullScreen(): Promise<void> {
    await (this.isFullScreen ? document.exitFullscreen() : this.options.frame.requestFullscreen());
  }

  /** Reads the document's own direction, once. That costs requests, so it waits until the direction matters. */
  learnDirection(): Promise<void> {
    this.learning ??= this.options.about.describe().then(
      ({ direction = "ltr" }) => this.turn(this.chosenDirection ?? direction),
      // The pages can be read without it, and the About panel tells why the metadata cannot.
      () => {},
    );
    return this.learning;
  }

  close(): void {
    this.grid.close();
  }

  private chooseDirection(direction: Direction): void {
    this.chosenDirection = direction;
    this.turn(direction);
  }

  private turn(direction: Direction): void {
    this.grid.element.dir = direction;
    this.pages.setDirection(direction);
  }
}
