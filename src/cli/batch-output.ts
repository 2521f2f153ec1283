import type { DocumentReport } from "../batch/job.js";
import { plural } from "../core/plural.js";
import { formatBytes, note, noteStack } from "./report.js";

/** Says on standard error how one document of a batch ended. */
export function noteDocument(report: DocumentReport): void {
  if (report.status === "failed") {
    note(`failed: ${report.error}`);
    noteStack(report);
    return;
  }
  for (const line of report.prepared ?? []) note(line);
  const lost = report.leftOut.length > 0 ? `; ${report.leftOut.length} left out` : "";
  note(`${report.status} ${report.output}: ${plural(report.pageCount, "page")}, ${formatBytes(report.bytes)}${lost}`);
}
