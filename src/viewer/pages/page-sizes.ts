import type { Size } from "../../../htx/geometry.js";
import type { Rotation } from "../../document/model/coded-page.js";
import { type Direction, rotatedSize, scaleFor, USUAL_SIZE, type Zoom } from "./page-geometry.js";

/** The space above and below each page, and the least at its sides, in CSS pixels. */
export const MARGIN = 6;
/** In a view that is lower than this many CSS pixels, two whole pages would be too small to read. */
const MIN_SPREAD_HEIGHT = 480;

/** How large each page is on screen, and which row it is in. A page that has not been read counts as the size of one that has. */
export class PageSizes {
  zoom: Zoom = "auto";
  rotation: Rotation = 0;
  /** Whether pages face each other as in a book, with the cover alone. */
  isFacing = false;
  direction: Direction = "ltr";
  view: Size = { width: 0, height: 0 };
  /** How many device pixels make a CSS pixel. */
  density = 1;
  private readonly known = new Map<number, Size>();
  private estimate = USUAL_SIZE;

  constructor(private readonly pageCount: number) {}

  get rowCount(): number {
    return this.rowOf(this.pageCount) + 1;
  }

  rowOf(number: number): number {
    return this.isFacing ? Math.floor(number / 2) : number - 1;
  }

  /** The numbers of a row's pages, rising. */
  pagesIn(row: number): number[] {
    return this.isFacing ? [2 * row, 2 * row + 1].filter((page) => page >= 1 && page <= this.pageCount) : [row + 1];
  }

  /** How far a page's left edge is from the middle of its row. Facing pages meet there, with a pixel between them. */
  offset(number: number): number {
    const { width } = this.shown(number);
    if (!this.isFacing) return -width / 2;
    return (number % 2 === 0) === (this.direction === "ltr") ? -width - 1 : 0;
  }

  isKnown(number: number): boolean {
    return this.known.has(number);
  }

  learn(number: number, paper: Size): void {
    // The first page is often a cover of another size, so the second to be read replaces it as the estimate.
    if (this.known.size < 2) this.estimate = paper;
    this.known.set(number, paper);
  }

  scale(number: number): number {
    const { width, height } = this.view;
    const across = this.isFacing ? (width - 2 * MARGIN) / 2 - 1 : width - 2 * MARGIN;
    const room = { width: Math.max(across, 50), height: Math.max(height - 2 * MARGIN, 50) };
    const zoom = this.zoom === "auto" && this.isFacing && height >= MIN_SPREAD_HEIGHT ? "page" : this.zoom;
    return scaleFor(zoom, rotatedSize(this.paper(number), this.rotation), room);
  }

  /** The upright page in device pixels. */
  pixels(number: number): Size {
    const paper = this.paper(number);
    const width = Math.max(1, Math.floor(paper.width * this.scale(number) * this.density + 1e-6));
    return { width, height: Math.max(1, Math.round((width * paper.height) / paper.width)) };
  }

  /** The page as it is turned, in CSS pixels. It is a whole number of device pixels, so its canvas is not resampled. */
  shown(number: number): Size {
    const { width, height } = rotatedSize(this.pixels(number), this.rotation);
    return { width: width / this.density, height: height / this.density };
  }

  rowWidth(row: number): number {
    const widest = Math.max(...this.pagesIn(row).map((page) => this.shown(page).width));
    return Math.floor(this.isFacing ? 2 * (widest + 1) : widest) + 2 * MARGIN - 1;
  }

  rowHeight(row: number): number {
    return Math.ceil(Math.max(...this.pagesIn(row).map((page) => this.shown(page).height))) + 2 * MARGIN;
  }

  private paper(number: number): Size {
    return this.known.get(number) ?? this.estimate;
  }
}
