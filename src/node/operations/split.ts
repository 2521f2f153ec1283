import { findPages } from "../../document/model/page-names.js";
import { finderOf } from "../../document/read/find-label.js";
import type { DocumentInput } from "../../document/read/references.js";
import { selectDocument } from "../../document/transform/select.js";
import type { Written } from "../../document/write/writer.js";
import { withReader } from "../system/open-document.js";
import { runOperation } from "./check-arguments.js";
import { type RewriteOptions, replacing, writeDocument } from "./save.js";

/** Copies some pages, given as numbers, as labels or as a range such as `1,4-6,9-`, to a new file. */
export function splitJpm(
  input: DocumentInput,
  pages: string | readonly (number | string)[],
  output: string,
  options: RewriteOptions = {},
): Promise<Written> {
  return runOperation(options, async (options) => {
    return replacing(output, options, () =>
      withReader(input, options, async (reader) => {
        const numbers = await findPages(pages, finderOf(reader), options.signal);
        return writeDocument(output, await selectDocument(reader, numbers, options.signal), options);
      }),
    );
  });
}
