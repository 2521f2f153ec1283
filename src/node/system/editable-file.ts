import { ftruncateSync, writeSync } from "node:fs";
import { open } from "node:fs/promises";
import { at } from "../../core/error.js";
import type { EditableFile } from "../../document/in-place/growing-file.js";
import { DocumentReader } from "../../document/read/reader.js";
import type { OpenOptions } from "../../document/read/references.js";
import { onExit } from "./cleanup.js";
import { fileError, onFile } from "./file-error.js";
import { handleSource } from "./file-source.js";
import { withFileReferences } from "./open-document.js";

/** Opens a document to change it in place. The caller holds its lock. */
export async function withEditableFile<T>(
  path: string,
  options: OpenOptions,
  work: (target: EditableFile, reader: DocumentReader) => Promise<T>,
): Promise<T> {
  const handle = await onFile(path, open(path, "r+"));
  let cancelTruncation: (() => void) | undefined;
  const target: EditableFile = {
    // A write on another thread could land after the exit handler has cut the file back.
    write(offset, bytes) {
      try {
        for (let done = 0; done < bytes.length; )
          done += writeSync(handle.fd, bytes, done, bytes.length - done, offset + done);
      } catch (error) {
        throw fileError(error, path);
      }
    },
    sync: () => onFile(path, handle.datasync()),
    truncate: (size) => onFile(path, handle.truncate(size)),
    cutOnExit(size) {
      cancelTruncation?.();
      cancelTruncation = size === undefined ? undefined : onExit(() => ftruncateSync(handle.fd, size));
    },
  };
  try {
    const source = handleSource(handle, path, (await onFile(path, handle.stat())).size);
    const reader = await DocumentReader.open(source, withFileReferences(source, options));
    return await at({ file: path }, () => work(target, reader)).finally(() => reader.close());
  } finally {
    await handle.close();
  }
}
