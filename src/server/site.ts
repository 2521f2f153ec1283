// Routes each request to a file, a query, a IIIF address or the viewer.
import type { IncomingMessage, ServerResponse } from "node:http";
import { hasCode, type JpmError, locate, type Warn } from "../core/error.js";
import type { Limits } from "../core/limits.js";
import type { DocumentReader } from "../document/read/reader.js";
import { checkCount } from "../node/operations/check-arguments.js";
import { defaultJobs } from "../node/system/default-jobs.js";
import { answer, type QueryResult } from "./answer.js";
import { baseUrlOf, checkBaseUrl } from "./base-url.js";
import { allowedOrigins, type Cors, setCorsHeaders } from "./cors.js";
import { Documents } from "./documents.js";
import { decodeName, encodeName, Folder, notFound } from "./folder.js";
import { answerIiif } from "./iiif/answer.js";
import { collectionOf } from "./iiif/collection.js";
import { jsonLdReply } from "./iiif/json-ld.js";
import { collectionFolderOf, type IiifRoute, iiifRouteOf } from "./iiif/routes.js";
import { PageRenderer } from "./page-renderer.js";
import { sendPdf } from "./pdf-download.js";
import { parseQuery, parseSlice } from "./query-parameters.js";
import { HttpError, jsonReply, NotServed, type Reply, sendReply } from "./reply.js";
import { RequestQueue } from "./request-queue.js";
import { clipRange, sendFile } from "./send-file.js";
import { sendViewerFile, viewerPage } from "./viewer-files.js";

/** Options of `createJpmHandler`. */
export interface HandlerOptions {
  /** The path that the handler is mounted at, such as `/books`, unless a framework takes that off. Default: none. */
  prefix?: string;
  /**
   * The public address of what is served, such as `https://example.org/books/`, with which the addresses in IIIF
   * replies start. Default: the address that each request came to.
   */
  baseUrl?: string;
  /** Lets pages of other origins read the replies: `true` for any, or a list. Default false. */
  cors?: Cors;
  /** Pages drawn at once, each on a worker thread. Default: one for each core. */
  jobs?: number;
  /** Pictures that may wait to be drawn. Further requests get 503. Default 512. */
  queue?: number;
  /** Bytes of drawn pages to remember. Default 64,000,000. */
  cacheBytes?: number;
  /** Overrides of `DEFAULT_LIMITS`, for the documents and for the viewer. */
  limits?: Partial<Limits>;
  /** Called for each failure that is not the client's doing, such as a damaged document. */
  onError?: (error: JpmError) => void;
  /** Receives a line about each thing that a PDF download leaves out or changes. */
  onWarning?: Warn;
}

/** How a request to a document is queued and cached. */
interface Question {
  /** Whether it may read every page. */
  readsMany: boolean;
  /** The same for requests that have the same picture as their answer. */
  key: string;
  signal: AbortSignal;
}

const METHODS = "GET, HEAD, OPTIONS";
const VIEWER_FOLDER = "_viewer/";

export class Site {
  private readonly prefix: string;
  private readonly baseUrl: string | undefined;
  private readonly origins: string[];
  private readonly limits: Partial<Limits> | undefined;
  private readonly onWarning: Warn | undefined;
  private readonly folder: Folder;
  private readonly documents: Documents;
  private readonly renderer: PageRenderer;
  /** Requests that read one page wait here. */
  private readonly quick = new RequestQueue(8, 512);
  /** Requests that may read every page wait apart, so that they cannot hold the others up. */
  private readonly slow = new RequestQueue(2, 64);
  /** A PDF file takes as long as its client does, so those wait apart as well. */
  private readonly downloads = new RequestQueue(8, 64);

  constructor(root: string, options: HandlerOptions) {
    const { prefix = "", jobs = defaultJobs(), queue = 512, cacheBytes = 64e6 } = options;
    this.prefix = `/${prefix}/`.replace(/\/+/g, "/");
    this.baseUrl = options.baseUrl === undefined ? undefined : checkBaseUrl(options.baseUrl);
    this.origins = allowedOrigins(options.cors);
    this.limits = options.limits;
    this.onWarning = options.onWarning;
    this.folder = new Folder(root);
    this.documents = new Documents(this.folder, options.limits);
    this.renderer = new PageRenderer({
      jobs: checkCount("jobs", jobs, 1),
      queue: checkCount("queue", queue, 0),
      cacheBytes: checkCount("cacheBytes", cacheBytes, 0),
      limits: options.limits,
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
    if (name.startsWith(VIEWER_FOLDER)) {
      return sendViewerFile(request, response, name.slice(VIEWER_FOLDER.length));
    }
    // Files come first: a folder may be named like a document, and a user may have written a collection by hand.
    const route = iiifRouteOf(name, this.folder.only);
    if (route && (await this.isServed(route.document)))
      return this.respondWithIiif(request, response, route, parameters);
    const listed = collectionFolderOf(name);
    if (listed !== undefined && !(await this.isServed(name)))
      return this.respondWithCollection(request, response, listed);
    return this.respondWithFile(request, response, name, parameters);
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

  /** A file that is served alone brings with it those that it refers to, and no others. */
  private async isReachable(name: string): Promise<boolean> {
    const { only } = this.folder;
    return !only || name === only || (await this.documents.referredBy(only)).has(name);
  }

  private async isServed(name: string): Promise<boolean> {
    return (await this.isReachable(name)) && this.folder.has(name);
  }

  private async respondWithFile(
    request: IncomingMessage,
    response: ServerResponse,
    name: string,
    parameters: URLSearchParams,
  ): Promise<void> {
    if (!(await this.isReachable(name))) throw notFound(name);
    const query = parseQuery(parameters);
    const slice = parseSlice(parameters);
    if (!query) {
      return this.folder.use(name, (file) =>
        sendFile(request, response, file, slice && clipRange(slice.offset, slice.length, file.size)),
      );
    }
    const signal = signalOf(response);
    const readsMany =
      query.page === undefined ? query.type === "text" || query.search !== undefined : /\D/.test(query.page);
    const reply = await this.ask(name, { readsMany, key: JSON.stringify(query), signal }, (reader) =>
      answer({ reader, query, accept: request.headers.accept, signal }),
    );
    response.appendHeader("vary", "Accept");
    if (!slice) return sendReply(request, response, reply);
    const { offset, length } = clipRange(slice.offset, slice.length, reply.body.length);
    sendReply(request, response, {
      type: "application/octet-stream",
      body: reply.body.subarray(offset, offset + length),
    });
  }

  private async respondWithIiif(
    request: IncomingMessage,
    response: ServerResponse,
    route: IiifRoute,
    parameters: URLSearchParams,
  ): Promise<void> {
    const name = route.document;
    const signal = signalOf(response);
    if (route.kind === "pdf") {
      // Once bytes have gone out, a document that changes cannot be begun again.
      const open = (): Promise<DocumentReader> => this.documents.use(name, async (reader) => reader);
      return this.downloads.run(async () => sendPdf(response, await open(), signal, this.onWarning), signal);
    }
    const document = this.publicUrl(request) + encodeName(name);
    const reply = await this.ask(
      name,
      { readsMany: !("page" in route), key: JSON.stringify(route), signal },
      (reader) => answerIiif(route, { reader, document, parameters, accept: request.headers.accept, signal }),
    );
    if (route.kind !== "image") response.appendHeader("vary", "Accept");
    sendReply(request, response, reply);
  }

  private async respondWithCollection(request: IncomingMessage, response: ServerResponse, path: string): Promise<void> {
    const { folder, documents } = this;
    const [baseUrl, signal] = [this.publicUrl(request), signalOf(response)];
    const collection = await this.slow.run(() => collectionOf(path, { folder, documents, baseUrl, signal }), signal);
    response.appendHeader("vary", "Accept");
    sendReply(request, response, jsonLdReply(collection, request.headers.accept));
  }

  private publicUrl(request: IncomingMessage): string {
    return this.baseUrl ?? baseUrlOf(request, this.prefix);
  }

  /** Runs `work` on a document, and draws the picture that it may ask for. */
  private async ask(
    name: string,
    { readsMany, key, signal }: Question,
    work: (reader: DocumentReader) => Promise<QueryResult>,
  ): Promise<Reply> {
    const attempt = async (): Promise<Reply> => {
      const result = await (readsMany ? this.slow : this.quick).run(() => this.documents.use(name, work), signal);
      if ("body" in result) return result;
      return this.renderer.draw(result, key, signal).catch((error) => {
        throw error instanceof HttpError ? error : locate(error, { file: name });
      });
    };
    return attempt().catch((error) => {
      // The layers are read when the picture's turn comes, and the file may have been replaced by then.
      if (!hasCode(error, "changed")) throw error;
      return attempt();
    });
  }
}

/** Fires when the client leaves before it has its reply. */
function signalOf(response: ServerResponse): AbortSignal {
  const controller = new AbortController();
  response.once("close", () => response.writableFinished || controller.abort());
  return controller.signal;
}

/** Splits a request target into path and query. `URL` would be slower, and would take `//name` for a host. */
function splitTarget(target = "/"): [path: string, search: string] {
  const mark = target.indexOf("?");
  return mark < 0 ? [target, ""] : [target.slice(0, mark), target.slice(mark)];
}
