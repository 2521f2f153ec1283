import type { JpmError } from "../../core/error.js";
import type { CodedDocument } from "../../document/model/coded-page.js";
import { type Written, writeJpm } from "../../document/write/writer.js";
import type { ByteSink } from "../../source/sink.js";
import type { ScanInput, ScanOptions } from "../ingest/scan-options.js";
import { writeAtomically } from "../system/atomic-write.js";
import { protectPaths } from "../system/protect-inputs.js";
import { checkOutputName, runOperation } from "./check-arguments.js";
import { scanDocument } from "./scan-document.js";

/** What `buildJpm` wrote. */
export interface BuildResult extends Written {
  /** Why each page that `skipDamaged` left out could not be read. */
  leftOut: JpmError[];
}

function isPdf(path: string): boolean {
  return /\.pdf$/i.test(path);
}

async function writeAsPdf(sink: ByteSink, document: CodedDocument, options: ScanOptions): Promise<Written> {
  const { writePdf } = await import("../../pdf/writer.js");
  return writePdf(sink, document, { limits: options.limits, onWarning: options.onWarning });
}

/**
 * Makes a JPM file of scans, or a PDF if `output` ends in `.pdf`. A file that is already there is replaced only on
 * success.
 */
export function buildJpm(
  inputs: ScanInput | readonly ScanInput[],
  output: string,
  options: ScanOptions = {},
): Promise<BuildResult> {
  return runOperation(options, async (options) => {
    checkOutputName(output, "jpm", "pdf");
    await protectPaths([inputs, options.text].flat(), output);
    const document = await scanDocument(inputs, { ...options, exclude: [output, ...(options.exclude ?? [])] });
    const written = await writeAtomically(output, (sink) =>
      isPdf(output) ? writeAsPdf(sink, document, options) : writeJpm(sink, document),
    );
    return { ...written, leftOut: document.leftOut };
  });
}
