// Loads sharp, and tells its own failures from those of the picture. Only Node code may import this.
import type { CacheOptions, default as Library, Sharp } from "sharp";
import { failToLoad, JpmError, locate } from "../core/error.js";

type Load = () => Promise<typeof Library>;

let loading: Promise<typeof Library> | undefined;
let surround = (inner: Load): Promise<typeof Library> => inner();
let requireOurs: NodeJS.Require | undefined;

/**
 * sharp's cache and concurrency belong to the whole process. Only the command, which is that process, may claim them.
 * It also loads sharp with `require`, which saves each thread a fifth of a second, but which bundlers do not follow.
 */
export function claimSharp(require: NodeJS.Require): void {
  requireOurs = require;
}

export function isSharpOurs(): boolean {
  return requireOurs !== undefined;
}

/** Lets a worker thread have its parent call `keepSharpSettings` round the loading. */
export function surroundSharpLoading(wrapper: typeof surround): void {
  surround = wrapper;
}

async function load(): Promise<typeof Library> {
  if (!requireOurs) return (await import("sharp")).default;
  const sharp: typeof Library = requireOurs("sharp");
  // No picture is read twice, so a cache would only hold memory; and the pool already has a page on each core.
  sharp.cache(false);
  sharp.concurrency(1);
  return sharp;
}

/** sharp is a native addon, which may be missing or built for another platform. */
export function loadSharp(): Promise<typeof Library> {
  loading ??= surround(() => load().catch(failToLoad));
  return loading;
}

let kept: { cache: CacheOptions; concurrency: number; keepers: number } | undefined;

/** sharp resets its settings whenever a thread loads it. This notes them, and returns a function that puts them back. */
export async function keepSharpSettings(): Promise<() => void> {
  const sharp = await loadSharp();
  const { memory, files, items } = sharp.cache();
  // While another thread is loading, the present settings may be those that it has reset.
  if (!kept?.keepers) {
    kept = {
      cache: { memory: memory.max, files: files.max, items: items.max },
      concurrency: sharp.concurrency(),
      keepers: 0,
    };
  }
  const settings = kept;
  settings.keepers++;
  return () => {
    settings.keepers--;
    sharp.cache(settings.cache);
    sharp.concurrency(settings.concurrency);
  };
}

/** Throws if libvips failed for want of memory, which says nothing against the picture. */
export function refuseIfOutOfMemory(error: Error): void {
  if (!/out of memory|insufficient memory|allocation failed|cannot allocate/i.test(error.message)) return;
  throw new JpmError("limit", "there is not enough memory for this picture", { cause: error });
}

/** Runs a pipeline that encodes pixels of ours. No input can be damaged here, so a failure is the library's. */
export function encodeWithSharp(image: Sharp): Promise<Buffer> {
  return image.toBuffer().catch((error) => {
    refuseIfOutOfMemory(error);
    throw locate(error, {}, "io");
  });
}
