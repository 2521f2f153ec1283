import type { IncomingMessage, ServerResponse } from "node:http";
import { type JpmError, locate } from "../core/error.js";
import { DEFAULT_LIMITS, type Limits } from "../core/limits.js";
import { checkCount } from "../node/operations/check-arguments.js";
import { defaultJobs } from "../node/system/default-jobs.js";
import { checkPath } from "../node/system/file-error.js";
import type { RenderJob } from "../node/workers/render-task.js";
import { answer, type QueryResult } from "./answer.js";
import { allowedOrigins, type Cors, setCorsHeaders } from "./cors.js";
import { Documents } from "./documents.js";
import { decodeName, Folder, notFound } from "./folder.js";
import { PageRenderer } from "./page-renderer.js";
import { parseQuery, parseSlice, type Query } from "./query-parameters.js";
import { HttpError, jsonReply, NotServed, type Reply, sendError, sendReply, statusOf } from "./reply.js";
import { RequestQueue } from "./request-queue.js";
import { clipRange, sendFile } from "./send-file.js";
import { viewerFile, viewerPage } from "./viewer-files.js";

/** Options of `createJpmHandler`. */
export interface HandlerOptions {
  /** The path that the handler is mounted at, such as `/books`, unless a framework takes that off. Default: none. */
  prefix?: string;
  /** Lets pages of other origins read the replies: `true` for any, or a list. Default false. */
  cors?: Cors;
  /** Pages drawn at once, each on a worker thread. Default: one for each core. */
  jobs?: number;
  /** Pages that may wait to be drawn. Further requests get 503. Default 64. */
  queue?: number;
  /** Bytes of drawn pages to remember. Default 64,000,000. */
  cacheBytes?: number;
  /** Overrides of `DEFAULT_LIMITS`, for the documents and for the viewer. */
  limits?: Partial<Limits>;
  /** Called for each failure that is not the client's doing, such as a damaged document. */
  onError?: (error: JpmError) => void;
}

/** A request listener for `node:http`, and middleware for Express: a request for no file of ours goes to `next`. */
export interface JpmHandler {
  /** Answers one request. */
  (request: IncomingMessage, response: ServerResponse, next?: () => void): void;
  /** Stops the worker threads and closes the files. */
  close(): Promise<void>;
}

const METHODS = "GET, HEAD, OPTIONS";
const VIEWER_FOLDER = "_viewer/";
/** Any client can ask for any size, so unless `limits.pixels` is set a page is enlarged only this far. */
const ENLARGED_PIXELS = 64e6;

/** Serves a JPM file, or a folder of them: the files by ranges, their pages, text and search, and the viewer. */
export function createJpmHandler(root: string, options: HandlerOptions = {}): JpmHandler {
  checkPath(root, "what is served");
  const site = new Site(root, options);
  const handler = (request: IncomingMessage, response: ServerResponse, next?: () => void): void => {
    site.respond(request, response).catch((error) => {
      if (request.socket.destroyed) return;
      const status = statusOf(error);
      if (next && error instanceof NotServed) return next();
      sendError(response, error);
      if (status === 500 || status === 422) options.onError?.(locate(error, {}));
    });
  };
  return Object.assign(handler, { close: () => site.close() });
}

class Site {
  private readonly prefix: string;
  private readonly origins: string[];
  private readonly limits: Partial<Limits> | undefined;
  private readonly folder: Folder;
  private readonly documents: Documents;
  private readonly renderer: PageRenderer;
  /** Requests that read one page wait here. */
  private readonly quick = new RequestQueue(8, 512);
  /** Requests that may read every page wait apart, so that they cannot hold the others up. */
  private readonly slow = new RequestQueue(2, 64);

  constructor(root: string, options: HandlerOptions) {
    const { prefix = "", jobs = defaultJobs(), queue = 64, cacheBytes = 64e6 } = options;
    this.prefix = `/${prefix}/`.replace(/\/+/g, "/");
    this.origins = allowedOrigins(options.cors);
    this.limits = options.limits;
    this.folder = new Folder(root);
    this.documents = new Documents(this.folder, options.limits);
    this.renderer = new PageRenderer({
      jobs: checkCount("jobs", jobs, 1),
      queue: checkCount("queue", queue, 0),
      cacheBytes: checkCount("cacheBytes", cacheBytes, 0),
    });
  }

  async respond(request: IncomingMessage, response: ServerResponse): Promise<void> {
    const [path, search] = splitTarget(request.url);
    if (!`${path}/`.startsWith(this.prefix)) throw notFound(path);
    setCorsHeaders(request, response, this.origins);
    if (request.method === "OPTIONS") return void response.writeHead(204, { allow: METHODS }).end();
    if (request.method !== "GET" && request.method !== "HEAD") {
      throw new NotServed(405, "the documents can only be read", { allow: METHODS });
    }
    const name = decodeName(path.slice(this.prefix.length));
    const parameters = new URLSearchParams(search);
    if (name === "") return this.respondAtRoot(request, response, parameters);
    if (!name.startsWith(VIEWER_FOLDER)) return this.respondWithFile(request, response, name, parameters);
    sendReply(request, response, await viewerFile(name.slice(VIEWER_FOLDER.length)));
  }

  async close(): Promise<void> {
    this.folder.close();
    await this.renderer.close();
  }

  private async respondAtRoot(
    request: IncomingMessage & { originalUrl?: string },
    response: ServerResponse,
    parameters: URLSearchParams,
  ): Promise<void> {
    // The viewer and the list give relative addresses, which need the slash. Express keeps the path in `originalUrl`.
    const [path, search] = splitTarget(request.originalUrl ?? request.url);
    if (!path.endsWith("/")) {
      response.writeHead(308, { location: `./${path.split("/").at(-1)}/${search}` }).end();
    } else if (parameters.has("list")) {
      sendReply(request, response, jsonReply({ documents: await this.slow.run(() => this.folder.list()) }));
    } else sendReply(request, response, await viewerPage(this.limits));
  }

  private async respondWithFile(
    request: IncomingMessage,
    response: ServerResponse,
    name: string,
    parameters: URLSearchParams,
  ): Promise<void> {
    const { only } = this.folder;
    if (only && name !== only && !(await this.documents.referredBy(only)).has(name)) throw notFound(name);
    const query = parseQuery(parameters);
    const slice = parseSlice(parameters);
    if (!query) {
      return this.folder.use(name, (file) =>
        sendFile(request, response, file, slice && clipRange(slice.offset, slice.length, file.size)),
      );
    }
    const controller = new AbortController();
    response.once("close", () => controller.abort());
    const reply = await this.ask(name, query, request.headers.accept, controller.signal);
    response.appendHeader("vary", "Accept");
    if (!slice) return sendReply(request, response, reply);
    const { offset, length } = clipRange(slice.offset, slice.length, reply.body.length);
    sendReply(request, response, {
      type: "application/octet-stream",
      body: reply.body.subarray(offset, offset + length),
    });
  }

  private async ask(name: string, query: Query, accept: string | undefined, signal: AbortSignal): Promise<Reply> {
    const readsMany =
      query.page === undefined ? query.type === "text" || query.search !== undefined : /\D/.test(query.page);
    const work = (): Promise<QueryResult> =>
      this.documents.use(name, (reader) => answer({ reader, query, accept, signal }));
    const result = await (readsMany ? this.slow : this.quick).run(work, signal);
    if (!("job" in result)) return result;
    try {
      return { type: result.type, body: await this.renderer.draw(this.withLimits(result.job), signal) };
    } catch (error) {
      throw error instanceof HttpError ? error : locate(error, { file: name });
    }
  }

  private withLimits(job: RenderJob): RenderJob {
    const { width, height } = job.page;
    const pixels =
      this.limits?.pixels ?? Math.min(DEFAULT_LIMITS.pixels, Math.max(ENLARGED_PIXELS, 2 * width * height));
    return { ...job, options: { ...job.options, limits: { ...this.limits, pixels } } };
  }
}

/** Splits a request target into path and query. `URL` would be slower, and would take `//name` for a host. */
function splitTarget(target = "/"): [path: string, search: string] {
  const mark = target.indexOf("?");
  return mark < 0 ? [target, ""] : [target.slice(0, mark), target.slice(mark)];
}
