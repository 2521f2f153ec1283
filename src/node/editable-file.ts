import { ftruncateSync } from "node:fs";
import { open } from "node:fs/promises";
import { at } from "../../boxes/error.js";
import type { EditableFile } from "../document/in-place/growing-file.js";
import type { DocumentReader } from "../document/read/reader.js";
import type { OpenOptions } from "../document/references.js";
import { onExit } from "./cleanup.js";
import { onFile } from "./file-error.js";
import { handleSource } from "./file-source.js";
import { withReader } from "./open.js";
import { fileSink } from "./output.js";

/** Opens a document to change it in place. The caller holds its lock. */
export async function withEditableFile<T>(
  path: string,
  options: OpenOptions,
  work: (target: EditableFile, reader: DocumentReader) => Promise<T>,
): Promise<T> {
  const handle = await onFile(path, open(path, "r+"));
  let callOff: (() => void) | undefined;
  const target: EditableFile = {
    ...fileSink(handle, path),
    sync: () => onFile(path, handle.datasync()),
    truncate: (size) => onFile(path, handle.truncate(size)),
    cutOnExit(size) {
      callOff?.();
      callOff = size === undefined ? undefined : onExit(() => ftruncateSync(handle.fd, size));
    },
  };
  try {
    const source = handleSource(handle, path, (await onFile(path, handle.stat())).size);
    return await withReader(source, options, (reader) => at({ file: path }, () => work(target, reader)));
  } finally {
    await handle.close();
  }
}
