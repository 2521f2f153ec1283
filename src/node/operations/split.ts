import { selectPages } from "../../document/model/page-range.js";
import type { DocumentInput } from "../../document/read/references.js";
import { selectDocument } from "../../document/transform/select.js";
import type { Written } from "../../document/write/writer.js";
import { withReader } from "../system/open-document.js";
import { runOperation } from "./check-arguments.js";
import { type RewriteOptions, replacing, writeDocument } from "./save.js";

/** Copies some pages, given as numbers or as a range such as `1,4-6,9-`, to a new file. */
export function splitJpm(
  input: DocumentInput,
  pages: string | readonly number[],
  output: string,
  options: RewriteOptions = {},
): Promise<Written> {
  return runOperation(options, async (options) => {
    return replacing(output, options, () =>
      withReader(input, options, async (reader) => {
        const numbers = selectPages(pages, reader.entries.length, reader.name);
        return writeDocument(output, await selectDocument(reader, numbers, options.signal), options);
      }),
    );
  });
}
