import pLimit from "p-limit";
import { expect, test, vi } from "vitest";
import { runLimited } from "../../src/source/shared-work.js";

test("a task that is cancelled while it waits fails at once, never starts, and holds up no other", async () => {
  const limit = pLimit(1);
  let finish = () => {};
  const held = new Promise((resolve) => {
    finish = resolve;
  });
  const running = runLimited(limit, () => held);
  const [controller, task] = [new AbortController(), vi.fn()];
  const cancelled = runLimited(limit, task, controller.signal);
  const next = runLimited(limit, async () => "next");
  controller.abort();
  await expect(cancelled).rejects.toMatchObject({ code: "aborted" });
  finish("first");
  expect(await Promise.all([running, next])).toEqual(["first", "next"]);
  expect(task).not.toHaveBeenCalled();
});
