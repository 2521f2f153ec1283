import type { JpmDocument } from "../../api/document.js";
import { documentOf } from "../../api/open.js";
import type { DocumentInput, OpenOptions } from "../../document/read/references.js";
import { openReader } from "../system/open-document.js";
import { type CheckOutput, protectDocuments } from "../system/protect-inputs.js";
import { runOperation } from "./check-arguments.js";

const outputChecks = new WeakMap<JpmDocument, CheckOutput>();

/** Like `openJpm` of the main entry, and it also takes a path. */
export function openJpmFile(input: DocumentInput, options: OpenOptions = {}): Promise<JpmDocument> {
  return runOperation(options, async (options) => {
    const reader = await openReader(input, options);
    const document = documentOf(reader);
    outputChecks.set(document, protectDocuments([reader.file]));
    return document;
  });
}

/** Fails if `output` is a file that the document is read from. */
export async function protectDocument(document: JpmDocument, output: string): Promise<void> {
  await outputChecks.get(document)?.(output);
}
