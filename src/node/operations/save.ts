import { existsSync } from "node:fs";
import { guardIterable } from "../../core/callbacks.js";
import { JpmError } from "../../core/error.js";
import type { CodedDocument } from "../../document/model/coded-page.js";
import type { JpmFile } from "../../document/read/jpm-file.js";
import { type DocumentReader, hasWordIndex } from "../../document/read/reader.js";
import type { OpenOptions } from "../../document/read/references.js";
import { type WriteOptions, type Written, writeJpm } from "../../document/write/writer.js";
import type { ByteSink } from "../../source/sink.js";
import { writeAndReplace } from "../system/atomic-write.js";
import { changedByAnother, versionOf } from "../system/file-identity.js";
import { withLock } from "../system/lock.js";
import { isFileOf, protectDocuments } from "../system/protect-inputs.js";
import { checkOutputName, runOperation } from "./check-arguments.js";

/** The options of a function that reads documents and writes another. */
export interface RewriteOptions extends OpenOptions, WriteOptions {
  /** Cancels the opening or the writing, which then fails with the code `aborted`. */
  signal?: AbortSignal;
}

/** Writes a document to a file. One that is already there is replaced only on success. */
export function saveJpm(output: string, document: CodedDocument, options: WriteOptions = {}): Promise<Written> {
  return runOperation(options, (options) =>
    rewrite(output, options, (sink) => writeJpm(sink, guardDocument(document), options)),
  );
}

/** Checks a document that a caller supplies, and marks what its pages throw as the caller's. */
export function guardDocument(document: CodedDocument): CodedDocument {
  if (!document?.pages) throw new JpmError("usage", "a document to write must have pageCount and pages");
  return { ...document, pages: guardIterable(document.pages) };
}

/**
 * Checks the name of `output`, and replaces it with what `work` writes. The output may be one of the inputs, so this
 * takes its lock, and fails if it has changed all the same. `work` opens and closes the inputs itself: they are then
 * read under the lock, and closed before the rename, as Windows demands.
 */
export async function rewrite<T>(
  output: string,
  options: Pick<OpenOptions, "onWarning" | "signal">,
  work: (sink: ByteSink) => Promise<T>,
): Promise<T> {
  checkOutputName(output, "jpm");
  if (!existsSync(output)) return writeAndReplace(output, work, {});
  return withLock(output, options, async (checkLock) => {
    const version = await versionOf(output);
    async function check(): Promise<void> {
      if ((await versionOf(output)) !== version) throw changedByAnother(output);
      checkLock();
    }
    return writeAndReplace(output, work, { check });
  });
}

/** The options for writing what was read from `readers`: if each had a word index, so has the result, however short. */
export async function keepingWordIndex<Options extends WriteOptions>(
  readers: readonly DocumentReader[],
  options: Options,
): Promise<Options> {
  for (const reader of readers) if (!(await hasWordIndex(reader, options.signal))) return options;
  return { ...options, index: options.index ?? true };
}

/** A rewrite may replace one of its inputs, but not a file that an input only takes some pages from. */
export async function checkRewrite(inputs: readonly JpmFile[], output: string): Promise<void> {
  if (!(await isFileOf(inputs, output))) await protectDocuments(inputs)(output);
}
