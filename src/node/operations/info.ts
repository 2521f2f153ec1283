import { selectPages } from "../../document/model/page-range.js";
import { type DocumentInfo, describeDocument } from "../../document/read/describe.js";
import type { DocumentInput, OpenOptions } from "../../document/read/references.js";
import { withReader } from "../system/open-document.js";

/** What `jpmkit info --json` prints. `pages` is numbers or a range; default all. */
export function describeJpm(
  input: DocumentInput,
  options: OpenOptions & { pages?: string | readonly number[] } = {},
): Promise<DocumentInfo> {
  return withReader(input, options, (reader) =>
    describeDocument(reader, selectPages(options.pages, reader.entries.length, reader.name)),
  );
}
