import type { Command } from "commander";
import { selectPages } from "../../document/model/page-range.js";
import { openJpmFile } from "../../node/operations/open.js";
import { checkOutputName } from "../../node/operations/output-name.js";
import { writeAtomically } from "../../node/system/atomic-write.js";
import { writePdf } from "../../pdf/writer.js";
import { PAGES_OPTION, type ReadFlags, readOptionsFrom, withReadOptions } from "../options.js";
import { noteWritten, progress } from "../report.js";

interface Flags extends ReadFlags {
  output: string;
  pages?: string;
}

const HELP = `
The layers are copied, or transcoded exactly where PDF viewers cannot read them, so nothing is lost. The hidden text
becomes an invisible layer to search and copy. The title, outline, page labels, links and notes are kept.

Examples:
  jpmkit export book.jpm -o book.pdf
  jpmkit export https://example.org/book.jpm --pages 41-58 -o chapter.pdf`;

async function run(input: string, flags: Flags): Promise<void> {
  checkOutputName(flags.output, "pdf");
  const readOptions = readOptionsFrom(flags);
  const document = await openJpmFile(input, readOptions);
  try {
    const pageNumbers = flags.pages === undefined ? undefined : selectPages(flags.pages, document.pageCount, input);
    const coded = await document.coded(pageNumbers);
    const { limits, onWarning } = readOptions;
    const options = { name: document.name, pageNumbers, limits, onWarning, onProgress: progress };
    noteWritten(flags.output, await writeAtomically(flags.output, (sink) => writePdf(sink, coded, options)));
  } finally {
    await document.close();
  }
}

export function define(command: Command): void {
  command
    .argument("<doc>", "a JPM file or URL")
    .requiredOption("-o, --output <file>", "the PDF file to write")
    .option(...PAGES_OPTION);
  withReadOptions(command).addHelpText("after", HELP).action(run);
}
