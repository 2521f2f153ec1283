import { selectPages } from "../../document/model/page-range.js";
import { type DocumentInfo, describeDocument } from "../../document/read/describe.js";
import type { DocumentInput, OpenOptions } from "../../document/read/references.js";
import { withReader } from "../system/open-document.js";
import { runOperation } from "./check-arguments.js";

/** Describes a document and its pages, as `jpmkit info --json` does. It reads no picture. */
export function describeJpm(
  input: DocumentInput,
  options: OpenOptions & {
    /** Page numbers, or a range such as `1,4-6,9-`. Default: all. */
    pages?: string | readonly number[];
  } = {},
): Promise<DocumentInfo> {
  return runOperation(options, async (options) => {
    return withReader(input, options, (reader) =>
      describeDocument(reader, selectPages(options.pages, reader.entries.length, reader.name)),
    );
  });
}
