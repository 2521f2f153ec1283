import type { JpmError } from "../../boxes/error.js";
import { type Written, writeJpm } from "../document/writer.js";
import { writeAtomically } from "./output.js";
import { scanDocument } from "./scans/document.js";
import type { ScanInput, ScanOptions } from "./scans/options.js";

export { type ScannedDocument, scanDocument } from "./scans/document.js";
export type { PageReport, ScanInput, ScanOptions } from "./scans/options.js";

export interface BuildResult extends Written {
  /** Why each page that `skipDamaged` left out could not be read. */
  leftOut: JpmError[];
}

/** Makes a JPM file of scans. A file that is already at `output` is replaced only on success. */
export async function buildJpm(
  inputs: ScanInput | readonly ScanInput[],
  output: string,
  options: ScanOptions = {},
): Promise<BuildResult> {
  const document = await scanDocument(inputs, { ...options, exclude: [output, ...(options.exclude ?? [])] });
  const written = await writeAtomically(output, (sink) => writeJpm(sink, document));
  return { ...written, leftOut: document.leftOut };
}
