// Checks on what callers pass to the public functions, so that a wrong call is a `usage` error and names the argument.
import { JpmError } from "../src/core/error.js";

/** `expected` follows "must be" in the message. */
export function checkArgument(isRight: boolean, name: string, expected: string): void {
  if (!isRight) throw new JpmError("usage", `the argument "${name}" must be ${expected}`);
}

export function isIterable(value: unknown): boolean {
  return Symbol.iterator in Object(value) || Symbol.asyncIterator in Object(value);
}

/** Every member of a model is optional, so this catches only the usual slips: XML, a list of pages or stored text. */
export function checkHtx(htx: unknown): void {
  const isModel = typeof htx === "object" && htx !== null && !isIterable(htx) && !("type" in htx && "data" in htx);
  checkArgument(isModel, "htx", "the hidden text of one page, such as parseHtx returns");
}

/** Unlike `instanceof`, `isView` also knows the arrays of another frame or a test sandbox. */
export function checkSource(source: unknown): void {
  checkArgument(typeof source === "string" || ArrayBuffer.isView(source), "source", "a string or a Uint8Array");
}
