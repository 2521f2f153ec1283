import type { JpmDocument } from "../../api/document.js";
import { documentOf } from "../../api/open.js";
import { guardCallback } from "../../core/callbacks.js";
import { JpmError } from "../../core/error.js";
import type { CodedPage } from "../../document/model/coded-page.js";
import { findPages } from "../../document/model/page-names.js";
import { finderOf } from "../../document/read/find-label.js";
import type { DocumentReader } from "../../document/read/reader.js";
import type { DocumentInput } from "../../document/read/references.js";
import { type DocumentEdit, editDocument } from "../../document/transform/edit.js";
import { type Written, writeJpm } from "../../document/write/writer.js";
import type { ByteSink } from "../../source/sink.js";
import type { ScanSettings } from "../ingest/scan-options.js";
import { withReader } from "../system/open-document.js";
import { openPool } from "../workers/pool.js";
import { runOperation } from "./check-arguments.js";
import { checkRewrite, keepingWordIndex, type RewriteOptions, rewrite } from "./save.js";

/** Options of `editJpm`. */
export interface EditOptions extends RewriteOptions, Pick<ScanSettings, "ocrEngine" | "tessdata"> {
  /** Tesseract's languages, such as `eng+deu`. The text that it finds, after any rotation, replaces a page's own. Default: no OCR. */
  ocr?: string;
  /** The pages to run OCR on, as numbers, labels or a range. Default: all. */
  ocrPages?: string | readonly (number | string)[];
  /** Pages to run OCR on at once. Default: one for each core. */
  jobs?: number;
}

/** Checks a caller's edit, and marks what its `page` function throws as the caller's. */
function guardEdit(edit: DocumentEdit): DocumentEdit {
  if (typeof edit !== "object" || edit === null)
    throw new JpmError("usage", "an edit must be an object, or a function that returns one");
  return edit.page ? { ...edit, page: guardCallback(edit.page.bind(edit)) } : edit;
}

async function saveEdited(
  reader: DocumentReader,
  edit: DocumentEdit,
  sink: ByteSink,
  options: EditOptions,
): Promise<Written> {
  const { ocr: languages, ocrEngine, tessdata, limits, signal } = options;
  if (languages === undefined) return writeJpm(sink, await editDocument(reader, edit), options);
  const wanted = new Set(await findPages(options.ocrPages, finderOf(reader), options.signal));
  await (await import("../ingest/ocr.js")).checkOcr(languages, options);
  const pool = await openPool(options.jobs, wanted.size);
  const finish = (page: CodedPage, number: number): Promise<CodedPage> | CodedPage =>
    wanted.has(number) ? pool.run("ocr", { page, languages, ocrEngine, tessdata, limits }, signal) : page;
  try {
    return await writeJpm(sink, await editDocument(reader, edit, { ahead: 2 * pool.size, finish }), options);
  } finally {
    await pool.close();
  }
}

/**
 * Writes an edited document, which may replace its own input. No picture is touched. `edit` may be a function, which
 * is given the page count, and the open input in which to look up labels.
 */
export function editJpm(
  input: DocumentInput,
  output: string,
  edit: DocumentEdit | ((pageCount: number, document: JpmDocument) => DocumentEdit | Promise<DocumentEdit>),
  options: EditOptions = {},
): Promise<Written> {
  return runOperation(options, async (options) => {
    return rewrite(output, options, (sink) =>
      withReader(input, options, async (reader) => {
        await checkRewrite([reader.file], output);
        const changes =
          typeof edit === "function" ? await guardCallback(edit)(reader.entries.length, documentOf(reader)) : edit;
        return saveEdited(reader, guardEdit(changes), sink, await keepingWordIndex([reader], options));
      }),
    );
  });
}
