import { LRUCache } from "lru-cache";
import { openThreadPool, type Pool } from "../node/workers/pool.js";
import type { RenderJob } from "../node/workers/render-task.js";
import { HttpError } from "./reply.js";
import { RequestQueue } from "./request-queue.js";

/** What is known of a picture before its page is read. */
export interface Workload {
  /** The same for all pictures of one page. */
  page: string;
  /** The pixels of the page, and those of the picture. */
  pagePixels: number;
  pixels: number;
}

/** One thread, and the pictures that wait for it. */
interface Lane {
  pool?: Promise<Pool>;
  queue: RequestQueue;
  /** The pages that it was given last, and so probably has decoded. */
  pages: LRUCache<string, true>;
  /** The work that it has yet to finish, in pixels to draw. */
  backlog: number;
}

const REMEMBERED_PAGES = 32;
/** Decoding a pixel of a page costs about this share of drawing one and coding it as JPEG. */
const DECODING_SHARE = 0.5;
/** A second thread decodes a page only if that ends a wait sooner by this many pixels, about a second's work. */
const SPILL_PIXELS = 32e6;

function stopping(): HttpError {
  return new HttpError(503, "the server is stopping");
}

/** Sends each picture to the thread that has its page's layers. A thread starts with its first picture. */
export class RenderThreads {
  private readonly lanes: Lane[];
  /** Counts the pictures of all lanes, and refuses those that are too many. */
  private readonly admitted: RequestQueue;
  private isClosed = false;

  constructor(threads: number, waiting: number) {
    this.admitted = new RequestQueue(threads + waiting, 0);
    this.lanes = Array.from({ length: threads }, () => ({
      queue: new RequestQueue(1, Infinity),
      pages: new LRUCache({ max: REMEMBERED_PAGES }),
      backlog: 0,
    }));
  }

  /**
   * `load` is called when the picture's turn has come, so one that waits holds no page. The signal frees a waiting
   * place; a picture that has begun is finished, because cancelling it would end its thread.
   */
  run(workload: Workload, load: () => Promise<RenderJob>, signal: AbortSignal): Promise<Uint8Array> {
    return this.admitted.run(async () => {
      const decoding = Math.ceil(DECODING_SHARE * workload.pagePixels);
      const lane = this.laneFor(workload.page, decoding);
      const work = workload.pixels + (lane.pages.has(workload.page) ? 0 : decoding);
      lane.pages.set(workload.page, true);
      lane.backlog += work;
      try {
        return await lane.queue.run(async () => this.render(lane, await load()), signal);
      } finally {
        lane.backlog -= work;
      }
    }, signal);
  }

  async close(): Promise<void> {
    this.isClosed = true;
    await Promise.all(this.lanes.map(async ({ pool }) => (await pool)?.close()));
  }

  /** Of equals it takes the first, so a quiet server keeps to one warm thread. */
  private laneFor(page: string, decoding: number): Lane {
    const cost = ({ backlog, pages }: Lane): number => backlog + (pages.has(page) ? 0 : decoding + SPILL_PIXELS);
    return this.lanes.reduce((best, lane) => (cost(lane) < cost(best) ? lane : best));
  }

  private async render(lane: Lane, job: RenderJob): Promise<Uint8Array> {
    if (this.isClosed) throw stopping();
    lane.pool ??= openThreadPool(1);
    return (await lane.pool).run("render", job).catch((error) => {
      throw this.isClosed ? stopping() : error;
    });
  }
}
