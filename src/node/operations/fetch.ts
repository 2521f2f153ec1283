import { existsSync } from "node:fs";
import { mkdir } from "node:fs/promises";
import { dirname } from "node:path";
import { JpmError } from "../../core/error.js";
import { type CopyOptions, type CopyResult, fillCopy, startCopy } from "../../document/in-place/client-copy.js";
import { findPages } from "../../document/model/page-names.js";
import { finderOf } from "../../document/read/find-label.js";
import { isHttp, type OpenOptions } from "../../document/read/references.js";
import { writeAtomically } from "../system/atomic-write.js";
import { withEditableFile } from "../system/editable-file.js";
import { onFile } from "../system/file-error.js";
import { withLock } from "../system/lock.js";
import { withReader } from "../system/open-document.js";
import { checkOutputName, runOperation } from "./check-arguments.js";
import { refreshWordIndex } from "./refresh-word-index.js";

/** Options of `fetchJpm`. */
export interface FetchOptions extends OpenOptions, CopyOptions {
  /** Page numbers or labels, or a range such as `1,4-6,9-` or `iv-x`. Default: all. */
  pages?: string | readonly (number | string)[];
}

/**
 * Makes or extends a local copy of a remote document. The copy is a valid JPM file at every moment: the pages that it
 * lacks point at the origin.
 */
export function fetchJpm(url: string, output: string, options: FetchOptions = {}): Promise<CopyResult> {
  return runOperation(options, async (options) => {
    if (!isHttp(url)) throw new JpmError("usage", "this is not an HTTP URL", { file: url });
    checkOutputName(output, "jpm");
    return withReader(url, options, async (origin) => {
      const numbers = await findPages(options.pages, finderOf(origin), options.signal);
      await onFile(output, mkdir(dirname(output), { recursive: true }));
      return withLock(output, options, async (checkLock) => {
        if (!existsSync(output)) await writeAtomically(output, (sink) => startCopy(sink, origin));
        const result = await withEditableFile(output, options, checkLock, (target, copy) =>
          fillCopy(target, copy, origin, numbers, options),
        );
        if (result.remote.length === 0) await refreshWordIndex(output, options, checkLock);
        return result;
      });
    });
  });
}
