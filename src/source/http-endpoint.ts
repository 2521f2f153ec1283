import { platformFetch } from "#fetch";
import { JpmError } from "../core/error.js";
import { connectionFailure, TransientFailure, UnexplainedFailure } from "./http-reply.js";

const REDIRECTS = [301, 302, 303, 307, 308];
const MAX_REDIRECTS = 10;
/** How a signed address answers once it has expired. */
const EXPIRED = [400, 401, 403, 404, 410];

interface Question {
  method?: "GET" | "HEAD";
  /** The value of the Range header. */
  range?: string;
  signal: AbortSignal;
}

/** Sends requests for one URL. It remembers where that redirects to, and keeps the caller's headers to its origin. */
export class Endpoint {
  /** The address as given, without any password. */
  readonly home: URL;
  /** Where the last redirect led. */
  private current: URL;
  private readonly headers: Headers;

  constructor(
    url: string,
    headers: Record<string, string> = {},
    private readonly credentials: RequestCredentials = "same-origin",
  ) {
    if (!["omit", "same-origin", "include"].includes(credentials)) {
      throw new JpmError("usage", 'credentials must be "omit", "same-origin" or "include"');
    }
    const base = globalThis.document?.baseURI ?? globalThis.location?.href;
    if (!URL.canParse(url, base)) throw new JpmError("usage", "this is not a valid URL", { file: url });
    this.home = new URL(url, base);
    this.current = this.home;
    try {
      this.headers = new Headers(headers);
      const { username, password } = this.home;
      if ((username || password) && !this.headers.has("authorization")) {
        const octets = `${username}:${password}`.replace(/%([0-9a-f]{2})/gi, (_, hex) =>
          String.fromCharCode(Number.parseInt(hex, 16)),
        );
        this.headers.set("authorization", `Basic ${btoa(octets)}`);
      }
    } catch (cause) {
      throw new JpmError("usage", "a request header has a name or a value that HTTP does not allow", { cause });
    }
    this.home.username = this.home.password = this.home.hash = "";
  }

  /**
   * What references resolve against: where the redirects led. The caller's headers go along to references on that
   * origin, so with any headers it never leaves the origin that they were meant for.
   */
  get base(): URL {
    return this.current.origin === this.home.origin || [...this.headers].length === 0 ? this.current : this.home;
  }

  get isRedirected(): boolean {
    return this.current.href !== this.home.href;
  }

  forgetRedirect(): void {
    this.current = this.home;
  }

  async send(question: Question): Promise<Response> {
    if (this.isRedirected) {
      try {
        const response = await this.follow(this.current, question);
        if (!EXPIRED.includes(response.status)) return response;
        discard(response);
      } catch (failure) {
        // A browser hides the status of a refusal that lacks the CORS headers.
        if (!(failure instanceof TransientFailure) || question.signal.aborted) throw failure;
      }
    }
    return this.follow(this.home, question);
  }

  private async follow(start: URL, question: Question): Promise<Response> {
    let url = start;
    for (let hops = 0; hops <= MAX_REDIRECTS; hops++) {
      const own = url.origin === this.home.origin ? this.headers : undefined;
      const response = await this.fetch(url, own, question);
      const location = response.headers.get("location");
      if (response.type === "opaqueredirect") {
        // A browser does not say where a redirect leads, and would take the headers along. It is followed without them.
        const bare = await this.fetch(url, undefined, question);
        url = new URL(bare.url);
        if (url.origin !== this.home.origin || !bare.redirected) return this.arrive(bare, url);
        discard(bare);
      } else if (location && REDIRECTS.includes(response.status)) {
        discard(response);
        url = redirectTarget(location, url);
      } else return this.arrive(response, response.url ? new URL(response.url) : url);
    }
    throw new JpmError("io", "the server redirects too many times");
  }

  private arrive(response: Response, url: URL): Response {
    if (response.ok) this.current = url;
    return response;
  }

  private fetch(url: URL, own: Headers | undefined, { method, range, signal }: Question): Promise<Response> {
    const { credentials } = this;
    const headers = new Headers(own);
    // A browser hides where a redirect leads, so it follows them itself when no header of the caller's can leak.
    const redirect = globalThis.location && [...headers].length === 0 ? "follow" : "manual";
    // A plain Range needs no CORS preflight. If-Range and If-Match would, so the replies' validators are compared instead.
    if (range) headers.set("range", range);
    else headers.delete("range");
    // A browser's cache makes the ranges of one URL wait for each other, and may hold some from an older version.
    return platformFetch(url, { method, headers, credentials, redirect, signal, cache: "no-store" }).catch((cause) => {
      if (cause instanceof JpmError) throw cause;
      const failure = connectionFailure(cause);
      if (failure instanceof UnexplainedFailure && credentials === "include") {
        failure.message += ', which with cookies must name this origin, or "Access-Control-Allow-Credentials: true"';
      }
      throw failure;
    });
  }
}

function discard(response: Response): void {
  response.body?.cancel().catch(() => {});
}

function redirectTarget(location: string, from: URL): URL {
  const url = URL.canParse(location, from) ? new URL(location, from) : undefined;
  if (url?.protocol === "http:" || url?.protocol === "https:") return url;
  throw new JpmError("io", "the server redirects to something that is not an HTTP address");
}
