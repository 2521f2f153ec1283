// The flags that prepare and recognise pages.
import { resolve } from "node:path";
import { type Command, Option } from "commander";
import { CHOICES } from "../node/ingest/scan-options.js";

export function withOcrOptions(command: Command): Command {
  const about = "the tesseract program, or the one that comes with jpmkit (default: auto, the program if it can)";
  return command
    .addOption(new Option("--ocr-engine <engine>", about).choices(CHOICES.ocrEngine))
    .option("--tessdata <folder>", "where Tesseract's language models are", (folder) => resolve(folder));
}

export function withPrepareOptions(command: Command): Command {
  const output = command.options.find(({ long }) => long === "--output");
  return command
    .option("--deskew", "straighten pages that slant by up to 15°")
    .option("--auto-rotate", "turn pages upright")
    .option("--drop-blank", "leave out empty pages, and list them")
    .option("--crop", "remove the scanner's bed or a dark surround")
    .option("--split-spreads", "cut an open book at its gutter")
    .option("--right-to-left", "the book is read from right to left")
    .option("--duplex", "interleave a run of fronts with a run of reversed backs")
    .option("--dry-run", "list what would be done to each page, and write nothing")
    .on("option:dry-run", () => output?.makeOptionMandatory(false));
}
