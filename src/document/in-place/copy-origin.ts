// Keeps a client copy from taking pages of another document than its origin.
import { JpmError } from "../../core/error.js";
import { originVersion } from "../format/private-boxes.js";
import { changedOrigin, hasVersion, isSameDocument } from "../read/compare-origin.js";
import type { DocumentReader } from "../read/reader.js";
import type { EditableFile } from "./growing-file.js";

const REMEDY = "remove it, or choose another name";

/**
 * Fails unless `copy`, which reads `target`, is a copy of `origin`. Returns a function to call before each page is
 * added, since the origin's validator may change at any request.
 */
export async function watchOrigin(
  target: EditableFile,
  copy: DocumentReader,
  origin: DocumentReader,
): Promise<() => Promise<void>> {
  const box = (await copy.besidePages()).boxes.find(originVersion.is);
  const stored = box && originVersion.find([box]);
  if (!stored) throw new JpmError("io", `the file is there already, and is not a fetched copy; ${REMEDY}`);
  const [url] = stored.version.split("\n");
  if (url !== origin.name) throw new JpmError("io", `this is a copy of another document, ${url}; ${REMEDY}`);
  const isSameSize = stored.size === origin.file.source.size && copy.entries.length === origin.entries.length;
  let isCompared = false;
  const check = async (): Promise<void> => {
    if (isCompared || (isSameSize && hasVersion(origin.file, stored))) return;
    if (!isSameSize || !(await isSameDocument(copy, origin))) throw changedOrigin(REMEDY);
    isCompared = true;
    // The two versions may differ in pages that are yet to come, so the stored validator must never match again.
    // No validator ends in a space.
    if (!stored.version.endsWith("\n"))
      await target.write(box.header.offset + box.header.length - 1, Uint8Array.of(0x20));
  };
  await check();
  return check;
}
