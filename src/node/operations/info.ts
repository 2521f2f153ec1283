import { findPages } from "../../document/model/page-names.js";
import { type DocumentInfo, describeDocument } from "../../document/read/describe.js";
import { finderOf } from "../../document/read/find-label.js";
import type { DocumentInput, OpenOptions } from "../../document/read/references.js";
import { withReader } from "../system/open-document.js";
import { runOperation } from "./check-arguments.js";

/** Describes a document and its pages, as `jpmkit info --json` does. It reads no picture. */
export function describeJpm(
  input: DocumentInput,
  options: OpenOptions & {
    /** Page numbers or labels, or a range such as `1,4-6,9-` or `iv-x`. Default: all. */
    pages?: string | readonly (number | string)[];
  } = {},
): Promise<DocumentInfo> {
  return runOperation(options, async (options) => {
    return withReader(input, options, async (reader) =>
      describeDocument(reader, await findPages(options.pages, finderOf(reader), options.signal)),
    );
  });
}
