import { existsSync } from "node:fs";
import type { CodedDocument } from "../../document/model/coded-page.js";
import type { OpenOptions } from "../../document/read/references.js";
import { type WriteOptions, type Written, writeJpm } from "../../document/write/writer.js";
import { writeAtomically } from "../system/atomic-write.js";
import { withLock } from "../system/lock.js";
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
