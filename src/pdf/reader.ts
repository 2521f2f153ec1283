import { at } from "../core/error.js";
import type { LabelledPdf, PdfDocument, ReadPdfOptions } from "./read/document.js";

export type { LabelledPdf, PdfDocument, ReadPdfOptions };

/** The parser is large, so it is loaded only now. */
export async function readLabelledPdf(bytes: Uint8Array, options: ReadPdfOptions): Promise<LabelledPdf> {
  const { openPdf } = await import("./read/document.js");
  return at({ file: options.name }, () => openPdf(bytes, options));
}

/** Opens a PDF of scans. */
export function readPdf(bytes: Uint8Array, options: ReadPdfOptions = {}): Promise<PdfDocument> {
  return readLabelledPdf(bytes, options);
}
