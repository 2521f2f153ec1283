import type { Command } from "commander";
import { mergeJpm } from "../../node/operations/merge.js";
import { OUTPUT_OPTION, type ReadFlags, readOptionsFrom, withReadOptions } from "../common-options.js";
import { withIndexOptions } from "../index-flags.js";
import { noteWritten, progress } from "../report.js";

const HELP = `
Nothing is coded again. Each document's title becomes an entry of the outline, unless all have the same title.

Example:
  jpmkit merge volume-1.jpm volume-2.jpm -o works.jpm --title "Collected Works"`;

async function run(
  inputs: string[],
  flags: ReadFlags & { output: string; title?: string; index?: boolean },
): Promise<void> {
  const { output, title, index } = flags;
  noteWritten(
    output,
    await mergeJpm(inputs, output, { ...readOptionsFrom(flags), title, index, onProgress: progress }),
  );
}

export function define(command: Command): void {
  command
    .argument("<doc...>", "paths or URLs, in reading order")
    .requiredOption(...OUTPUT_OPTION)
    .option("--title <text>", "the title of the whole");
  withReadOptions(withIndexOptions(command)).addHelpText("after", HELP).action(run);
}
