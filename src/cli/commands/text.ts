import { type Command, Option } from "commander";
import { TEXT_FORMATS, type TextFormat } from "../../../htx/export/formats.js";
import { findPages } from "../../document/model/page-names.js";
import { extractText } from "../../document/text/export.js";
import { openJpmFile } from "../../node/operations/open.js";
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
  jpmkit text book.jpm -o ocr/p-%03d.page.xml
  jpmkit text book.jpm --pages 1 --region 0,0,2480,400`;

/** Text from a file could hold a terminal's own commands. */
function forTerminal(text: string): string {
  return text.replace(/[\x7f-\x9f]/g, "\ufffd");
}

async function run(input: string, flags: Flags): Promise<void> {
  const options = readOptionsFrom(flags);
  const { output, region, format } = flags;
  const document = await openJpmFile(input, options);
  try {
    const pages = await findPages(flags.pages, document);
    const wanted = { ...options, pages, format, region, onError: fail };
    if (output && output !== "-") {
      const { textToFiles } = await import("../../node/operations/text.js");
      await textToFiles(document, output, wanted);
    } else {
      for await (const piece of extractText(document, wanted))
        await print(process.stdout.isTTY ? forTerminal(piece) : piece);
    }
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
    .option("-o, --output <file>", "write to this file or, with %d or %03d, to one for each page");
  withReadOptions(command).addHelpText("after", HELP).action(run);
}
