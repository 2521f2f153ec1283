import { type DocumentInfo, describeDocument } from "../document/describe.js";
import { selectPages } from "../document/page-range.js";
import type { DocumentInput, OpenOptions } from "../document/references.js";
import { withReader } from "./open.js";

/** What `jpmkit info --json` prints. `pages` is numbers or a range; default all. */
export function describeJpm(
  input: DocumentInput,
  options: OpenOptions & { pages?: string | readonly number[] } = {},
): Promise<DocumentInfo> {
  return withReader(input, options, (reader) =>
    describeDocument(reader, selectPages(options.pages, reader.entries.length, reader.name)),
  );
}
