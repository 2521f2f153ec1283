import { type Command, Option } from "commander";
import { JpmError } from "../../core/error.js";
import { plural } from "../../core/plural.js";
import { isPattern } from "../../node/operations/name-pattern.js";
import { splitJpm, splitToFiles } from "../../node/operations/split.js";
import { PAGES_OPTION, type ReadFlags, readOptionsFrom, withReadOptions } from "../common-options.js";
import { note, noteWritten, progress } from "../report.js";

interface Flags extends ReadFlags {
  output: string;
  pages?: string;
  by?: "page" | "chapter";
}

const HELP = `
Nothing is coded again. The pages keep their labels, text, metadata and their part of the outline.
With %d or %03d in the output, each page or chapter gets a file. Pages before the first chapter are chapter 0.

Examples:
  jpmkit split book.jpm --pages 41-58 -o chapter.jpm
  jpmkit split https://example.org/book.jpm --pages 417 -o plate.jpm
  jpmkit split book.jpm -o pages/%03d.jpm
  jpmkit split book.jpm --by chapter -o chapter-%02d.jpm`;

async function run(input: string, flags: Flags): Promise<void> {
  const { output, pages, by } = flags;
  const options = { ...readOptionsFrom(flags), onProgress: progress };
  if (by || isPattern(output)) {
    const files = await splitToFiles(input, output, { ...options, pages, by });
    if (by === "chapter" || files.length === 1) for (const file of files) noteWritten(file.path, file);
    else note(`Wrote ${plural(files.length, "page")}, ${files[0]?.path} to ${files.at(-1)?.path}`);
  } else if (pages === undefined) {
    throw new JpmError("usage", "give --pages, or put %d in the output's name for a file of each page");
  } else noteWritten(output, await splitJpm(input, pages, output, options));
}

export function define(command: Command): void {
  command
    .argument("<doc>", "a path or URL")
    .option(...PAGES_OPTION)
    .addOption(new Option("--by <unit>", "what each numbered file holds (default: page)").choices(["page", "chapter"]))
    .requiredOption("-o, --output <file>", "the JPM file to write, or a name with %d or %03d for several");
  withReadOptions(command).addHelpText("after", HELP).action(run);
}
