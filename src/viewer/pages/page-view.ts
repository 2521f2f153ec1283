import type { Box, Size } from "../../../htx/geometry.js";
import type { JpmDocument, JpmPage } from "../../api/document.js";
import { checkAborted, hasCode } from "../../core/error.js";
import { checkLimit } from "../../core/limits.js";
import { type CodedPage, type Rotation, streamsOf } from "../../document/model/coded-page.js";
import type { JpmFile } from "../../document/read/jpm-file.js";
import type { Rectangle } from "../../raster/raster.js";
import { selectLayers } from "../../render/select-layers.js";
import { button, make, remove, setPixels } from "../dom.js";
import { sentenceOf, shortened } from "../wording.js";
import type { Workers } from "../work/workers.js";
import { annotationLayer, type LinkContext } from "./annotation-layer.js";
import { type DrawRequest, hasMaskAndColour, PageCanvases, type PageData, type Stage } from "./page-canvases.js";
import { cover, paperSize, partOf, rotatedSize } from "./page-geometry.js";
import { PageProgress, type Receivers } from "./page-progress.js";
import { textLayer } from "./text-layer.js";

/** What the pages of one document share. */
export interface PageContext extends LinkContext {
  document: JpmDocument;
  /** The document's main file, which workers read through. */
  file: JpmFile;
  workers: Workers;
  receivers: Receivers;
  /** The file was replaced, so it has to be opened afresh. */
  onReopen(): void;
}

interface PageEvents {
  onDescribed(page: JpmPage): void;
  /** The page is drawn, or has failed, or is to be tried again. */
  onProgress(): void;
}

/** A search hit on a page. */
export interface HitHighlight {
  boxes: Box[];
  isCurrent: boolean;
}

/** A page of up to this many bytes is fetched whole, since more round trips would cost more than they could save. */
const WHOLE_PAGE_BYTES = 64_000;
/** A line counts as slow if a page's description takes this many milliseconds to come. */
const SLOW_MILLISECONDS = 350;
/** On a slow line, a layered page in view has its mask fetched first from this many bytes: 0.4 s at 400 kbit/s. */
const SLOW_WHOLE_PAGE_BYTES = 20_000;

function bytesOf(page: CodedPage<{ length: number }>): number {
  return streamsOf(page).reduce((sum, { data }) => sum + data.length, 0);
}

const ROTATIONS: Record<Rotation, string> = {
  0: "",
  90: "rotate(90deg) translateY(-100%)",
  180: "rotate(180deg) translate(-100%, -100%)",
  270: "rotate(270deg) translateX(-100%)",
};

/** One page on screen: its picture, and over that its search hits, its text and its annotations. */
export class PageView {
  readonly element: HTMLElement;
  /** The page, once its description has been read. */
  page?: JpmPage;
  /** The upright page, which turns within `element`. */
  private readonly sheet = make("div", { class: "sheet" });
  private readonly hits = make("div", { class: "hits" });
  private readonly progress: PageProgress;
  private loading?: AbortController;
  private canvases?: PageCanvases;
  private text?: HTMLElement;
  /** Lays the text out. It waits for the first picture, so that the code for it does not hold that up on a slow line. */
  private startText?: () => void;
  private wanted?: DrawRequest;
  private highlights: HitHighlight[] = [];
  private sheetWidth = 0;

  constructor(
    readonly number: number,
    private readonly context: PageContext,
    private readonly events: PageEvents,
  ) {
    const attributes = { class: "page", role: "group", "aria-label": `Page ${number}`, "data-page": number };
    this.progress = new PageProgress(number, context.receivers);
    this.element = make("div", attributes, this.sheet, this.progress.element);
    this.setStage("waiting");
  }

  get isSettled(): boolean {
    return this.element.dataset.stage === "full" || this.element.dataset.stage === "failed";
  }

  place({ x, y, width, height }: Rectangle, rotation: Rotation): void {
    const upright = rotatedSize({ width, height }, rotation);
    setPixels(this.element, { left: x, top: y, width, height });
    setPixels(this.sheet, { ...upright });
    this.sheet.style.transform = ROTATIONS[rotation];
    this.sheetWidth = upright.width;
    this.scaleText();
  }

  draw(wanted: DrawRequest): void {
    this.wanted = wanted;
    this.canvases?.update(wanted);
    if (this.loading) return;
    this.loading = new AbortController();
    const { signal } = this.loading;
    this.load(signal).catch((error) => signal.aborted || this.fail(error));
  }

  highlight(highlights: HitHighlight[]): void {
    this.highlights = highlights;
    this.hits.replaceChildren();
    if (!this.page) return;
    for (const { boxes, isCurrent } of highlights) {
      for (const box of boxes) {
        cover(this.hits.appendChild(make("div", { class: isCurrent ? "hit current" : "hit" })), partOf(box, this.page));
      }
    }
  }

  /** Cancels the work and frees the pictures. The text stays, and `draw` starts again. */
  release(): void {
    this.loading?.abort();
    this.canvases?.clear();
    this.canvases?.element.remove();
    this.loading = this.canvases = this.startText = undefined;
    for (const message of this.element.querySelectorAll(".problem, .notice")) remove(message);
    this.setStage("waiting");
  }

  private setStage(stage: Stage | "waiting" | "failed"): void {
    this.element.dataset.stage = stage;
    this.element.ariaBusy = String(!this.isSettled);
    if (stage === "waiting" || stage === "thumbnail") return;
    this.startText?.();
    this.startText = undefined;
  }

  private async load(signal: AbortSignal): Promise<void> {
    const { document, workers } = this.context;
    const start = performance.now();
    const page = await this.progress.track(document.page(this.number, { signal }));
    const isSlow = performance.now() - start > SLOW_MILLISECONDS;
    checkAborted(signal);
    checkLimit("pixels", page.width * page.height, workers.limits);
    this.page = page;
    if (page.label) this.element.ariaLabel = `Page ${this.number} (${shortened(page.label)})`;
    this.events.onDescribed(page);
    const isUrgent = isSlow && this.wanted?.visible && hasMaskAndColour(page.layout);
    const isSmall = bytesOf(page.layout) <= (isUrgent ? SLOW_WHOLE_PAGE_BYTES : WHOLE_PAGE_BYTES);
    const whole = isSmall ? await this.fetchWhole(page, signal) : undefined;
    checkAborted(signal);
    if (page.layout.text && !this.text) {
      this.startText = (): void => {
        this.addText(page, whole, signal).catch((error) => signal.aborted || this.notifyOfText(error));
      };
    }
    this.startCanvases({
      layout: page.layout,
      isAtHand: whole !== undefined,
      load: async (forRender, signal) => {
        if (whole) return selectLayers(whole, forRender);
        const most = bytesOf(selectLayers(page.layout, forRender));
        return this.checked(await this.progress.track(page.coded({ forRender, partial: true, signal }), most));
      },
    });
    this.highlight(this.highlights);
  }

  /** The layers lie together in the file, so asking for them all takes one request. */
  private async fetchWhole(page: JpmPage, signal: AbortSignal): Promise<CodedPage | undefined> {
    try {
      return this.checked(await this.progress.track(page.coded({ signal }), bytesOf(page.layout)));
    } catch (error) {
      // The parts are then fetched one by one, so that one which is bad does not hide the others.
      if (hasCode(error, "damaged", "limit", "refused")) return undefined;
      throw error;
    }
  }

  private checked(coded: CodedPage): CodedPage {
    if (streamsOf(coded).some(({ wrongChecksum }) => wrongChecksum !== undefined)) {
      this.notify("This page is damaged: it does not match its checksums.");
    }
    return coded;
  }

  private startCanvases(data: PageData): void {
    this.canvases = new PageCanvases(data, this.context.workers, {
      onError: (error) => this.fail(error),
      onStage: (stage) => {
        this.element.querySelector(".problem")?.remove();
        this.setStage(stage);
        if (stage === "full") this.events.onProgress();
      },
    });
    this.sheet.prepend(this.canvases.element, this.hits);
    if (this.wanted) this.canvases.update(this.wanted);
  }

  private async addText(page: JpmPage, whole: CodedPage | undefined, signal: AbortSignal): Promise<void> {
    const coded = whole ?? this.checked(await page.codedText({ signal }));
    const alone = { ...coded, layoutObjects: [], thumbnail: undefined };
    const { lines, annotations, isCut } = await this.context.workers.run("read", alone, {}, { signal });
    const size: Size = { width: page.width, height: page.height };
    this.text = textLayer(lines, size, paperSize(page));
    this.scaleText();
    this.sheet.append(this.text, annotationLayer(annotations, size, this.element, this.context));
    if (isCut) this.notify("This page has more words or annotations than the viewer can lay out; some are left out.");
  }

  private scaleText(): void {
    if (this.text && this.page) this.text.style.transform = `scale(${this.sheetWidth / paperSize(this.page).width})`;
  }

  private notify(message: string, ...actions: HTMLElement[]): void {
    if (this.element.querySelector(".notice")) return;
    this.element.append(make("p", { class: "notice" }, message, ...actions));
  }

  private notifyOfText(error: unknown): void {
    const actions = hasCode(error, "io") ? [button({}, () => this.retry(), "Try again")] : [];
    this.notify(`This page's text cannot be read. ${sentenceOf(error)}`, ...actions);
  }

  private fail(error: unknown): void {
    const heading = make("strong", {}, `Page ${this.number} cannot be shown`);
    const problem = make("div", { class: "problem", role: "status" }, heading, make("p", {}, sentenceOf(error)));
    if (hasCode(error, "changed")) problem.append(button({ class: "action" }, this.context.onReopen, "Open it again"));
    if (hasCode(error, "io")) problem.append(button({ class: "action" }, () => this.retry(), "Try again"));
    this.element.querySelector(".problem")?.remove();
    this.element.append(problem);
    this.setStage("failed");
    this.events.onProgress();
  }

  private retry(): void {
    this.release();
    this.events.onProgress();
  }
}
