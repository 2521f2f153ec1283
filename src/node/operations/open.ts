import type { JpmDocument } from "../../api/document.js";
import { documentOf } from "../../api/open.js";
import type { DocumentInput, OpenOptions } from "../../document/read/references.js";
import { openReader } from "../system/open-document.js";
import { runOperation } from "./check-arguments.js";

/** Like `openJpm` of the main entry, and it also takes a path. */
export function openJpmFile(input: DocumentInput, options: OpenOptions = {}): Promise<JpmDocument> {
  return runOperation(options, async (options) => {
    return documentOf(await openReader(input, options));
  });
}
