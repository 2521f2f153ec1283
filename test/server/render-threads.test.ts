import { expect, it, vi } from "vitest";
import { RenderThreads } from "../../src/server/render-threads.js";

// Each pool answers with its own number.
const pools = vi.hoisted(() => ({ count: 0 }));
vi.mock("../../src/node/workers/pool.js", () => ({
  async openThreadPool() {
    const number = ++pools.count;
    return { run: async () => number };
  },
}));

function threadsFor(pages, threads) {
  const tile = (page) => ({ page, pagePixels: 135e6, pixels: 512 * 512 });
  return Promise.all([...pages].map((page) => threads.run(tile(page), async () => ({}), new AbortController().signal)));
}

it("sends a page's tiles to the thread that has it, and a new page to a free one", async () => {
  pools.count = 0;
  const threads = new RenderThreads(3, 100);
  expect(await threadsFor("aabab", threads)).toEqual([1, 1, 2, 1, 2]);
  expect(await threadsFor("bbc", threads)).toEqual([2, 2, 1]);
});

it("shares one page among threads only under a long backlog", async () => {
  const threads = new RenderThreads(2, 500);
  expect(new Set(await threadsFor("a".repeat(100), threads)).size).toBe(1);
  expect(new Set(await threadsFor("a".repeat(450), threads)).size).toBe(2);
});
