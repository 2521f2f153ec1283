import { type Command, Option } from "commander";
import { type EditOptions, editJpm } from "../../node/operations/edit.js";
import { ENCODING_OPTION, resolution } from "../build-options.js";
import {
  JOBS_OPTION,
  OUTPUT_OPTION,
  pageRange,
  type ReadFlags,
  readOptionsFrom,
  repeated,
  withReadOptions,
} from "../common-options.js";
import { withDescriptionOptions } from "../description-flags.js";
import { type EditFlags, editFrom } from "../edit-flags.js";
import { withOcrOptions } from "../prepare-options.js";
import { noteWritten, progress } from "../report.js";

const HELP = `
No picture is touched, and the output may be the input. Page numbers are always those of the input.
An outline file has a line for each entry, indented by depth and ending in its page; or is CSV, JSON or djvused.
An annotations file is JSON: [{ "page": 2, "box": [left, top, right, bottom], "href": "…", "note": "…" }].

Examples:
  jpmkit edit book.jpm -o book.jpm --rotate 7,9=90 --remove 12 --number 1-6=i --number 7-=1
  jpmkit edit book.jpm -o book.jpm --title "Chapter 1: Why?" --outline contents.txt
  jpmkit edit book.jpm -o book.jpm --pages 3 --text page-3.hocr
  jpmkit edit book.jpm -o searchable.jpm --ocr eng+deu`;

async function run(
  input: string,
  flags: ReadFlags & EditFlags & Pick<EditOptions, "ocr" | "ocrEngine" | "tessdata" | "jobs"> & { output: string },
): Promise<void> {
  const { output, ocr, ocrEngine, tessdata, pages, jobs } = flags;
  const options = { ...readOptionsFrom(flags), ocr, ocrEngine, tessdata, ocrPages: pages, jobs, onProgress: progress };
  noteWritten(output, await editJpm(input, output, (_, document) => editFrom(flags, document, options), options));
}

export function define(command: Command): void {
  command
    .argument("<doc>", "a path or URL")
    .requiredOption(...OUTPUT_OPTION)
    .optionsGroup("The document:")
    .option("--order <range>", "put these pages first, in this order; the others follow", pageRange)
    .option("--remove <range>", "leave these pages out", pageRange)
    .option("--title <text>", 'set the title; "" removes it, or any of the five below');
  withDescriptionOptions(command)
    .option("--outline <file|none>", "replace the outline")
    .option("--metadata <file.xml>", "add an XML box", repeated)
    .option("--rights <file.xml>", "add an intellectual property box", repeated)
    .option("--remove-metadata", "first remove the file's and the pages' metadata; with --pages, only those pages'")
    .optionsGroup("Pages:")
    .option("-p, --pages <range>", "the pages that the options below change (default: all)", pageRange)
    .option("--rotate <[range=]degrees>", "turn clockwise by 90, 180 or 270", repeated)
    .option("--label <range=text>", "set a label; with no text, remove it", repeated)
    .option("--number <[range=]first>", 'label pages by counting from i, 1 or "Plate 1"', repeated)
    .option("--dpi <n|XxY>", "set the resolution", resolution)
    .option("--text <file|folder|none>", "replace or remove the hidden text")
    .addOption(
      new Option("--ocr <languages>", "replace the hidden text by running tesseract, as in eng+deu").conflicts("text"),
    )
    .option("--annotations <file|none>", "replace or remove the links and notes")
    .option("--add-annotations <file>", "add links and notes")
    .option("--page-metadata <file.xml>", "add an XML box to each page", repeated)
    .optionsGroup("Options:")
    .option(...ENCODING_OPTION)
    .option(...JOBS_OPTION);
  withReadOptions(withOcrOptions(command)).addHelpText("after", HELP).action(run);
}
