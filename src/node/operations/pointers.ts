import { dirname, isAbsolute, relative, resolve, sep } from "node:path";
import { fileURLToPath } from "node:url";
import { findPages } from "../../document/model/page-names.js";
import { finderOf } from "../../document/read/find-label.js";
import type { OpenOptions } from "../../document/read/references.js";
import { writePointerDocument } from "../../document/transform/pointer-document.js";
import type { Written } from "../../document/write/writer.js";
import { withReader } from "../system/open-document.js";
import { protectDocuments } from "../system/protect-inputs.js";
import { runOperation } from "./check-arguments.js";
import { rewrite } from "./save.js";

/** Returns the reference from the file `from` to `url`. It is relative if both are files, so they can move together. */
export function referenceTo(url: string, from: string): string {
  if (!url.startsWith("file:")) return url;
  const way = relative(dirname(resolve(from)), fileURLToPath(url));
  return isAbsolute(way) ? url : way.split(sep).map(encodeURIComponent).join("/");
}

/** Saves a small JPM file that points at some pages of a document, given by number or label, such as the hits of a search. */
export function savePointers(
  input: string,
  pages: readonly (number | string)[],
  output: string,
  options: OpenOptions & {
    /** The title of the small file. Default: none. */
    title?: string;
  } = {},
): Promise<Written> {
  return runOperation(options, async (options) => {
    const locate = (url: string): string => referenceTo(url, output);
    return rewrite(output, options, (sink) =>
      withReader(input, options, async (reader) => {
        await protectDocuments([reader.file])(output);
        const numbers = await findPages(pages, finderOf(reader), options.signal);
        return writePointerDocument(sink, reader, numbers, { title: options.title, locate });
      }),
    );
  });
}
