import { isFromCaller } from "../../core/callbacks.js";
import { JpmError, locate, type Place } from "../../core/error.js";

/**
 * Like `locate`, for code that is itself the library's caller, such as a command or a batch job. It also takes what
 * that code's own callbacks threw, which the library hands back unchanged.
 */
export function failureOf(error: unknown, place: Place = {}): JpmError {
  if (!isFromCaller(error)) return locate(error, place);
  if (error instanceof JpmError) return error;
  return locate(Object.assign(new Error(String(error)), { stack: (error as Error | undefined)?.stack }), place);
}
