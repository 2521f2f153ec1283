import type { Command } from "commander";
import { exportPdf } from "../../node/operations/export.js";
import { PAGES_OPTION, type ReadFlags, readOptionsFrom, withReadOptions } from "../common-options.js";
import { noteWritten, progress } from "../report.js";

interface Flags extends ReadFlags {
  output: string;
  pages?: string;
}

const HELP = `
The layers are copied, or transcoded exactly where PDF viewers cannot read them, so nothing is lost. The hidden text
becomes an invisible layer to search and copy. The title, metadata, outline, page labels, links and notes are kept.

Examples:
  jpmkit export book.jpm -o book.pdf
  jpmkit export https://example.org/book.jpm --pages 41-58 -o chapter.pdf`;

async function run(input: string, flags: Flags): Promise<void> {
  const { output, pages } = flags;
  noteWritten(output, await exportPdf(input, output, { ...readOptionsFrom(flags), pages, onProgress: progress }));
}

export function define(command: Command): void {
  command
    .argument("<doc>", "a JPM file or URL")
    .requiredOption("-o, --output <file>", "the PDF file to write")
    .option(...PAGES_OPTION);
  withReadOptions(command).addHelpText("after", HELP).action(run);
}
