import type { Size } from "../../../htx/geometry.js";
import type { Rotation } from "../../document/model/coded-page.js";
import { rotatedSize, scaleFor, USUAL_SIZE, type Zoom } from "./page-geometry.js";

/** The space above and below each page, and the least at its sides, in CSS pixels. */
export const MARGIN = 6;

/** How large each page is on screen. A page that has not been read counts as the size of one that has. */
export class PageSizes {
  zoom: Zoom = "auto";
  rotation: Rotation = 0;
  view: Size = { width: 0, height: 0 };
  /** How many device pixels make a CSS pixel. */
  density = 1;
  private readonly known = new Map<number, Size>();
  private estimate = USUAL_SIZE;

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
    const room = { width: Math.max(width - 2 * MARGIN, 50), height: Math.max(height - 2 * MARGIN, 50) };
    return scaleFor(this.zoom, rotatedSize(this.paper(number), this.rotation), room);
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

  rowHeight(number: number): number {
    return Math.ceil(this.shown(number).height) + 2 * MARGIN;
  }

  private paper(number: number): Size {
    return this.known.get(number) ?? this.estimate;
  }
}
