import { existsSync } from "node:fs";
import { guardIterable } from "../../core/callbacks.js";
import { JpmError } from "../../core/error.js";
import type { CodedDocument } from "../../document/model/coded-page.js";
import type { OpenOptions } from "../../document/read/references.js";
import { type WriteOptions, type Written, writeJpm } from "../../document/write/writer.js";
import { writeAtomically } from "../system/atomic-write.js";
import { withLock } from "../system/lock.js";
import { checkOutputName, runOperation } from "./check-arguments.js";

/** The options of a function that reads documents and writes another. */
export interface RewriteOptions extends OpenOptions, WriteOptions {
  /** Cancels the opening or the writing, which then fails with the code `aborted`. */
  signal?: AbortSignal;
}

/** Writes a document to a file. One that is already there is replaced only on success. */
export function saveJpm(output: string, document: CodedDocument, options: WriteOptions = {}): Promise<Written> {
  return runOperation(options, async (options) => {
    checkOutputName(output, "jpm");
    return writeDocument(output, guardDocument(document), options);
  });
}

/** Checks a document that a caller supplies, and marks what its pages throw as the caller's. */
export function guardDocument(document: CodedDocument): CodedDocument {
  if (!document?.pages) throw new JpmError("usage", "a document to write must have pageCount and pages");
  return { ...document, pages: guardIterable(document.pages) };
}

/** Writes a document to a path that has been checked. */
export function writeDocument(output: string, document: CodedDocument, options: WriteOptions): Promise<Written> {
  return writeAtomically(output, (sink) => writeJpm(sink, document, options));
}

/**
 * Checks the name of `output`, and runs work that replaces it under its lock. The output may be one of the inputs, and
 * without the lock pages appended meanwhile would be lost.
 */
export async function replacing<T>(output: string, options: OpenOptions, work: () => Promise<T>): Promise<T> {
  checkOutputName(output, "jpm");
  return existsSync(output) ? withLock(output, options, work) : work();
}
