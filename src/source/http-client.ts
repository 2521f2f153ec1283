import { checkAborted, JpmError } from "../core/error.js";
import type { Limits } from "../core/limits.js";
import type { Endpoint } from "./http-endpoint.js";
import {
  isWebPage,
  LoginPage,
  type RangeReply,
  readReply,
  TransientFailure,
  UnexplainedFailure,
} from "./http-reply.js";
import { unlessAborted } from "./shared-work.js";
import type { ByteRange } from "./source.js";

/** How requests to a server are limited, retried and reported. */
export interface RequestOptions {
  /** Overrides of the default limits. */
  limits?: Partial<Limits>;
  /** Called after each reply with the size of its body. */
  onFetch?: (bytes: number) => void;
  /** Called with the size of each piece of a body as it arrives, to show progress. */
  onReceive?: (bytes: number) => void;
  /** How long a server may stay silent, in milliseconds. Default 15,000. */
  stallTime?: number;
  /** The wait before the first retry, in milliseconds, which doubles each time. Default 250. */
  retryTime?: number;
}

const ATTEMPTS = 4;
const STALL_MS = 15_000;
const MAX_WAIT_MS = 30_000;

/** Asks for a range or for the whole file, and tries again after failures that may pass. */
export async function request(
  endpoint: Endpoint,
  range: ByteRange | undefined,
  options: RequestOptions,
  signal: AbortSignal | undefined,
): Promise<RangeReply> {
  let givesWhole = false;
  for (let attempts = 1; ; attempts++) {
    checkAborted(signal);
    const wasRedirected = endpoint.isRedirected;
    try {
      return await attempt(endpoint, range, options, signal);
    } catch (failure) {
      if (failure instanceof LoginPage) {
        // The first address may lead somewhere better, now or once the user has logged in.
        endpoint.forgetRedirect();
        if (wasRedirected && attempts < ATTEMPTS) continue;
      }
      if (!(failure instanceof TransientFailure)) throw failure;
      checkAborted(signal);
      // A browser fails on a range of a compressed file just as it does for CORS. Only then does a plain request work.
      if (range && failure instanceof UnexplainedFailure) {
        if (givesWhole) return { kind: "compressed" };
        if (attempts === 2) givesWhole = (await headersOf(endpoint, "GET", options, signal)) !== undefined;
      }
      const { wait: asked, cause = failure } = failure;
      if (asked > MAX_WAIT_MS) {
        throw new JpmError("io", `${failure.message}, and asks for a wait of ${Math.ceil(asked / 1000)} seconds`);
      }
      if (attempts === ATTEMPTS) throw new JpmError("io", `${failure.message} (tried ${ATTEMPTS} times)`, { cause });
      await pause(Math.max(asked, (options.retryTime ?? 250) * 2 ** (attempts - 1)), signal);
    }
  }
}

/** Asks once for the whole file, and reads only the headers. Gives `undefined` for any failure. */
export async function headersOf(
  endpoint: Endpoint,
  method: "GET" | "HEAD",
  { stallTime = STALL_MS, onFetch }: RequestOptions,
  signal: AbortSignal | undefined,
): Promise<Headers | undefined> {
  const controller = new AbortController();
  const timer = setTimeout(() => controller.abort(), stallTime);
  try {
    const { ok, headers } = await unlessAborted(endpoint.send({ method, signal: controller.signal }), signal);
    onFetch?.(0);
    return ok ? headers : undefined;
  } catch (failure) {
    if (failure instanceof TransientFailure) return undefined;
    throw failure;
  } finally {
    controller.abort();
    clearTimeout(timer);
  }
}

async function attempt(
  endpoint: Endpoint,
  range: ByteRange | undefined,
  { limits, onFetch, onReceive, stallTime = STALL_MS }: RequestOptions,
  signal: AbortSignal | undefined,
): Promise<RangeReply> {
  const controller = new AbortController();
  const stall = (): void => controller.abort(new TransientFailure(`the server sent nothing for ${stallTime / 1000} s`));
  let timer = setTimeout(stall, stallTime);
  let received: number | undefined;
  const onChunk = (bytes: number): void => {
    received = (received ?? 0) + bytes;
    onReceive?.(bytes);
    clearTimeout(timer);
    timer = setTimeout(stall, stallTime);
  };
  const exchange = async (): Promise<RangeReply> => {
    const header = range && `bytes=${range.offset}-${range.offset + range.length - 1}`;
    const response = await endpoint.send({ range: header, signal: controller.signal });
    onChunk(0);
    const reply = await readReply(response, { limits, onChunk });
    // A document may refer to a web page of its own, as metadata.
    if (reply.kind === "part" && isWebPage(response, reply) && !/\.x?html?$/i.test(endpoint.home.pathname)) {
      throw new LoginPage();
    }
    return reply;
  };
  try {
    return await unlessAborted(exchange(), signal);
  } finally {
    // This drops a body that was not read to its end.
    controller.abort();
    clearTimeout(timer);
    if (received !== undefined) onFetch?.(received);
  }
}

async function pause(time: number, signal: AbortSignal | undefined): Promise<void> {
  let timer: ReturnType<typeof setTimeout> | undefined;
  const elapsed = new Promise((resolve) => {
    timer = setTimeout(resolve, time);
  });
  await unlessAborted(elapsed, signal).finally(() => clearTimeout(timer));
}
