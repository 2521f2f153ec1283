import { type Command, Option } from "commander";
import { TEXT_FORMATS, type TextFormat } from "../../../htx/export/formats.js";
import { findPages } from "../../document/model/page-names.js";
import { extractText } from "../../document/text/export.js";
import { checkOutputName } from "../../node/operations/check-arguments.js";
import { openJpmFile, protectDocument } from "../../node/operations/open.js";
import type { Rectangle } from "../../raster/raster.js";
import { PAGES_OPTION, type ReadFlags, readOptionsFrom, rectangle, withReadOptions } from "../common-options.js";
import { fail, print } from "../report.js";
import { noteIfTextless } from "../textless.js";

interface Flags extends ReadFlags {
  pages?: string;
  format?: TextFormat;
  region?: Rectangle;
  output?: string;
}

const HELP = `
Plain text ends each page with a form feed. Positions are in the pixels of the upright page.
A page whose text is damaged is reported and left empty, and the exit status is 1.

Examples:
  jpmkit text book.jpm --pages 12-14
  jpmkit text book.jpm --format alto -o book.alto.xml
  jpmkit text book.jpm --pages 1 --region 0,0,2480,400`;

function formatOfName(path: string | undefined): TextFormat {
  return TEXT_FORMATS.find((format) => new RegExp(`\\.${format}(\\.xml|\\.html)?$`, "i").test(path ?? "")) ?? "txt";
}

/** Text from a file could hold a terminal's own commands. */
function forTerminal(text: string): string {
  return text.replace(/[\x7f-\x9f]/g, "\ufffd");
}

async function save(pieces: AsyncIterable<string>, path: string): Promise<void> {
  const { writeAtomically } = await import("../../node/system/atomic-write.js");
  await writeAtomically(path, async (sink) => {
    let offset = 0;
    for await (const piece of pieces) {
      const bytes = Buffer.from(piece);
      await sink.write(offset, bytes);
      offset += bytes.length;
    }
  });
}

async function run(input: string, flags: Flags): Promise<void> {
  const options = readOptionsFrom(flags);
  const { output, region, format = formatOfName(output) } = flags;
  if (output && output !== "-") checkOutputName(output, "text");
  const document = await openJpmFile(input, options);
  try {
    if (output && output !== "-") await protectDocument(document, output);
    const pages = await findPages(flags.pages, document);
    const pieces = extractText(document, { ...options, pages, format, region, onError: fail });
    if (output && output !== "-") await save(pieces, output);
    else for await (const piece of pieces) await print(process.stdout.isTTY ? forTerminal(piece) : piece);
    await noteIfTextless(document, pages);
  } finally {
    await document.close();
  }
}

export function define(command: Command): void {
  command
    .argument("<doc>", "a path or a URL")
    .option(...PAGES_OPTION)
    .addOption(new Option("-f, --format <name>", "default: by the output's extension, else txt").choices(TEXT_FORMATS))
    .option("--region <x,y,w,h>", "only the words whose centres lie in this rectangle", rectangle)
    .option("-o, --output <file>", "write to this file and not to standard output");
  withReadOptions(command).addHelpText("after", HELP).action(run);
}
