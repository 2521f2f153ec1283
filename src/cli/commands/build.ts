import type { Command } from "commander";
import { plural } from "../../core/plural.js";
import { readListFile } from "../../node/ingest/list-file.js";
import { buildJpm } from "../../node/operations/build.js";
import { type BuildFlags, buildOptionsFrom, withBuildOptions } from "../build-options.js";
import { repeated } from "../common-options.js";
import { type DescriptionFlags, descriptionFrom, withDescriptionOptions } from "../description-flags.js";
import { printDecisions } from "../dry-run.js";
import { withIndexOptions } from "../index-flags.js";
import { formatBytes, note } from "../report.js";

interface Flags extends BuildFlags, DescriptionFlags {
  output: string;
  title?: string;
  index?: boolean;
  list?: string[];
}

const HELP = `
Inputs are JPEG, PNG, TIFF, WebP, JP2, HEIC, BMP, PNM and scanned PDF files, folders of them, taken in natural order,
and METS, ZIP, CBZ and BagIt packages. OCR that is named after a scan becomes its hidden text: page.hocr, page_alto.xml,
page.json or page.txt, beside page.tif or in alto/, page/, ocr/ or hocr/.

Modes:
  auto      a bilevel scan stays exact, a photograph stays one picture, the rest is layered
  mrc       sharp text over reduced colour layers
  bilevel   black and white only
  photo     one picture a page
  lossless  every pixel is kept; JPEG and JPEG 2000 data is copied

Examples:
  jpmkit build scans/ -o book.jpm
  jpmkit build scans/ -o book.pdf --ocr eng+deu --title "Harbour Dues"
  jpmkit build feeder/ -o file.jpm --deskew --auto-rotate --drop-blank
  jpmkit build masters/ -o archive.jpm --mode lossless --text alto/
  find . -name '*.tif' | sort | jpmkit build --list - -o all.jpm`;

async function build(named: string[], flags: Flags): Promise<void> {
  const { output, title, list = [] } = flags;
  const inputs = [named, ...(await Promise.all(list.map(readListFile)))].flat();
  if (flags.dryRun) return printDecisions(inputs, { ...buildOptionsFrom(flags), exclude: list.concat(output ?? []) });
  const { pageCount, bytes, leftOut, blank } = await buildJpm(inputs, output, {
    ...buildOptionsFrom(flags),
    ...descriptionFrom(flags),
    title,
    index: flags.index,
    exclude: list,
  });
  const lost = leftOut.length + blank.length > 0 ? `; ${leftOut.length + blank.length} left out` : "";
  if (!flags.quiet || lost) note(`${output}: ${plural(pageCount, "page")}, ${formatBytes(bytes)}${lost}`);
}

export function define(command: Command): void {
  command
    .argument("[file|folder...]", "the scans, in reading order")
    .requiredOption("-o, --output <file>", "the document to write: .jpm or .pdf")
    .option("--list <file>", "also take the inputs named in this file, one a line; - is standard input", repeated)
    .option("--title <text>", "the document's title");
  withBuildOptions(withDescriptionOptions(withIndexOptions(command)))
    .addHelpText("after", HELP)
    .action(build);
}
