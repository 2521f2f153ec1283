import type { CodedPage } from "../../document/model/coded-page.js";
import type { Written } from "../../document/write/writer.js";
import { type LeftBehind, warnOfLosses } from "../../pdf/read/left-behind.js";
import type { PatchedPage } from "../../pdf/rewrite/page-patch.js";
import { PdfRewriter } from "../../pdf/rewrite/rewriter.js";
import { copySource } from "../../source/sink.js";
import { withInput } from "../ingest/input-file.js";
import { withPdf } from "../ingest/pdf-file.js";
import type { ScanOptions } from "../ingest/scan-options.js";
import { writeAtomically } from "../system/atomic-write.js";
import type { PlannedDocument } from "./scan-document.js";

/** Bytes that are copied at a time. */
const COPY_BYTES = 2 ** 18;

/** Stops the writing of an output that is no better than its input: it is larger, or has lost a signature for nothing. */
class NothingGained {}

async function addPages(
  rewriter: PdfRewriter,
  { files, document }: PlannedDocument,
  options: ScanOptions,
): Promise<void> {
  const { pages } = document;
  const nextPage = async (): Promise<CodedPage | null> => (await pages.next()).value;
  try {
    for (const found of files) {
      const { file, parts } = found;
      if ("format" in found && found.format === "pdf") {
        await withPdf(file, options, (pdf) =>
          rewriter.addPdf(pdf, file.name, nextPage as () => Promise<PatchedPage | null>, found.contents?.metadata),
        );
      } else for (const _ of parts) await rewriter.addPage(await nextPage());
    }
    // The warnings about pages come after the last one.
    await pages.next();
  } finally {
    await pages.return(undefined);
  }
}

/** Writes a PDF in which the pages of the PDFs among the inputs keep all their objects. */
export async function rewritePdf(
  output: string,
  planned: PlannedDocument,
  options: ScanOptions,
): Promise<Written & { leftBehind: LeftBehind[] }> {
  const { files, document } = planned;
  const { title, author, subject, keywords, language, date, rights, limits, onWarning = () => {} } = options;
  const direction = options.rightToLeft ? "rtl" : options.direction;
  const description = { title, author, subject, keywords, language, date, rights, direction };
  const [{ file }] = files;
  try {
    return await writeAtomically(output, async (sink) => {
      const rewriter = new PdfRewriter(sink, { isAlone: files.length === 1, description, limits, onWarning });
      await addPages(rewriter, planned, options);
      const written = await rewriter.finish(document);
      if (!rewriter.isNeeded) {
        const losesForNothing = rewriter.leftBehind.length > 0 && !rewriter.hasRecoded;
        if (losesForNothing || written.bytes > (await withInput(file, async ({ size }) => size)))
          throw new NothingGained();
      }
      warnOfLosses(rewriter.leftBehind, onWarning);
      return { ...written, leftBehind: rewriter.leftBehind };
    });
  } catch (error) {
    if (!(error instanceof NothingGained)) throw error;
    const bytes = await writeAtomically(output, (sink) =>
      withInput(file, (source) => copySource(source, sink, COPY_BYTES, options.signal)),
    );
    return { pageCount: document.pageCount, bytes, leftBehind: [] };
  }
}
