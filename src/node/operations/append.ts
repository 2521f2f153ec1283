import { hasBytes } from "../../core/bytes.js";
import { JpmError } from "../../core/error.js";
import { SIGNATURE } from "../../document/format/signature.js";
import { appendPages } from "../../document/in-place/append.js";
import type { CodedDocument } from "../../document/model/coded-page.js";
import { hasWordIndex } from "../../document/read/reader.js";
import { isHttp, type OpenOptions } from "../../document/read/references.js";
import { mergeDocuments } from "../../document/transform/merge.js";
import { selectDocument } from "../../document/transform/select.js";
import type { BodyOptions } from "../../document/write/body.js";
import type { Written } from "../../document/write/writer.js";
import type { ScanInput, ScanOptions } from "../ingest/scan-options.js";
import { withEditableFile } from "../system/editable-file.js";
import { checkPath } from "../system/file-error.js";
import { isAmong } from "../system/file-identity.js";
import { reopeningSource } from "../system/file-source.js";
import { withLock } from "../system/lock.js";
import { withReaders } from "../system/open-document.js";
import { runOperation } from "./check-arguments.js";
import { refreshWordIndex } from "./refresh-word-index.js";
import { guardDocument } from "./save.js";

/** Options of `appendJpm`: those for making pages from scans, and those for opening documents. */
export type AppendOptions = OpenOptions & ScanOptions & Pick<BodyOptions, "onProgress">;

/** Where a JPM file has its brand. */
const BRAND_OFFSET = 20;

export async function isDocument(input: ScanInput): Promise<boolean> {
  if (typeof input === "string" && isHttp(input)) return true;
  // An input that cannot be read counts as a scan, so that the search for scans reports it.
  const start =
    typeof input === "string"
      ? await reopeningSource(input)
          .then((source) => source.read(0, BRAND_OFFSET + 4))
          .catch(() => new Uint8Array(0))
      : input instanceof Uint8Array
        ? input
        : input?.bytes;
  return start instanceof Uint8Array && hasBytes(start, SIGNATURE) && hasBytes(start, "jpm ", BRAND_OFFSET);
}

/** Calls `work` with the pages of scans and of JPM documents, in the order given. */
async function withPagesOf<T>(
  inputs: ScanInput[],
  options: AppendOptions,
  work: (document: CodedDocument) => Promise<T>,
): Promise<T> {
  const documents: (string | Uint8Array)[] = [];
  // Each part is an index into `documents`, or a run of scans.
  const parts: (number | ScanInput[])[] = [];
  for (const input of inputs) {
    const last = parts.at(-1);
    if (await isDocument(input))
      parts.push(documents.push(typeof input === "object" && "bytes" in input ? input.bytes : input) - 1);
    else if (Array.isArray(last)) last.push(input);
    else parts.push([input]);
  }
  return withReaders(documents, options, async (readers) => {
    const coded: CodedDocument[] = [];
    for (const part of parts) {
      coded.push(
        await (typeof part === "number"
          ? selectDocument(readers[part])
          : (await import("./scan-document.js")).scanDocument(part, options)),
      );
    }
    const merged = mergeDocuments(coded);
    if (merged.contents && options.title !== undefined) merged.contents.label = options.title;
    return work(merged);
  });
}

/**
 * Adds scans, JPM documents or coded pages to the end of a file, in place. Whenever the process ends, the file is the
 * old document or the new one. With `title` the new pages make a chapter. Resolves to the new totals.
 */
export function appendJpm(
  path: string,
  inputs: ScanInput | readonly ScanInput[] | CodedDocument,
  options: AppendOptions = {},
): Promise<Written> {
  return runOperation(options, async (options) => {
    checkPath(path, "the file to append to");
    if (isHttp(path)) throw new JpmError("usage", "only a local file can be appended to", { file: path });
    const { onProgress, signal } = options;
    return withLock(path, options, async (checkLock) => {
      let isIndexed = false;
      const written = await withEditableFile(path, options, checkLock, async (target, reader) => {
        isIndexed = await hasWordIndex(reader);
        const append = (added: CodedDocument): Promise<Written> =>
          appendPages(target, reader, added, { onProgress, signal });
        if (typeof inputs === "object" && inputs !== null && "pages" in inputs) return append(guardDocument(inputs));
        if (await isAmong(path, [inputs].flat()))
          options.onWarning?.(`${path}: the file is also an input, so its pages are there twice`);
        return withPagesOf([inputs].flat(), { ...options, exclude: [path, ...(options.exclude ?? [])] }, append);
      });
      return { ...written, bytes: (isIndexed && (await refreshWordIndex(path, options, checkLock))) || written.bytes };
    });
  });
}
