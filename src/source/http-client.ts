import { checkAborted, JpmError } from "../core/error.js";
import type { Limits } from "../core/limits.js";
import type { Endpoint } from "./http-endpoint.js";
import { type RangeReply, readReply, TransientFailure } from "./http-reply.js";
import { unlessAborted } from "./shared-work.js";
import type { ByteRange } from "./source.js";

/** How requests to a server are limited, retried and reported. */
export interface RequestOptions {
  /** Overrides of the default limits. */
  limits?: Partial<Limits>;
  /** Called after each reply with the size of its body. */
  onFetch?: (bytes: number) => void;
  /** How long a server may stay silent, in milliseconds. Default 15,000. */
  stallTime?: number;
  /** The wait before the first retry, in milliseconds, which doubles each time. Default 250. */
  retryTime?: number;
}

const ATTEMPTS = 4;
const MAX_WAIT_MS = 30_000;

/** Asks for a range or for the whole file, and tries again after failures that may pass. */
export async function request(
  endpoint: Endpoint,
  range: ByteRange | undefined,
  options: RequestOptions,
  signal: AbortSignal | undefined,
): Promise<RangeReply> {
  for (let attempts = 1; ; attempts++) {
    checkAborted(signal);
    try {
      return await attempt(endpoint, range, options, signal);
    } catch (failure) {
      if (!(failure instanceof TransientFailure)) throw failure;
      checkAborted(signal);
      const { wait: asked, cause = failure } = failure;
      if (asked > MAX_WAIT_MS) {
        throw new JpmError("io", `${failure.message}, and asks for a wait of ${Math.ceil(asked / 1000)} seconds`);
      }
      if (attempts === ATTEMPTS) throw new JpmError("io", `${failure.message} (tried ${ATTEMPTS} times)`, { cause });
      await pause(Math.max(asked, (options.retryTime ?? 250) * 2 ** (attempts - 1)), signal);
    }
  }
}

async function attempt(
  endpoint: Endpoint,
  range: ByteRange | undefined,
  { limits, onFetch, stallTime = 15_000 }: RequestOptions,
  signal: AbortSignal | undefined,
): Promise<RangeReply> {
  const controller = new AbortController();
  const stall = (): void => controller.abort(new TransientFailure(`the server sent nothing for ${stallTime / 1000} s`));
  let timer = setTimeout(stall, stallTime);
  let received: number | undefined;
  const onChunk = (bytes: number): void => {
    received = (received ?? 0) + bytes;
    clearTimeout(timer);
    timer = setTimeout(stall, stallTime);
  };
  const exchange = async (): Promise<RangeReply> => {
    const header = range && `bytes=${range.offset}-${range.offset + range.length - 1}`;
    const response = await endpoint.get(header, controller.signal);
    onChunk(0);
    return readReply(response, { limits, onChunk });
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
