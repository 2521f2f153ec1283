// What --dry-run prints for build, append and batch.
import { devNull } from "node:os";
import type { BatchSpec } from "../batch/find-documents.js";
import { locate } from "../core/error.js";
import { type ScanInput, type ScanOptions, settingsOf } from "../node/ingest/scan-options.js";
import { fail, print, printable } from "./report.js";

/** Prints the decisions for one run of scans. */
export async function printDecisions(inputs: ScanInput[], options: ScanOptions): Promise<void> {
  const { planScans } = await import("../node/operations/scan-document.js");
  for (const { source, side, page, actions } of await planScans(inputs, options)) {
    const line = page
      ? `page ${page}: ${actions.join(", ") || "taken as it is"} (${source})`
      : `left out: ${actions.join(", ")} (${source}${side ? `, ${side} side` : ""})`;
    await print(`${printable(line)}\n`);
  }
}

/** As for a build. The new pages are counted from 1 in each run of scans, since documents are added as they are. */
export async function printAppendDecisions(inputs: string[], options: ScanOptions): Promise<void> {
  const { isDocument } = await import("../node/operations/append.js");
  let scans: string[] = [];
  for (const input of inputs) {
    if (await isDocument(input)) {
      if (scans.length > 0) await printDecisions(scans, options);
      scans = [];
      await print(`${printable(`document: added as it is (${input})`)}\n`);
    } else scans.push(input);
  }
  if (scans.length > 0) await printDecisions(scans, options);
}

/** Prints the decisions for each document of a batch. One that fails does not stop the rest. */
export async function printBatchDecisions(spec: BatchSpec, jobs: number | undefined): Promise<void> {
  const { findJobs } = await import("../batch/find-documents.js");
  const settings = settingsOf(spec.settings);
  // A dry run need not name an output, which only matters as a folder to pass over.
  for (const { input, exclude } of await findJobs({ ...spec, output: spec.output ?? devNull })) {
    await print(`${printable(input)}:\n`);
    await printDecisions([input], { ...settings, exclude, jobs, onWarning: spec.onWarning }).catch((error) => {
      fail(locate(error, { file: input }));
    });
  }
}
