import { dirname, isAbsolute, relative, resolve, sep } from "node:path";
import { fileURLToPath, pathToFileURL } from "node:url";
import { JpmError } from "../../core/error.js";
import type { OpenOptions } from "../../document/read/references.js";
import { writePointerDocument } from "../../document/transform/pointer-document.js";
import type { Written } from "../../document/write/writer.js";
import { writeAtomically } from "../system/atomic-write.js";
import { withReader } from "../system/open-document.js";
import { checkOutputName, runOperation } from "./check-arguments.js";

/** Returns the reference from the file `from` to `url`. It is relative if both are files, so they can move together. */
export function referenceTo(url: string, from: string): string {
  if (!url.startsWith("file:")) return url;
  if (url === pathToFileURL(from).href) {
    throw new JpmError("usage", "a file cannot be replaced by one that points at it; choose another name", {
      file: from,
    });
  }
  const way = relative(dirname(resolve(from)), fileURLToPath(url));
  return isAbsolute(way) ? url : way.split(sep).map(encodeURIComponent).join("/");
}

/** Saves a small JPM file that points at some pages of a document, such as the hits of a search. */
export function savePointers(
  input: string,
  pages: readonly number[],
  output: string,
  options: OpenOptions & {
    /** The title of the small file. Default: none. */
    title?: string;
  } = {},
): Promise<Written> {
  return runOperation(options, async (options) => {
    checkOutputName(output, "jpm");
    const locate = (url: string): string => referenceTo(url, output);
    return withReader(input, options, (reader) =>
      writeAtomically(output, (sink) => writePointerDocument(sink, reader, pages, { title: options.title, locate })),
    );
  });
}
