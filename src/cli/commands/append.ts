import type { Command } from "commander";
import { appendJpm } from "../../node/operations/append.js";
import { type BuildFlags, buildOptionsFrom, withBuildOptions } from "../build-options.js";
import { type ReadFlags, readOptionsFrom, withReadOptions } from "../common-options.js";
import { printAppendDecisions } from "../dry-run.js";
import { noteWritten } from "../report.js";

const HELP = `
The old pages are not copied. However the command ends, the file is the old document or the new one.
Over HTTP a page of the grown file takes one request more, until "jpmkit optimize" puts its index first again.

Example:
  jpmkit append ledger.jpm scans/1902/ --title 1902`;

async function run(path: string, inputs: string[], flags: ReadFlags & BuildFlags & { title?: string }): Promise<void> {
  if (flags.dryRun) return printAppendDecisions(inputs, { ...buildOptionsFrom(flags), exclude: [path] });
  const written = await appendJpm(path, inputs, {
    ...readOptionsFrom(flags),
    ...buildOptionsFrom(flags),
    title: flags.title,
  });
  if (!flags.quiet) noteWritten(path, written);
}

export function define(command: Command): void {
  command
    .argument("<file.jpm>", "the document to add to")
    .argument("<file|folder...>", "scans, as for build, or JPM documents")
    .option("--title <text>", "make the new pages an entry of the outline");
  withBuildOptions(withReadOptions(command)).addHelpText("after", HELP).action(run);
}
