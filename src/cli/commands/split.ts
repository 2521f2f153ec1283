import type { Command } from "commander";
import { splitJpm } from "../../node/operations/split.js";
import { OUTPUT_OPTION, PAGES_OPTION, type ReadFlags, readOptionsFrom, withReadOptions } from "../common-options.js";
import { noteWritten, progress } from "../report.js";

const HELP = `
Nothing is coded again. The pages keep their labels, text, metadata and their part of the outline.

Examples:
  jpmkit split book.jpm --pages 41-58 -o chapter.jpm
  jpmkit split https://example.org/book.jpm --pages 417 -o plate.jpm`;

async function run(input: string, flags: ReadFlags & { output: string; pages: string }): Promise<void> {
  const { output, pages } = flags;
  noteWritten(output, await splitJpm(input, pages, output, { ...readOptionsFrom(flags), onProgress: progress }));
}

export function define(command: Command): void {
  command
    .argument("<doc>", "a path or URL")
    .requiredOption(...PAGES_OPTION)
    .requiredOption(...OUTPUT_OPTION);
  withReadOptions(command).addHelpText("after", HELP).action(run);
}
