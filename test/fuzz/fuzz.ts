import { readdirSync } from "node:fs";
import { JpmError } from "../../src/core/error.js";

/** Far below the defaults, so that an input that merely asks for a lot is refused at once. */
export const FUZZ_LIMITS = {
  pixels: 1e6,
  layerPixels: 1e6,
  pageWork: 8e6,
  boxes: 20_000,
  pages: 5000,
  fragments: 5000,
  symbols: 20_000,
  expansion: 4e6,
  textBytes: 1e6,
};

export async function loadTargets() {
  const folder = new URL("targets/", import.meta.url);
  const modules = await Promise.all(readdirSync(folder).map((name) => import(new URL(name, folder).href)));
  return modules.flatMap(({ targets }) => targets);
}

const SLIPS = [TypeError, RangeError, ReferenceError, WebAssembly.RuntimeError];

/** The fault of ours behind an error: any that is `internal`, or a slip that was passed off as another kind. */
function faultIn(error) {
  if (!(error instanceof JpmError)) return error ?? new Error("nothing was thrown");
  if (error.code === "internal") return error;
  if (error.cause instanceof JpmError) return faultIn(error.cause);
  const isWrapped = SLIPS.some((kind) => error.cause instanceof kind) && error.reason === error.cause.message;
  return isWrapped ? error.cause : undefined;
}

/** Runs one input. `fault` is what it threw, unless that is a proper refusal. */
export async function tryInput(target, bytes) {
  try {
    await target.run(bytes, FUZZ_LIMITS);
    return { refused: false };
  } catch (error) {
    return { refused: true, fault: faultIn(error) };
  }
}
