import { hasCode } from "../core/error.js";
import type { RangeReply } from "./http-reply.js";

/** Until an offset past the end is known, each try is this many times as far on. */
const GROWTH = 16;

/**
 * Finds the size of a file whose ranges end in `/*` (RFC 9110 14.4), by asking for single bytes. It is at least
 * `least`. A right `guess` takes two requests, and none about 25. Gives `undefined` if the answers do not tell.
 */
export async function findSize(
  askFor: (offset: number) => Promise<RangeReply>,
  least: number,
  guess: number | undefined,
): Promise<number | undefined> {
  let [low, high] = [least, Infinity];
  const tries = guess === undefined ? [] : [guess, guess - 1];
  while (low < high) {
    const offset = tries.shift() ?? (high === Infinity ? low * GROWTH : Math.floor((low + high) / 2));
    if (offset < low || offset >= high) continue;
    if (!Number.isSafeInteger(offset)) return undefined;
    const reply = await askFor(offset).catch((error) => {
      if (!hasCode(error, "io")) throw error;
    });
    if (!reply || reply.kind === "compressed") return undefined;
    const stated = reply.kind === "part" ? reply.version.size : reply.size;
    if (stated !== undefined) return stated;
    if (reply.kind === "part") low = offset + 1;
    else high = offset;
  }
  return low;
}
