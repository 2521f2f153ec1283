import { hasCode } from "../../core/error.js";
import type { OpenOptions } from "../../document/read/references.js";
import { withEditableFile } from "../system/editable-file.js";

/**
 * Brings the word index of a locked file up to date, if it has one, and resolves to the file's size if that changed.
 * The pages are in the file already, and a search reads those that the index lacks, so a failure is only a warning.
 */
export async function refreshWordIndex(
  path: string,
  options: OpenOptions,
  checkLock: () => void,
): Promise<number | undefined> {
  const { extendWordIndex } = await import("../../document/in-place/extend-word-index.js");
  try {
    return await withEditableFile(path, options, checkLock, (target, reader) =>
      extendWordIndex(target, reader, options.signal),
    );
  } catch (error) {
    if (!hasCode(error, "io", "aborted", "changed", "damaged", "limit", "unsupported")) throw error;
    options.onWarning?.(
      `${path}: the new pages are not in the word index (${error.reason}); "jpmkit optimize" adds them`,
    );
    return undefined;
  }
}
