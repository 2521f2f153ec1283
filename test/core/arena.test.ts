import { expect, onTestFinished, test, vi } from "vitest";
import { Arena, arenaLender } from "../../src/core/arena.js";
import { JpmError } from "../../src/core/error.js";

const tooLarge = () => new JpmError("limit", "too large");
const arenaOf = (options = {}, maximum = 100) =>
  new Arena(new WebAssembly.Memory({ initial: 1, maximum }), { base: 100, tooLarge, ...options });

test("blocks are aligned, lie above the kernel's data, and do not overlap", () => {
  const arena = arenaOf();
  const [first, second] = [arena.allocate(33), arena.allocate(1)];
  expect([first % 16, second % 16]).toEqual([0, 0]);
  expect(first).toBeGreaterThanOrEqual(100);
  expect(second).toBeGreaterThanOrEqual(first + 33 + 16);
});

test("growing keeps the contents and renews the views", () => {
  const arena = arenaOf();
  const address = arena.allocate(4);
  arena.bytes[address] = 7;
  const large = arena.allocate(200_000);
  expect(arena.bytes.length).toBeGreaterThan(large + 200_000);
  expect(arena.words[address / 4]).toBe(7);
});

test("a scope frees its blocks even when it fails, and a zeroed block is zero where it is reused", () => {
  const arena = arenaOf();
  let address = 0;
  const work = () => {
    address = arena.allocate(50);
    arena.bytes.fill(9, address, address + 50);
    throw new Error("failed");
  };
  expect(() => arena.scoped(work)).toThrow("failed");
  expect(arena.allocateZeroed(500)).toBe(address);
  expect(arena.bytes.subarray(address, address + 500)).toEqual(new Uint8Array(500));
});

test("a block past our limit or the engine's is refused, and the arena stays usable", () => {
  for (const arena of [arenaOf({ maxBytes: 100_000 }), arenaOf({}, 2)]) {
    expect(() => arena.allocate(200_000)).toThrow("too large");
    expect(arena.allocate(1)).toBe(112);
  }
});

test("a lender reuses an arena, unless it is busy, has grown too much or its work failed", async () => {
  const lend = arenaLender(async () => arenaOf(), 100_000);
  const borrow = () => lend((arena) => arena);
  const first = await borrow();
  const [again, overlapping] = await lend(async (arena) => [arena, await borrow()]);
  expect(again).toBe(first);
  expect(overlapping).not.toBe(first);
  await lend((arena) => arena.allocate(200_000));
  const second = await borrow();
  expect(second).not.toBe(first);
  await expect(lend(() => Promise.reject(new Error("failed")))).rejects.toThrow("failed");
  expect(await borrow()).not.toBe(second);
});

test("a lender keeps a large arena only while work follows within the grace", async () => {
  vi.useFakeTimers();
  onTestFinished(() => vi.useRealTimers());
  const lend = arenaLender(async () => arenaOf(), 100_000, 1000);
  const borrowAfter = (ms) => {
    vi.advanceTimersByTime(ms);
    return lend((arena) => {
      arena.allocate(200_000);
      return arena;
    });
  };
  const first = await borrowAfter(0);
  expect(await borrowAfter(900)).toBe(first);
  expect(await borrowAfter(900)).toBe(first);
  expect(await borrowAfter(1000)).not.toBe(first);
});
