import type { Command } from "commander";
import { plural } from "../../core/plural.js";
import { extractJpm } from "../../node/operations/extract.js";
import { PAGES_OPTION, type ReadFlags, readOptionsFrom, withReadOptions } from "../common-options.js";
import { fail, note, progress } from "../report.js";

const HELP = `
Layers keep their coded data, as .jpg, .jp2, .jb2, .tif (fax), .jbg or .jls files; uncompressed ones become Netpbm
files. A JPEG scan that was stored with --mode lossless comes back byte for byte. Hidden text becomes .htx XML.

Example:
  jpmkit extract book.jpm --pages 3 -o parts/`;

async function run(input: string, flags: ReadFlags & { output: string; pages?: string }): Promise<void> {
  const { output, pages } = flags;
  const paths = await extractJpm(input, output, {
    ...readOptionsFrom(flags),
    pages,
    onError: fail,
    onProgress: progress,
  });
  note(`${output}: ${plural(paths.length, "file")}`);
}

export function define(command: Command): void {
  command
    .argument("<doc>", "a path or URL")
    .requiredOption("-o, --output <folder>", "where to put the files")
    .option(...PAGES_OPTION);
  withReadOptions(command).addHelpText("after", HELP).action(run);
}
