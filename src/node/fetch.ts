import { existsSync } from "node:fs";
import { mkdir } from "node:fs/promises";
import { dirname } from "node:path";
import { JpmError } from "../../boxes/error.js";
import { type CopyOptions, type CopyResult, fillCopy, startCopy } from "../document/in-place/client-copy.js";
import { selectPages } from "../document/page-range.js";
import { isHttp, type OpenOptions } from "../document/references.js";
import { withEditableFile } from "./editable-file.js";
import { onFile } from "./file-error.js";
import { withLock } from "./lock.js";
import { withReader } from "./open.js";
import { writeAtomically } from "./output.js";
import { checkOutputName } from "./output-name.js";

export interface FetchOptions extends OpenOptions, CopyOptions {
  /** Page numbers, or a range such as `1,4-6,9-`. Default: all. */
  pages?: string | readonly number[];
}

/**
 * Makes or extends a local copy of a remote document. The copy is a valid JPM file at every moment: the pages that it
 * lacks point at the origin.
 */
export async function fetchJpm(url: string, output: string, options: FetchOptions = {}): Promise<CopyResult> {
  if (!isHttp(url)) throw new JpmError("usage", "this is not an HTTP URL", { file: url });
  checkOutputName(output, "jpm");
  return withReader(url, options, async (origin) => {
    const numbers = selectPages(options.pages, origin.entries.length, origin.name);
    await onFile(output, mkdir(dirname(output), { recursive: true }));
    return withLock(output, options, async () => {
      if (!existsSync(output)) await writeAtomically(output, (sink) => startCopy(sink, origin));
      return withEditableFile(output, options, (target, copy) => fillCopy(target, copy, origin, numbers, options));
    });
  });
}
