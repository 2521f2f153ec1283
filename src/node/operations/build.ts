import { JpmError } from "../../core/error.js";
import type { CodedDocument } from "../../document/model/coded-page.js";
import { type Written, writeJpm } from "../../document/write/writer.js";
import type { LeftBehind } from "../../pdf/read/left-behind.js";
import type { ByteSink } from "../../source/sink.js";
import type { ScanInput, ScanOptions } from "../ingest/scan-options.js";
import { writeAtomically } from "../system/atomic-write.js";
import { protectPaths } from "../system/protect-inputs.js";
import { checkOutputName, runOperation } from "./check-arguments.js";
import { planDocument } from "./scan-document.js";

/** What `buildJpm` wrote. */
export interface BuildResult extends Written {
  /** Why each page that `skipDamaged` left out could not be read. */
  leftOut: JpmError[];
  /** What the PDFs among the inputs have that the output lacks. */
  leftBehind: LeftBehind[];
  /** The input, and the page and side in it, of each page that `dropBlank` left out. */
  blank: string[];
}

function isPdf(path: string): boolean {
  return /\.pdf$/i.test(path);
}

async function writeAsPdf(sink: ByteSink, document: CodedDocument, options: ScanOptions): Promise<Written> {
  const { writePdf } = await import("../../pdf/writer.js");
  return writePdf(sink, document, { limits: options.limits, onWarning: options.onWarning });
}

/**
 * Makes a JPM file of scans, or a PDF if `output` ends in `.pdf`. In a PDF, the pages of PDFs keep all but their
 * scans. A file that is already there is replaced only on success.
 */
export function buildJpm(
  inputs: ScanInput | readonly ScanInput[],
  output: string,
  options: ScanOptions = {},
): Promise<BuildResult> {
  return runOperation(options, async (options) => {
    checkOutputName(output, "jpm", "pdf");
    if (options.pdfa && !isPdf(output)) {
      throw new JpmError("usage", "--pdfa is for an output whose name ends in .pdf", { file: output });
    }
    if (options.index && isPdf(output)) {
      throw new JpmError("usage", "--index is for an output whose name ends in .jpm", { file: output });
    }
    await protectPaths([inputs, options.text].flat(), output);
    const planned = await planDocument(
      inputs,
      { ...options, exclude: [output, ...(options.exclude ?? [])] },
      isPdf(output),
    );
    const { document } = planned;
    const { leftOut, blank, leftBehind } = document;
    if (planned.keepsPdfPages) {
      const { rewritePdf } = await import("./pdf-to-pdf.js");
      return { ...(await rewritePdf(output, planned, options)), leftOut, blank };
    }
    const written = await writeAtomically(output, (sink) =>
      isPdf(output) ? writeAsPdf(sink, document, options) : writeJpm(sink, document, { index: options.index }),
    );
    return { ...written, leftOut, blank, leftBehind };
  });
}
