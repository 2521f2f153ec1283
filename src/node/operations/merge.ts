import { JpmError } from "../../core/error.js";
import { withFileDescription } from "../../document/format/xmp.js";
import type { CodedDocument } from "../../document/model/coded-page.js";
import type { DocumentReader } from "../../document/read/reader.js";
import type { DocumentInput } from "../../document/read/references.js";
import { mergeDocuments } from "../../document/transform/merge.js";
import { selectDocument } from "../../document/transform/select.js";
import { type Written, writeJpm } from "../../document/write/writer.js";
import type { ByteSink } from "../../source/sink.js";
import { withReaders } from "../system/open-document.js";
import { isFileOf } from "../system/protect-inputs.js";
import { runOperation } from "./check-arguments.js";
import { checkRewrite, keepingWordIndex, type RewriteOptions, rewrite } from "./save.js";

/** Makes one file of several documents, with their labels, outlines, text and metadata. No pixel is coded again. */
export function mergeJpm(
  inputs: readonly DocumentInput[],
  output: string,
  options: RewriteOptions & {
    /** The title of the result. Default: the documents' title, if all have the same. */
    title?: string;
  } = {},
): Promise<Written> {
  return runOperation(options, async (options) => {
    if (!Array.isArray(inputs)) throw new JpmError("usage", "the documents to merge must be an array");
    async function merge(readers: DocumentReader[], sink: ByteSink): Promise<Written> {
      const files = readers.map(({ file }) => file);
      await checkRewrite(files, output);
      // `merge *.jpm -o all.jpm` takes in its own earlier result, which is seldom meant.
      if (files.length > 1 && (await isFileOf(files, output)))
        options.onWarning?.(
          `${output}: the output is also an input, so any pages that it has from the others are there twice`,
        );
      const documents: CodedDocument[] = [];
      for (const reader of readers) documents.push(await selectDocument(reader, undefined, options.signal));
      const merged = mergeDocuments(documents);
      if (merged.contents && options.title !== undefined) merged.contents.label = options.title;
      merged.metadata = withFileDescription(merged.metadata, { title: options.title });
      return writeJpm(sink, merged, await keepingWordIndex(readers, options));
    }
    return rewrite(output, options, (sink) => withReaders(inputs, options, (readers) => merge(readers, sink)));
  });
}
