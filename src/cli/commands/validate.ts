import type { Command } from "commander";
import { describeAt } from "../../core/error.js";
import { plural } from "../../core/plural.js";
import { formatPages } from "../../document/model/page-range.js";
import type { Validation } from "../../document/validate/validate.js";
import { validateJpmFile } from "../../node/operations/validate.js";
import { failureOf } from "../../node/system/failure.js";
import { type ReadFlags, readOptionsFrom, withReadOptions } from "../common-options.js";
import { fail, print, printable, printJson, progress } from "../report.js";

interface Flags extends ReadFlags {
  json?: boolean;
  structureOnly?: boolean;
}

function describe(file: string, { valid, pageCount, remotePages, findings }: Validation): string {
  const lines = findings.map(({ severity, rule, message, ...place }) =>
    describeAt(`${severity} [${rule}]: ${message}`, place),
  );
  const tally = (severity: string): number => findings.filter((finding) => finding.severity === severity).length;
  if (remotePages.length > 0)
    lines.push(`${file}: remote pages, which lie in other files: ${formatPages(remotePages)}`);
  const counts = [plural(pageCount, "page"), plural(tally("error"), "error"), plural(tally("warning"), "warning")];
  lines.push(`${file}: ${valid ? "valid" : "not valid"} (${counts.join(", ")})`);
  return lines.map((line) => `${printable(line)}\n`).join("");
}

async function run(files: string[], flags: Flags): Promise<void> {
  const results = [];
  for (const file of files) {
    try {
      const result = await validateJpmFile(file, {
        ...readOptionsFrom(flags),
        structureOnly: flags.structureOnly,
        onProgress: progress,
      });
      if (!result.valid) process.exitCode = 1;
      if (flags.json) results.push({ file, ...result });
      else await print(describe(file, result));
    } catch (error) {
      const failure = failureOf(error, { file });
      // A fault of ours says nothing about the file, so it must not be listed as not valid.
      if (failure.code === "internal") throw failure;
      fail(failure);
      const findings = [{ severity: "error", rule: "unreadable", message: failure.reason, file }];
      results.push({ file, valid: false, pageCount: 0, remotePages: [], findings });
    }
  }
  if (flags.json) await printJson(results);
}

export function define(command: Command): void {
  command
    .argument("<doc...>", "paths or URLs")
    .option("--json", "print a JSON array, with one result for each document")
    .option("--structure-only", "check the boxes, and decode no layer or text");
  withReadOptions(command)
    .addHelpText("after", "\nThe exit status is 1 if any document has an error. Warnings do not change it.")
    .action(run);
}
