import type { Limits } from "../../boxes/limits.js";
import type { ByteSource } from "./source.js";

export interface HttpOptions {
  /** Sent with every request. */
  headers?: Record<string, string>;
  /** Cancels the opening. Each later read takes its own. */
  signal?: AbortSignal;
  limits?: Partial<Limits>;
  /** Called after each reply with the size of its body. */
  onFetch?: (bytes: number) => void;
}

/** Opens a URL with one request, which also fetches and caches the first `HEAD_BYTES`. */
export declare function openHttpSource(url: string, options?: HttpOptions): Promise<ByteSource>;
