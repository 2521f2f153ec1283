import { afterEach, beforeEach, expect, it, vi } from "vitest";
import { toPostedError } from "../../src/core/error.js";
import { Workers } from "../../src/viewer/work/workers.js";

const PAGE = { width: 1, height: 1, layoutObjects: [] };

beforeEach(() => {
  vi.useFakeTimers();
  vi.stubGlobal("window", globalThis).stubGlobal("navigator", { hardwareConcurrency: 2 });
});
afterEach(() => vi.useRealTimers().unstubAllGlobals());

/** Workers that answer only when the test makes them. */
function silentWorkers() {
  const started = [];
  const workers = new Workers(() => {
    started.push({ postMessage: vi.fn(), terminate: vi.fn() });
    return started.at(-1);
  });
  async function run(page = PAGE, { signal } = new AbortController()) {
    const outcome = workers.run("draw", page, {}, { signal }).catch(({ code }) => code);
    await vi.advanceTimersByTimeAsync(0);
    return { outcome };
  }
  return { started, run };
}

it("replaces a worker that stays at a cancelled task", async () => {
  const { started, run } = silentWorkers();
  const controller = new AbortController();
  const { outcome } = await run(PAGE, controller);
  controller.abort();
  await vi.runAllTimersAsync();
  expect(await outcome).toBe("aborted");
  await run();
  expect(started.map(({ terminate }) => terminate.mock.calls.length)).toEqual([1, 0]);
});

it("fails one task when a worker dies, and does the next in a new one", async () => {
  const { started, run } = silentWorkers();
  const first = await run();
  started[0].onerror();
  expect(await first.outcome).toBe("io");
  const second = await run();
  started[1].onmessage({ data: { result: "pixels" } });
  expect(await second.outcome).toBe("pixels");
});

it("posts a page's own bytes, and not the whole file that they lie in", async () => {
  const { started, run } = silentWorkers();
  await run({ ...PAGE, text: { type: "xml ", data: new Uint8Array(1e6).subarray(10, 20) } });
  expect(started[0].postMessage.mock.calls[0][0].input.text.data.buffer.byteLength).toBe(10);
});

it("gives a worker's error its code and the stack that it had there", async () => {
  const worker = { postMessage: vi.fn(), terminate: vi.fn() };
  const outcome = new Workers(() => worker).run("draw", PAGE, {}, new AbortController()).catch((error) => error);
  await vi.advanceTimersByTimeAsync(0);
  function slipInWorker() {
    return new TypeError("a slip");
  }
  worker.onmessage({ data: { error: structuredClone(toPostedError(slipInWorker())) } });
  expect(await outcome).toMatchObject({ code: "internal", stack: expect.stringContaining("slipInWorker") });
});

it("reports a worker that the browser will not start as an io error", async () => {
  const workers = new Workers(() => Promise.reject(new DOMException("blocked", "SecurityError")));
  await expect(workers.run("draw", PAGE, {}, new AbortController())).rejects.toMatchObject({ code: "io" });
});
