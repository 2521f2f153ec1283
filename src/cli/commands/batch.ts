import { type Command, Option } from "commander";
import { type BatchResult, buildBatch } from "../../batch/build-batch.js";
import { plural } from "../../core/plural.js";
import { noteDocument } from "../batch-output.js";
import { type BuildFlags, scanSettingsFrom, withScanSettings } from "../build-options.js";
import { positiveInteger } from "../common-options.js";
import { printBatchDecisions } from "../dry-run.js";
import { formatBytes, print, printable, printJson, progress, warn } from "../report.js";

interface Flags extends BuildFlags {
  output: string;
  format: "jpm" | "pdf";
  text?: "none";
  queue?: string;
  json?: boolean;
}

const HELP = `
Each folder of pages becomes one document, and so does each package (METS, ZIP, BagIt), each PDF, each file of several
pages and each file directly in <folder>. The output mirrors the tree.
Run the same command again to resume: finished documents are skipped.

Examples:
  jpmkit batch scans/ -o library/ --ocr eng
  jpmkit batch /srv/scans -o /srv/library --queue redis://queue.example.org`;

async function report(result: BatchResult, json: boolean | undefined): Promise<void> {
  const { built, skipped, failed, pageCount, bytes, documents } = result;
  if (failed > 0) process.exitCode = 1;
  if (json) return printJson(result);
  const troubles = documents.flatMap((document) =>
    document.status === "failed" ? `failed: ${document.error}` : document.leftOut.map((line) => `left out: ${line}`),
  );
  const totals = `${built} built, ${skipped} skipped as already finished, ${failed} failed`;
  const summary = `${plural(documents.length, "document")}: ${totals}; ${plural(pageCount, "page")} in ${formatBytes(bytes)}`;
  await print(`${[...troubles, summary].map(printable).join("\n")}\n`);
}

async function batch(root: string, flags: Flags): Promise<void> {
  const { output, format, queue, jobs, text } = flags;
  if (flags.dryRun) {
    const spec = { root, output, format, settings: scanSettingsFrom(flags), onWarning: warn };
    return printBatchDecisions(spec, jobs);
  }
  const result = await buildBatch(root, output, {
    ...scanSettingsFrom(flags),
    text,
    format,
    queue,
    jobs,
    onWarning: warn,
    onDocument(document, done, total) {
      if (document.status === "built") for (const line of document.warnings) warn(line);
      if (flags.quiet && !(document.status === "failed" && document.code === "internal")) return;
      if (document.status !== "skipped") noteDocument(document);
      progress(done, total);
    },
  });
  await report(result, flags.json);
}

export function define(command: Command): void {
  command
    .argument("<folder>", "the root of the scans")
    .requiredOption("-o, --output <folder>", "where the documents go")
    .addOption(new Option("--format <format>", "of the documents").choices(["jpm", "pdf"]).default("jpm"))
    .option("--queue <redis://...>", "hand the documents to jpmkit worker processes");
  withScanSettings(command)
    .addOption(new Option("--text <none>", "pass over the OCR files beside the scans").choices(["none"]))
    .option("-j, --jobs <n>", "cores to use without --queue (default: all)", positiveInteger)
    .option("--json", "print the report as JSON")
    .option("-q, --quiet", "print only warnings and the report")
    .addHelpText("after", HELP)
    .action(batch);
}
