import type { Size } from "../../../htx/geometry.js";
import { hasCode } from "../../core/error.js";
import { type CodedPage, uprightSize } from "../../document/model/coded-page.js";
import { intersect, type Pixels, type Rectangle } from "../../raster/raster.js";
import type { LayerName, RenderOptions } from "../../render/render-options.js";
import { thumbnailOptions } from "../../render/thumbnail.js";
import { make } from "../dom.js";
import type { Workers } from "../work/workers.js";
import { cover } from "./page-geometry.js";

export interface DrawRequest {
  /** The size of the whole upright page, in device pixels. */
  size: Size;
  layers: LayerName[];
  /** The part in view, in fractions of the upright page. */
  visible?: Rectangle;
}

export type Stage = "thumbnail" | "mask" | "full";

interface CanvasEvents {
  onStage(stage: Stage): void;
  onError(error: unknown): void;
}

/** A page, and the means to get as much of its data as a drawing needs. */
export interface PageData {
  layout: CodedPage<unknown>;
  /** Whether all of it has been fetched. */
  isAtHand: boolean;
  load(options: RenderOptions, signal: AbortSignal): CodedPage | Promise<CodedPage>;
}

interface Job {
  key: string;
  controller: AbortController;
}

/** A page that would take more than this is drawn as an overview, with the part in view sharp on top. */
const [MAX_PIXELS, MAX_SIDE] = [9e6, 8192];
const OVERVIEW: Size = { width: 1600, height: 1600 };
/** How much is drawn beyond each side of the view, as a share of the view. */
const DETAIL_MARGIN = 0.25;

export function canvasOf({ width, height, data }: Pixels, name: string): HTMLCanvasElement {
  const canvas = make("canvas", { class: name, width, height, "aria-hidden": "true" });
  const rgba = new Uint8ClampedArray(data.buffer as ArrayBuffer, data.byteOffset, data.length);
  canvas.getContext("2d")?.putImageData(new ImageData(rgba, width, height), 0, 0);
  return canvas;
}

/** Safari keeps a canvas's memory until long after it is dropped, unless it is emptied. */
function discard(canvases: Iterable<HTMLCanvasElement>): void {
  for (const canvas of canvases) {
    canvas.width = 0;
    canvas.remove();
  }
}

/** The width decides the scale. The height is a bound only, with room for its rounding. */
function fitting({ width, height }: Size): RenderOptions {
  return { width, height: height + 1 };
}

/** The whole device pixels that hold a part of the page and a margin round it. */
function pixelsOver(part: Rectangle, margin: number, size: Size): Rectangle | undefined {
  const x = Math.floor((part.x - part.width * margin) * size.width);
  const y = Math.floor((part.y - part.height * margin) * size.height);
  const width = Math.ceil((part.x + part.width * (1 + margin)) * size.width) - x;
  const height = Math.ceil((part.y + part.height * (1 + margin)) * size.height) - y;
  return intersect({ x, y, width, height }, { x: 0, y: 0, ...size });
}

function scaled({ x, y, width, height }: Rectangle, across: number, down: number): Rectangle {
  return { x: x * across, y: y * down, width: width * across, height: height * down };
}

export function hasMaskAndColour({ layoutObjects }: CodedPage<unknown>): boolean {
  return layoutObjects.some(({ mask }) => mask?.layer) && layoutObjects.some(({ image }) => image?.layer);
}

/** The canvases of one page. An old one stays, stretched, until its successor is ready. */
export class PageCanvases {
  readonly element = make("div", { class: "picture" });
  private whole?: Job;
  private detail?: Job & { area: Rectangle };
  private layers = "";

  constructor(
    private readonly page: PageData,
    private readonly workers: Workers,
    private readonly events: CanvasEvents,
  ) {}

  /** Starts what is needed and not yet under way, and cancels what is stale. */
  update(wanted: DrawRequest): void {
    const { width, height } = wanted.size;
    const isLarge = width * height > MAX_PIXELS || Math.max(width, height) > MAX_SIDE;
    if (this.layers !== String(wanted.layers)) this.dropDetail();
    this.layers = String(wanted.layers);
    const key = `${isLarge ? "overview" : [width, height]} ${this.layers}`;
    if (this.whole?.key !== key) {
      this.whole?.controller.abort();
      this.whole = this.start(key, (signal) => this.drawWhole(wanted, isLarge, signal));
    }
    if (isLarge) this.updateDetail(wanted);
  }

  clear(): void {
    this.whole?.controller.abort();
    this.whole = undefined;
    this.dropDetail();
    discard(this.element.querySelectorAll("canvas"));
  }

  private dropDetail(): void {
    this.detail?.controller.abort();
    this.detail = undefined;
    discard(this.element.querySelectorAll<HTMLCanvasElement>(".detail"));
  }

  private start(key: string, work: (signal: AbortSignal) => Promise<void>): Job {
    const controller = new AbortController();
    work(controller.signal).catch((error) => controller.signal.aborted || this.events.onError(error));
    return { key, controller };
  }

  private async draw(name: string, options: RenderOptions, signal: AbortSignal): Promise<HTMLCanvasElement> {
    const coded = await this.page.load(options, signal);
    return canvasOf(await this.workers.run("draw", coded, options, { signal, subject: this.page }), name);
  }

  private async drawWhole(
    { size, layers, visible }: DrawRequest,
    isLarge: boolean,
    signal: AbortSignal,
  ): Promise<void> {
    const options = { ...fitting(isLarge ? OVERVIEW : size), layer: layers };
    if (visible && !this.element.firstChild && layers.length === 3) await this.drawPreviews(options, signal);
    const canvas = await this.draw("full", options, signal);
    if (!isLarge) this.dropDetail();
    discard(this.element.querySelectorAll<HTMLCanvasElement>(":not(.detail)"));
    this.element.append(canvas);
    this.events.onStage("full");
  }

  /** The mask is laid over the thumbnail, so the page gains sharp text without losing its colour. */
  private async drawPreviews(options: RenderOptions, signal: AbortSignal): Promise<void> {
    const previews: [Stage, RenderOptions][] = [];
    const { layout, isAtHand } = this.page;
    const hasMask = hasMaskAndColour(layout);
    // A request for the thumbnail would hold up the mask, which is what makes the page legible.
    if (layout.thumbnail && (isAtHand || !hasMask)) {
      previews.push(["thumbnail", { ...thumbnailOptions(layout, {}), height: 512 }]);
    }
    if (hasMask) previews.push(["mask", { ...options, layer: "mask" }]);
    for (const [stage, preview] of previews) {
      const canvas = await this.draw(stage, preview, signal).catch((error) => {
        // A thumbnail that cannot be decoded must not hide the page. A bad mask fails again in the full picture.
        if (!hasCode(error, "damaged", "unsupported", "limit", "io")) throw error;
      });
      if (!canvas) continue;
      this.element.append(canvas);
      this.events.onStage(stage);
    }
  }

  private updateDetail({ size, layers, visible }: DrawRequest): void {
    const [needed, area] = [0, DETAIL_MARGIN].map((margin) => visible && pixelsOver(visible, margin, size));
    if (!needed || !area) return;
    const key = String([size.width, size.height]);
    const held = this.detail?.key === key ? intersect(this.detail.area, needed) : undefined;
    if (held?.width === needed.width && held.height === needed.height) return;
    this.detail?.controller.abort();
    const job = this.start(key, async (signal) => {
      const part = scaled(area, 1 / size.width, 1 / size.height);
      const { width, height } = uprightSize(this.page.layout);
      const options = { ...fitting(area), region: scaled(part, width, height), layer: layers };
      const canvas = await this.draw("detail", options, signal);
      cover(canvas, part);
      discard(this.element.querySelectorAll<HTMLCanvasElement>(".detail"));
      this.element.append(canvas);
    });
    this.detail = { ...job, area };
  }
}
