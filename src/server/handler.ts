import type { IncomingMessage, ServerResponse } from "node:http";
import { locate } from "../core/error.js";
import { checkPath } from "../node/system/file-error.js";
import { NotServed, sendError, statusOf } from "./reply.js";
import { type HandlerOptions, Site } from "./site.js";

export type { HandlerOptions };

/** A request listener for `node:http`, and middleware for Express: a request for no file of ours goes to `next`. */
export interface JpmHandler {
  /** Answers one request. */
  (request: IncomingMessage, response: ServerResponse, next?: () => void): void;
  /** Stops the worker threads and closes the files. */
  close(): Promise<void>;
}

/** Serves a JPM file, or a folder of them: the files by ranges, their pages, text and search, IIIF and the viewer. */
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
