import { existsSync } from "node:fs";
import type { CodedDocument } from "../document/coded-page.js";
import { mergeDocuments } from "../document/merge.js";
import { selectPages } from "../document/page-range.js";
import type { DocumentReader } from "../document/read/reader.js";
import type { DocumentInput, OpenOptions } from "../document/references.js";
import { type WriteOptions, type Written, writeJpm } from "../document/writer.js";
import { withLock } from "./lock.js";
import { withReader, withReaders } from "./open.js";
import { writeAtomically } from "./output.js";
import { checkOutputName } from "./output-name.js";

export type RewriteOptions = OpenOptions & WriteOptions;

/** Writes a document to a file. One that is already there is replaced only on success. */
export async function saveJpm(output: string, document: CodedDocument, options?: WriteOptions): Promise<Written> {
  checkOutputName(output, "jpm");
  return writeAtomically(output, (sink) => writeJpm(sink, document, options));
}

/** Runs work that replaces `output`. That may be one of its own inputs, and pages appended meanwhile would be lost. */
export async function replacing<T>(output: string, options: OpenOptions, work: () => Promise<T>): Promise<T> {
  checkOutputName(output, "jpm");
  return existsSync(output) ? withLock(output, options, work) : work();
}

/** Makes one file of several documents, with their labels, outlines, text and metadata. No pixel is coded again. */
export function mergeJpm(
  inputs: readonly DocumentInput[],
  output: string,
  options: RewriteOptions & { title?: string } = {},
): Promise<Written> {
  async function merge(readers: DocumentReader[]): Promise<Written> {
    const documents: CodedDocument[] = [];
    for (const reader of readers) documents.push(await reader.coded(undefined, options.signal));
    const merged = mergeDocuments(documents);
    if (merged.contents && options.title !== undefined) merged.contents.label = options.title;
    return saveJpm(output, merged, options);
  }
  return replacing(output, options, () => withReaders(inputs, options, merge));
}

/** Copies some pages, given as numbers or as a range such as `1,4-6,9-`, to a new file. */
export function splitJpm(
  input: DocumentInput,
  pages: string | readonly number[],
  output: string,
  options: RewriteOptions = {},
): Promise<Written> {
  return replacing(output, options, () =>
    withReader(input, options, async (reader) => {
      const numbers = selectPages(pages, reader.entries.length, reader.name);
      return saveJpm(output, await reader.coded(numbers, options.signal), options);
    }),
  );
}
