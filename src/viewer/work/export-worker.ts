// The worker that writes a PDF or a JPM file of a document's pages.
import { findPages } from "../../document/model/page-names.js";
import type { OpenOptions } from "../../document/read/references.js";
import { encodeJpm } from "../../document/write/writer.js";
import { writePdf } from "../../pdf/writer.js";
import { borrowDocument } from "./lent-document.js";
import type { CallPage } from "./messages.js";
import { serveTasks } from "./serve-tasks.js";

export interface ExportRequest {
  format: "pdf" | "jpm";
  /** A range such as `1,4-6,9-` or `iv-x`. Default: all. */
  pages?: string;
}

export interface Exported {
  file: Blob;
  /** A line for each thing that was mended or left out. */
  warnings: string[];
}

/** It calls `progress` with the pages done and their number. */
async function write(key: string, request: ExportRequest & OpenOptions, call: CallPage): Promise<Exported> {
  const { format, pages, limits, signal } = request;
  const warnings: string[] = [];
  const onWarning = (message: string): void => void warnings.push(message);
  // Only cancelling can fail this call, and the writer notices that itself.
  const onProgress = (done: number, total: number): void => void call("progress", done, total).catch(() => {});
  const document = await borrowDocument(key, { limits, signal, onWarning }, call);
  const pageNumbers = pages === undefined ? undefined : await findPages(pages, document, signal);
  const coded = await document.coded(pageNumbers, { signal });
  const options = { limits, signal, onWarning, onProgress };
  const blobOf = (bytes: Uint8Array): Blob => new Blob([bytes as Uint8Array<ArrayBuffer>]);
  const parts: Blob[] = [];
  if (format === "jpm") parts.push(blobOf(await encodeJpm(coded, options)));
  // A PDF is written from front to back, and a browser can keep its parts on disk.
  else await writePdf({ write: (_, bytes) => void parts.push(blobOf(bytes)) }, coded, { ...options, pageNumbers });
  return { file: new Blob(parts, { type: format === "pdf" ? "application/pdf" : "image/jpm" }), warnings };
}

const TASKS = { write };
export type ExportTasks = typeof TASKS;
serveTasks(TASKS);
