import fc from "fast-check";
import { describe, expect, it } from "vitest";
import { RangeCache } from "../../src/source/range-cache.js";

const FILE = Uint8Array.from({ length: 200_000 }, (_, i) => (i % 251) ^ (i >> 9));

function cacheOf(capacity) {
  const loads = [];
  const cache = new RangeCache(async (offset, length) => {
    loads.push([offset, length]);
    return FILE.slice(offset, offset + length);
  }, capacity);
  return { cache, loads };
}

describe("the range cache", () => {
  it("forgets what was used least recently", async () => {
    const { cache, loads } = cacheOf(25_000);
    for (const offset of [0, 50_000, 0, 100_000, 0, 50_000]) await cache.read(offset, 10_000);
    expect(loads.map(([offset]) => offset)).toEqual([0, 50_000, 100_000, 50_000]);
  });

  it("reads through a small piece that it holds, and round a large one", async () => {
    const { cache, loads } = cacheOf(1e6);
    await cache.read(1000, 100);
    await cache.read(50_000, 40_000);
    await cache.read(0, 100_000);
    expect(loads.slice(2)).toEqual([
      [0, 50_000],
      [90_000, 10_000],
    ]);
  });

  it("gives the right bytes whatever overlaps, is cancelled or is forgotten", async () => {
    const read = fc.record({ offset: fc.nat(150_000), length: fc.nat(50_000), cancel: fc.boolean() });
    await fc.assert(
      fc.asyncProperty(fc.array(fc.array(read, { maxLength: 6 })), async (batches) => {
        const { cache } = cacheOf(60_000);
        const check = async ({ offset, length, cancel }) => {
          const controller = new AbortController();
          const reading = cache.read(offset, length, controller.signal);
          if (cancel) controller.abort();
          const bytes = await reading.catch((error) => expect([cancel, error.code]).toEqual([true, "aborted"]));
          if (!cancel) expect(Buffer.from(bytes).equals(FILE.subarray(offset, offset + length))).toBe(true);
        };
        for (const batch of batches) await Promise.all(batch.map(check));
      }),
      { seed: 1, numRuns: 200 },
    );
  });
});
