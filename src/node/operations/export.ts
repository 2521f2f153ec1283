import { findPages } from "../../document/model/page-names.js";
import { finderOf } from "../../document/read/find-label.js";
import type { DocumentInput, OpenOptions } from "../../document/read/references.js";
import { selectDocument } from "../../document/transform/select.js";
import type { Written } from "../../document/write/writer.js";
import { writeAtomically } from "../system/atomic-write.js";
import { withReader } from "../system/open-document.js";
import { protectDocuments } from "../system/protect-inputs.js";
import { checkOutputName, runOperation } from "./check-arguments.js";

/** Options of `exportPdf`. */
export interface ExportPdfOptions extends OpenOptions {
  /** Page numbers or labels, or a range such as `1,4-6,9-` or `iv-x`. Default: all. */
  pages?: string | readonly (number | string)[];
  /** Called after each page. */
  onProgress?: (done: number, total: number) => void;
}

/** Writes a document as a searchable PDF file. One that is already there is replaced only on success. */
export function exportPdf(input: DocumentInput, output: string, options: ExportPdfOptions = {}): Promise<Written> {
  return runOperation(options, async (options) => {
    checkOutputName(output, "pdf");
    const { pages, limits, signal, onWarning, onProgress } = options;
    const { writePdf } = await import("../../pdf/writer.js");
    return withReader(input, options, async (reader) => {
      await protectDocuments([reader.file])(output);
      const { name } = reader;
      const pageNumbers = pages === undefined ? undefined : await findPages(pages, finderOf(reader), options.signal);
      const document = await selectDocument(reader, pageNumbers, signal);
      return writeAtomically(output, (sink) =>
        writePdf(sink, document, { name, pageNumbers, limits, signal, onWarning, onProgress }),
      );
    });
  });
}
