import type { Command } from "commander";
import { type OptimizeOptions, optimizeJpm } from "../../node/operations/optimize.js";
import { OUTPUT_OPTION, positiveInteger, type ReadFlags, readOptionsFrom, withReadOptions } from "../common-options.js";
import { withIndexOptions } from "../index-flags.js";
import { noteWritten, progress, warn } from "../report.js";

type Flags = ReadFlags &
  Pick<OptimizeOptions, "thumbnails" | "pageFiles" | "repair" | "webProfile" | "interleave" | "index"> & {
    output: string;
  };

const HELP = `
The index goes first, each page's bytes go together, free boxes are dropped, and repeated codestreams and headers are
stored once. Pages from other files are taken in. Nothing is coded again. The output may be the input.

Examples:
  jpmkit optimize book.jpm -o book.jpm --thumbnails
  jpmkit optimize cut.jpm -o saved.jpm --repair`;

async function run(input: string, flags: Flags): Promise<void> {
  const { output, thumbnails, pageFiles, repair, webProfile, interleave, index } = flags;
  const options = {
    ...readOptionsFrom(flags),
    thumbnails,
    pageFiles,
    repair,
    webProfile,
    interleave,
    index,
    onProgress: progress,
  };
  const result = await optimizeJpm(input, output, options);
  for (const loss of result.losses) warn(loss);
  noteWritten(output, result);
}

export function define(command: Command): void {
  command
    .argument("<doc>", "a path or URL")
    .requiredOption(...OUTPUT_OPTION)
    .option("--thumbnails", "give the document and each page a thumbnail")
    .option("--page-files", "write an index, and one file for each page in the folder NAME-pages")
    .option("--repair", "rebuild the index of a cut or damaged file, and list what is lost")
    .option("--web-profile", "claim the standard's web profile, or fail if a page may be outside it")
    .option("--interleave <bytes>", "store each page's layers as interleaved fragments of this size", positiveInteger);
  withReadOptions(withIndexOptions(command)).addHelpText("after", HELP).action(run);
}
