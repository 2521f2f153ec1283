import { type Command, InvalidArgumentError, Option } from "commander";
import type { Dpi } from "../document/model/coded-page.js";
import { pickSettings } from "../node/ingest/pick-settings.js";
import { CHOICES, type PageReport, type ScanOptions, type ScanSettings } from "../node/ingest/scan-options.js";
import { JOBS_OPTION, limitsFrom, positiveNumber, repeated, withLimits } from "./common-options.js";
import { withOcrOptions, withPrepareOptions } from "./prepare-options.js";
import { note, progress, warn } from "./report.js";

/** What commander collects for the options that `withBuildOptions` adds. */
export interface BuildFlags extends Omit<ScanSettings, "limits"> {
  recursive?: boolean;
  jobs?: number;
  quiet?: boolean;
  dryRun?: boolean;
}

export const ENCODING_OPTION = [
  "--encoding <name>",
  "of text files that are not Unicode, such as windows-1251",
] as const;

export function resolution(text: string): Dpi {
  const [x, y = x, ...more] = text.split(/[x×]/i).map(positiveNumber);
  if (more.length > 0) throw new InvalidArgumentError("It must be like 300 or 204x98.");
  return { x, y };
}

const HEADINGS = {
  coding: "Compression:",
  reading: "Reading scans:",
  text: "Hidden text:",
  preparing: "Preparing pages:",
  other: "Options:",
};

/** Adds the options that say how pages are made, and the limits unless the command has them. */
export function withScanSettings(command: Command): Command {
  const choice = (flags: string, about: string, choices: readonly string[], usual: string): Option =>
    new Option(flags, about).choices(choices).default(usual);
  if (!command.options.some(({ long }) => long === "--max-pixels")) withLimits(command);
  command
    .option("--pdfa", "always write PDF/A-2b, by taking PDF inputs apart")
    .optionsGroup(HEADINGS.coding)
    .addOption(choice("-m, --mode <mode>", "how to store pages", CHOICES.mode, "auto"))
    .addOption(choice("--quality <level>", "size against faithfulness", CHOICES.quality, "balanced"))
    .addOption(choice("--image-coder <coder>", "for pictures and colours", CHOICES.imageCoder, "jpeg2000"))
    .addOption(choice("--mask-coder <coder>", "for bilevel pages and masks", CHOICES.maskCoder, "jbig2"))
    .option("--thumbnails", "give each page a thumbnail")
    .optionsGroup(HEADINGS.reading)
    .option("--dpi <n|XxY>", "the scans' resolution, whatever they state", resolution)
    .option("--ignore-profiles", "take samples as sRGB, whatever colour profile they have")
    .option("--skip-damaged", "leave out pages that cannot be read, and list them")
    .option("--salvage", "keep what can be decoded of a damaged scan, and say how much")
    .option("--password <password>", "for encrypted PDFs; or set JPMKIT_PASSWORD")
    .option("--image-group <name>", "take a METS file's pictures from this file group (default: the best)");
  if (!command.options.some(({ long }) => long === "--allow")) {
    command.option("--allow <folder|url>", "also follow a METS file's references to files beneath this", repeated);
  }
  command
    .optionsGroup(HEADINGS.text)
    .option("--ocr <languages>", "recognise the pages that have no text, in languages such as eng+deu")
    .option(...ENCODING_OPTION);
  withOcrOptions(command);
  return withPrepareOptions(command.optionsGroup(HEADINGS.preparing)).optionsGroup(HEADINGS.other);
}

/** Adds the options of every command that makes one document's pages from scans. */
export function withBuildOptions(command: Command): Command {
  return withScanSettings(command)
    .optionsGroup(HEADINGS.text)
    .option("--text <file|folder|none>", "where the OCR text is (default: beside each scan, with the same name)")
    .optionsGroup(HEADINGS.other)
    .option("-r, --recursive", "also take the folders inside a folder")
    .option(...JOBS_OPTION)
    .option("-q, --quiet", "print only warnings and errors");
}

export function scanSettingsFrom(flags: BuildFlags): ScanSettings {
  const { password = process.env.JPMKIT_PASSWORD } = flags;
  return pickSettings({ ...flags, password, limits: limitsFrom(flags) });
}

/** The library's options, with warnings, progress and `auto`'s choices going to standard error. */
export function buildOptionsFrom(flags: BuildFlags): ScanOptions {
  const { mode, recursive, jobs, quiet } = flags;
  const onPage = ({ number, pageCount, source, summary, prepared, documentPage }: PageReport): void => {
    if (prepared) note(`page ${documentPage}: ${prepared.join(", ")}; ${summary} (${source})`);
    else if (mode === "auto") note(`page ${number}: ${summary} (${source})`);
    progress(number, pageCount);
  };
  return { ...scanSettingsFrom(flags), recursive, jobs, onWarning: warn, onPage: quiet ? undefined : onPage };
}
