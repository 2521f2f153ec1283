import { serialize } from "node:v8";
import { LRUCache } from "lru-cache";
import { openThreadPool, type Pool } from "../node/workers/pool.js";
import type { RenderJob } from "../node/workers/render-task.js";
import { SharedWork } from "../source/shared-work.js";
import { entityTag, HttpError } from "./reply.js";
import { RequestQueue } from "./request-queue.js";

interface RendererSettings {
  jobs: number;
  queue: number;
  cacheBytes: number;
}

/** Each entry counts as this much more, so that tiny pictures cannot fill the cache without bound. */
const ENTRY_BYTES = 1000;

function stopping(): HttpError {
  return new HttpError(503, "the server is stopping");
}

/** Draws pages on worker threads, which start with the first page, and caches the pictures. */
export class PageRenderer {
  private pool: Promise<Pool> | undefined;
  private isClosed = false;
  private readonly queue: RequestQueue;
  private readonly drawn: LRUCache<string, Uint8Array>;
  private readonly pending = new Map<string, SharedWork<Uint8Array>>();

  constructor(private readonly settings: RendererSettings) {
    this.queue = new RequestQueue(settings.jobs, settings.queue);
    // The cache refuses a size of 0. No picture fits in 1 byte, so that turns it off as well.
    this.drawn = new LRUCache({
      maxSize: Math.max(1, settings.cacheBytes),
      sizeCalculation: ({ length }) => length + ENTRY_BYTES,
    });
  }

  async draw(job: RenderJob, signal: AbortSignal): Promise<Uint8Array> {
    // The key is the page's own bytes, so that no replaced file can leave a stale picture.
    const key = entityTag(serialize(job));
    const drawn = this.drawn.get(key);
    if (drawn) return drawn;
    const pending = this.pending.get(key);
    return (pending && !pending.isLost ? pending : this.start(key, job)).wait(signal);
  }

  async close(): Promise<void> {
    this.isClosed = true;
    this.drawn.clear();
    await (await this.pool)?.close();
  }

  private start(key: string, job: RenderJob): SharedWork<Uint8Array> {
    // A client that leaves frees its place in the queue. A page that has begun is finished, because cancelling it would end its thread.
    const work = new SharedWork((signal) => this.queue.run(() => this.render(key, job), signal));
    const forget = (): boolean => this.pending.get(key) === work && this.pending.delete(key);
    work.result.then(forget, forget);
    this.pending.set(key, work);
    return work;
  }

  private async render(key: string, job: RenderJob): Promise<Uint8Array> {
    if (this.isClosed) throw stopping();
    this.pool ??= openThreadPool(this.settings.jobs);
    const picture = await (await this.pool).run("render", job).catch((error) => {
      throw this.isClosed ? stopping() : error;
    });
    this.drawn.set(key, picture);
    return picture;
  }
}
