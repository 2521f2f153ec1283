import { checkArgument } from "../../htx/arguments.js";
import { guardListeners } from "../core/callbacks.js";
import { at, failToLoad } from "../core/error.js";
import { memorySource } from "../source/source.js";
import type { PdfDocument, ReadPdfOptions } from "./read/open-pdf.js";

export type { PdfDocument, ReadPdfOptions };

/** Opens a PDF of scans. It fails as `damaged` if it is unreadable, and as `usage` without the right password. */
export async function readPdf(bytes: Uint8Array, options: ReadPdfOptions = {}): Promise<PdfDocument> {
  checkArgument(ArrayBuffer.isView(bytes), "bytes", "a Uint8Array");
  checkArgument(typeof (options.password ?? "") === "string", "password", "a string");
  // The parser is large, so it is loaded on first use.
  const { openPdf } = await import("./read/open-pdf.js").catch(failToLoad);
  // A Buffer's `slice` makes no copy, so the parser is given a plain view.
  const source = memorySource(new Uint8Array(bytes.buffer, bytes.byteOffset, bytes.byteLength));
  return at({ file: options.name }, () => openPdf(source, guardListeners(options)));
}
