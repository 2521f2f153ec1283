import { checkArgument } from "../../htx/arguments.js";
import { guardListeners } from "../core/callbacks.js";
import { at, failToLoad } from "../core/error.js";
import type { LabelledPdf, PdfDocument, ReadPdfOptions } from "./read/open-pdf.js";

export type { LabelledPdf, PdfDocument, ReadPdfOptions };

/** Like `readPdf`, but also gives the labels of refused pages. The parser is large, so it is loaded on first use. */
export async function readLabelledPdf(bytes: Uint8Array, options: ReadPdfOptions): Promise<LabelledPdf> {
  checkArgument(ArrayBuffer.isView(bytes), "bytes", "a Uint8Array");
  checkArgument(typeof (options.password ?? "") === "string", "password", "a string");
  const { openPdf } = await import("./read/open-pdf.js").catch(failToLoad);
  return at({ file: options.name }, () => openPdf(bytes, guardListeners(options)));
}

/** Opens a PDF of scans. It fails as `damaged` if it is unreadable, and as `usage` without the right password. */
export function readPdf(bytes: Uint8Array, options: ReadPdfOptions = {}): Promise<PdfDocument> {
  return readLabelledPdf(bytes, options);
}
