// Loads sharp, and tells its own failures from those of the picture. Only Node code may import this.
import type { default as Library, Sharp } from "sharp";
import { JpmError, locate } from "../core/error.js";

/** sharp is a native addon, which may be missing or built for another platform. */
export async function loadSharp(): Promise<typeof Library> {
  const { default: sharp } = await import("sharp").catch((error) => {
    throw locate(error, {}, "io");
  });
  return sharp;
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
