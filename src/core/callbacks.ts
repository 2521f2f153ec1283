// An exception from a caller's callback is the caller's own, and must reach them unchanged. It is noted as it leaves the
// callback, so that the code it passes through on the way out can tell it from a fault of the file or of jpmkit.

const thrownObjects = new WeakSet<object>();
/** A thrown string or number cannot be held weakly, so only the latest is remembered. */
let thrownPrimitive: { value: unknown } | undefined;

function noteAndRethrow(error: unknown): never {
  if (Object(error) === error) thrownObjects.add(error as object);
  else thrownPrimitive = { value: error };
  throw error;
}

/** Whether this was thrown by a callback that `guardCallback` wrapped. */
export function isFromCaller(error: unknown): boolean {
  if (Object(error) === error) return thrownObjects.has(error as object);
  return thrownPrimitive !== undefined && Object.is(thrownPrimitive.value, error);
}

/** Wraps a caller's function, so that what it throws or rejects with is known to be the caller's, unless it is `exempt`. */
export function guardCallback<Args extends unknown[], Result>(
  callback: (...args: Args) => Result,
  exempt?: (error: unknown) => boolean,
): (...args: Args) => Result {
  function rethrow(error: unknown): never {
    if (exempt?.(error)) throw error;
    return noteAndRethrow(error);
  }
  return (...args) => {
    try {
      const result = callback(...args);
      return result instanceof Promise ? (result.catch(rethrow) as Result) : result;
    } catch (error) {
      return rethrow(error);
    }
  };
}

/** The options, with each listener (`onWarning`, `onPage` and so on) guarded. Every public function starts with this. */
export function guardListeners<Options extends object>(options: Options): Options {
  const listeners = Object.entries(options).filter(
    ([key, value]) => /^on[A-Z]/.test(key) && typeof value === "function",
  );
  if (listeners.length === 0) return options;
  return { ...options, ...Object.fromEntries(listeners.map(([key, value]) => [key, guardCallback(value)])) };
}

/** A caller's sequence, such as a document's `pages`, with what it throws known to be the caller's. */
export async function* guardIterable<Item>(items: Iterable<Item> | AsyncIterable<Item>): AsyncGenerator<Item> {
  try {
    for await (const item of items) yield item;
  } catch (error) {
    noteAndRethrow(error);
  }
}
