import { expect, test } from "vitest";
import { guardCallback, guardIterable, guardListeners, isFromCaller } from "../../src/core/callbacks.js";
import { at, checkAborted, fromPostedError, hasCode, JpmError, locate, toPostedError } from "../../src/core/error.js";

function faultyFunction() {
  return undefined.length;
}

const throwing = (value) => () => {
  throw value;
};

test("an unexpected exception is internal, and keeps its stack through every place that is added", async () => {
  const error = await at({ file: "a.jpm" }, () => at({ page: 3 }, faultyFunction)).catch((thrown) => thrown);
  expect(error).toMatchObject({ code: "internal", file: "a.jpm", page: 3, cause: expect.any(TypeError) });
  expect(error.stack).toMatch(/^JpmError: a\.jpm, page 3: .*\n\s+at faultyFunction/);
});

test("the innermost place wins", () => {
  const error = locate(new JpmError("damaged", "bad", { boxPath: "page/phdr", offset: 0 }), { file: "a", offset: 9 });
  expect(error.message).toBe("a: bad (page/phdr at byte 0)");
});

test("a failure of the system takes the code that it is given, and its first line", () => {
  expect(locate(new Error("no space\nmore"), {}, "io")).toMatchObject({ code: "io", message: "no space" });
});

test("an error keeps its code, place and stack on the way between threads", async () => {
  const error = await at({ file: "a.jpm", page: 2 }, faultyFunction).catch((thrown) => thrown);
  const received = fromPostedError(structuredClone(toPostedError(error)));
  expect(received).toBeInstanceOf(JpmError);
  expect(received.toJSON()).toEqual(error.toJSON());
  expect(received.stack).toContain("at faultyFunction");
});

test("a cancellation carries the signal's reason", () => {
  expect(() => checkAborted(AbortSignal.abort("enough"))).toThrow(
    expect.objectContaining({ code: "aborted", cause: "enough" }),
  );
});

test.for([new RangeError("mine"), new JpmError("damaged", "mine"), "a string", undefined])(
  "what a callback throws or rejects with comes through unchanged, and is no verdict: %s",
  async (value) => {
    await expect(at({ page: 1 }, guardCallback(throwing(value)))).rejects.toBe(value);
    const rejecting = guardCallback(() => Promise.reject(value));
    await expect(at({ page: 1 }, rejecting)).rejects.toBe(value);
    expect(hasCode(value, "damaged")).toBe(false);
  },
);

test("only listeners are guarded, and they keep their arguments and results", () => {
  const [first, second] = [new Error("first"), new Error("second")];
  const options = guardListeners({ onSum: (a, b) => a + b, onFail: throwing(first), once: throwing(second) });
  expect(options.onSum(1, 2)).toBe(3);
  expect(options.onFail).toThrow(first);
  expect(options.once).toThrow(second);
  expect([first, second].map(isFromCaller)).toEqual([true, false]);
});

test("a sequence's exception is the caller's, and its consumer's is not", async () => {
  const error = new Error("mine");
  await expect(at({}, () => guardIterable({ [Symbol.iterator]: throwing(error) }).next())).rejects.toBe(error);
  const consume = async () => {
    for await (const _ of guardIterable([1])) faultyFunction();
  };
  await expect(at({}, consume)).rejects.toMatchObject({ code: "internal" });
});
