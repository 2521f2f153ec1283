import { LRUCache } from "lru-cache";
import { checkLimit, DEFAULT_LIMITS, type Limits } from "../core/limits.js";
import { type CodedPage, layersOf, mapLayers } from "../document/model/coded-page.js";
import type { StoredData, StoredPage } from "../document/read/parse-page.js";
import type { DocumentReader, PageRecord } from "../document/read/reader.js";
import type { RenderJob } from "../node/workers/render-task.js";
import { selectLayers } from "../render/select-layers.js";
import { viewportOf } from "../render/viewport.js";
import { SharedWork } from "../source/shared-work.js";
import { versionOf } from "./documents.js";
import { JPEG, PNG } from "./query-parameters.js";
import { RenderThreads } from "./render-threads.js";
import type { Reply } from "./reply.js";

/** A picture that is still to be drawn. None of its page's layers need have been read. */
export interface Drawing extends Pick<RenderJob, "options" | "orientation" | "tone"> {
  reader: DocumentReader;
  /** A page, or some of its objects; or the document's own thumbnail, which has been read. */
  source: { record: PageRecord; layout: StoredPage } | { layout: CodedPage };
  format: "png" | "jpeg";
}

interface RendererSettings {
  jobs: number;
  queue: number;
  cacheBytes: number;
  limits: Partial<Limits> | undefined;
}

/** Each entry counts as this much more, so that tiny ones cannot fill a cache without bound. */
const ENTRY_BYTES = 1000;
/** The codestreams of the latest pages are kept, so that each tile does not read them and check their sums again. */
const CODESTREAM_BYTES = 64e6;
/** Any client can ask for any size, so unless `limits.pixels` is set a page is enlarged only this far. */
const ENLARGED_PIXELS = 64e6;

/** The most pixels that a picture of this page may have. */
export function maxPixelsOf({ width, height }: CodedPage<unknown>, limits: Partial<Limits> | undefined): number {
  return limits?.pixels ?? Math.min(DEFAULT_LIMITS.pixels, Math.max(ENLARGED_PIXELS, 2 * width * height));
}

function byteCache(maxBytes: number): LRUCache<string, Uint8Array> {
  // The cache refuses a size of 0. Nothing fits in 1 byte, so that turns it off as well.
  return new LRUCache({ maxSize: Math.max(1, maxBytes), sizeCalculation: ({ length }) => length + ENTRY_BYTES });
}

/** It holds the document's version, so that no replaced file can leave a stale picture. */
function pageKey({ reader, source }: Drawing): string {
  return `${versionOf(reader)} ${"record" in source ? source.record.number : "thumbnail"}`;
}

/** Draws pages on worker threads, and caches the pictures. */
export class PageRenderer {
  private readonly threads: RenderThreads;
  private readonly drawn: LRUCache<string, Uint8Array>;
  private readonly codestreams = byteCache(CODESTREAM_BYTES);
  private readonly pending = new Map<string, SharedWork<Uint8Array>>();

  constructor(private readonly settings: RendererSettings) {
    this.threads = new RenderThreads(settings.jobs, settings.queue);
    this.drawn = byteCache(settings.cacheBytes);
  }

  /** `request` tells the picture from the others of its page. Equal requests share one drawing. */
  async draw(drawing: Drawing, request: string, signal: AbortSignal): Promise<Reply> {
    const key = `${pageKey(drawing)} ${drawing.format} ${request}`;
    const pending = this.pending.get(key);
    const body = this.drawn.get(key) ?? (pending && !pending.isLost ? pending : this.start(key, drawing)).wait(signal);
    return { type: drawing.format === "png" ? PNG : JPEG, body: await body };
  }

  async close(): Promise<void> {
    await this.threads.close();
    this.drawn.clear();
    this.codestreams.clear();
  }

  private start(key: string, drawing: Drawing): SharedWork<Uint8Array> {
    const { layout } = drawing.source;
    const { width, height } = viewportOf(layout, drawing.options);
    const workload = { page: pageKey(drawing), pagePixels: layout.width * layout.height, pixels: width * height };
    const limits = { ...this.settings.limits, pixels: maxPixelsOf(layout, this.settings.limits) };
    checkLimit("pixels", workload.pixels, limits);
    const load = async (): Promise<RenderJob> => {
      const { options, format, orientation, tone } = drawing;
      const page = await this.load(drawing);
      return { page, options: { ...options, limits }, format, orientation, tone, keepsLayers: true };
    };
    const work = new SharedWork(async (signal) => {
      const picture = await this.threads.run(workload, load, signal);
      this.drawn.set(key, picture);
      return picture;
    });
    const forget = (): boolean => this.pending.get(key) === work && this.pending.delete(key);
    work.result.then(forget, forget);
    this.pending.set(key, work);
    return work;
  }

  /** The page with the layers that the picture shows. */
  private async load(drawing: Drawing): Promise<CodedPage> {
    const { reader, source, options } = drawing;
    if (!("record" in source)) return source.layout;
    const needed = selectLayers(source.layout, options);
    const keyOf = ({ pointer }: StoredData): string => `${pageKey(drawing)} ${pointer?.reference} ${pointer?.offset}`;
    const stored = layersOf(needed).map(({ data }) => data);
    if (stored.every((data) => data.pointer && this.codestreams.has(keyOf(data)))) {
      return mapLayers(needed, (layer) => ({ ...layer, data: this.codestreams.get(keyOf(layer.data)) as Uint8Array }));
    }
    const page = await reader.load(source.record, needed);
    // A copy is kept, because a view would hold on to all that was read with it.
    for (const [index, { data }] of layersOf(page).entries()) {
      this.codestreams.set(keyOf(stored[index]), new Uint8Array(data));
    }
    return page;
  }
}
