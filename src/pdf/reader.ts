import { at } from "../../boxes/error.js";
import type { PdfDocument, ReadPdfOptions } from "./read/document.js";

export type { PdfDocument, ReadPdfOptions };

/** Opens a PDF of scans. The parser is large, so it is loaded only now. */
export async function readPdf(bytes: Uint8Array, options: ReadPdfOptions = {}): Promise<PdfDocument> {
  const { openPdf } = await import("./read/document.js");
  return at({ file: options.name }, () => openPdf(bytes, options));
}
