import { createHash } from "node:crypto";
import type { IncomingMessage, OutgoingHttpHeaders, ServerResponse } from "node:http";
import { JpmError, type JpmErrorCode } from "../core/error.js";

/** A reply that is whole in memory. */
export interface Reply {
  /** Default 200. */
  status?: number;
  type: string;
  body: Uint8Array;
  headers?: OutgoingHttpHeaders;
}

/** A failure that has a status of its own. */
export class HttpError extends JpmError {
  constructor(
    readonly status: number,
    reason: string,
    readonly headers: OutgoingHttpHeaders = {},
  ) {
    super(status < 500 ? "usage" : "io", reason);
  }
}

/** The request is for nothing that we serve, so a handler after ours may take it. */
export class NotServed extends HttpError {}

const STATUSES: Record<JpmErrorCode, number> = {
  usage: 400,
  refused: 403,
  limit: 413,
  damaged: 422,
  unsupported: 422,
  io: 500,
  changed: 503,
  aborted: 503,
  internal: 500,
};

/** With these, nothing that comes from a document can run as script, whatever a browser takes it for. */
export const INERT_HEADERS = {
  "x-content-type-options": "nosniff",
  "content-security-policy": "default-src 'none'; style-src 'unsafe-inline'; sandbox",
  "cache-control": "no-cache",
};

export function jsonReply(value: unknown): Reply {
  return { type: "application/json; charset=utf-8", body: Buffer.from(JSON.stringify(value)) };
}

export function entityTag(content: string | Uint8Array): string {
  return `"${createHash("sha256").update(content).digest("base64url").slice(0, 22)}"`;
}

/** Whether a list such as If-Match's names the tag. A weak tag counts only for the `weak` comparison (RFC 9110 8.8.3.2). */
export function listsTag(list: string, tag: string, comparison: "strong" | "weak"): boolean {
  const accepted = comparison === "weak" ? ["*", tag, `W/${tag}`] : ["*", tag];
  return list.split(",").some((item) => accepted.includes(item.trim()));
}

export function sendReply(request: IncomingMessage, response: ServerResponse, reply: Reply): void {
  const { status = 200, type, body, headers } = reply;
  const etag = entityTag(body);
  const common = { ...INERT_HEADERS, ...headers, etag };
  if (status === 200 && listsTag(request.headers["if-none-match"] ?? "", etag, "weak"))
    response.writeHead(304, common).end();
  else response.writeHead(status, { ...common, "content-type": type, "content-length": body.length }).end(body);
}

export function statusOf(error: unknown): number {
  if (error instanceof HttpError) return error.status;
  return error instanceof JpmError ? STATUSES[error.code] : 500;
}

export function sendError(response: ServerResponse, error: unknown): void {
  if (response.headersSent) {
    response.destroy();
    return;
  }
  const status = statusOf(error);
  // The message of a fault on our side may hold paths, and is for the log alone.
  const { type, body } = jsonReply({ error: status === 500 ? "the server failed" : (error as JpmError).message });
  const headers = {
    ...INERT_HEADERS,
    ...(error instanceof HttpError && error.headers),
    ...(status === 503 && { "retry-after": "1" }),
  };
  response.writeHead(status, { ...headers, "content-type": type, "content-length": body.length }).end(body);
}
