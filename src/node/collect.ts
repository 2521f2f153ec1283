import { setFlagsFromString } from "node:v8";
import { runInNewContext } from "node:vm";

/** About one colour page. */
const SLACK_BYTES = 20e6;

let collect: (() => void) | undefined;
let lowest = 0;

/**
 * Frees the pixels of finished pages. They lie outside the JavaScript heap, which stays so small that V8 would
 * otherwise let several pages' worth pile up.
 */
export function collectPixels(): void {
  const { external } = process.memoryUsage();
  lowest = Math.min(lowest, external);
  if (external < lowest + SLACK_BYTES) return;
  if (!collect) {
    setFlagsFromString("--expose-gc");
    collect = runInNewContext("gc") as () => void;
  }
  collect();
  lowest = process.memoryUsage().external;
}
