import { findPages } from "../../document/model/page-names.js";
import { finderOf } from "../../document/read/find-label.js";
import type { DocumentInput } from "../../document/read/references.js";
import { selectDocument } from "../../document/transform/select.js";
import { type Written, writeJpm } from "../../document/write/writer.js";
import { withReader } from "../system/open-document.js";
import { runOperation } from "./check-arguments.js";
import { checkRewrite, type RewriteOptions, rewrite } from "./save.js";

/** Copies some pages, given as numbers, as labels or as a range such as `1,4-6,9-`, to a new file. */
export function splitJpm(
  input: DocumentInput,
  pages: string | readonly (number | string)[],
  output: string,
  options: RewriteOptions = {},
): Promise<Written> {
  return runOperation(options, async (options) => {
    return rewrite(output, options, (sink) =>
      withReader(input, options, async (reader) => {
        await checkRewrite([reader.file], output);
        const numbers = await findPages(pages, finderOf(reader), options.signal);
        return writeJpm(sink, await selectDocument(reader, numbers, options.signal), options);
      }),
    );
  });
}
