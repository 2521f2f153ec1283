import { expect, it, vi } from "vitest";
import { RequestQueue } from "../../src/server/request-queue.js";

it("turns work away when full, and frees the place of a client that leaves", async () => {
  const queue = new RequestQueue(1, 1);
  let finish = (_value) => {};
  const running = queue.run(
    () =>
      new Promise((resolve) => {
        finish = resolve;
      }),
  );
  const [leaving, abandoned, next] = [new AbortController(), vi.fn(), vi.fn(async () => "next")];
  const waiting = queue.run(abandoned, leaving.signal);
  await expect(queue.run(next)).rejects.toMatchObject({ status: 503 });
  leaving.abort();
  await expect(waiting).rejects.toMatchObject({ code: "aborted" });
  const last = queue.run(next);
  await new Promise((resolve) => setTimeout(resolve));
  expect(next).not.toHaveBeenCalled();
  finish("first");
  expect(await Promise.all([running, last])).toEqual(["first", "next"]);
  expect(abandoned).not.toHaveBeenCalled();
});
