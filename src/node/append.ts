import { hasBytes } from "../../boxes/bytes.js";
import { JpmError } from "../../boxes/error.js";
import type { CodedDocument } from "../document/coded-page.js";
import { appendPages } from "../document/in-place/append.js";
import { mergeDocuments } from "../document/merge.js";
import { SIGNATURE } from "../document/read/file-header.js";
import { isHttp, type OpenOptions } from "../document/references.js";
import type { BodyOptions } from "../document/write/body.js";
import type { Written } from "../document/writer.js";
import { withEditableFile } from "./editable-file.js";
import { reopeningSource } from "./file-source.js";
import { withLock } from "./lock.js";
import { withReaders } from "./open.js";
import type { ScanInput, ScanOptions } from "./scans/options.js";

export type AppendOptions = OpenOptions & ScanOptions & Pick<BodyOptions, "onProgress">;

/** Where a JPM file has its brand. */
const BRAND_OFFSET = 20;

async function isDocument(input: ScanInput): Promise<boolean> {
  if (typeof input === "string" && isHttp(input)) return true;
  // What cannot be read is left for the reading of scans to report.
  const start =
    typeof input === "string"
      ? await reopeningSource(input)
          .then((source) => source.read(0, BRAND_OFFSET + 4))
          .catch(() => new Uint8Array(0))
      : "bytes" in input
        ? input.bytes
        : input;
  return hasBytes(start, SIGNATURE) && hasBytes(start, "jpm ", BRAND_OFFSET);
}

/** Calls `work` with the pages of scans and of JPM documents, in the order given. */
async function withPagesOf<T>(
  inputs: ScanInput[],
  options: AppendOptions,
  work: (document: CodedDocument) => Promise<T>,
): Promise<T> {
  const documents: (string | Uint8Array)[] = [];
  // Each is a document's index, or a run of scans.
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
          ? readers[part].coded()
          : (await import("./build.js")).scanDocument(part, options)),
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
export async function appendJpm(
  path: string,
  inputs: ScanInput | readonly ScanInput[] | CodedDocument,
  options: AppendOptions = {},
): Promise<Written> {
  if (isHttp(path)) throw new JpmError("usage", "only a local file can be appended to", { file: path });
  const { onProgress, signal } = options;
  return withLock(path, options, () =>
    withEditableFile(path, options, (target, reader) => {
      const append = (added: CodedDocument): Promise<Written> =>
        appendPages(target, reader, added, { onProgress, signal });
      if (typeof inputs === "object" && "pages" in inputs) return append(inputs);
      return withPagesOf([inputs].flat(), { ...options, exclude: [path, ...(options.exclude ?? [])] }, append);
    }),
  );
}
