import { type Command, InvalidArgumentError } from "commander";
import { JpmError } from "../../core/error.js";
import {
  type CompareThresholds,
  DEFAULT_THRESHOLDS,
  type DocumentComparison,
  formatFigures,
  type PageComparison,
} from "../../node/compare/verdict.js";
import { readListFile } from "../../node/ingest/list-file.js";
import { compareJpm } from "../../node/operations/compare.js";
import { type BuildFlags, buildOptionsFrom, withBuildOptions } from "../build-options.js";
import { PAGES_OPTION, type ReadFlags, readOptionsFrom, repeated, withReadOptions } from "../common-options.js";
import { note, print, printable, printJson, progress } from "../report.js";

interface Flags extends Omit<BuildFlags, "allow">, ReadFlags, CompareThresholds {
  output?: string;
  pages?: string;
  list?: string[];
  json?: boolean;
}

/** These flags of `build` are accepted, so that its command line can be pasted, but the help does not list them. */
const UNLISTED = /^--(quality|(image|mask)-coder|ocr.*|tessdata|thumbnails|skip-damaged|pdfa|dry-run)$/;

const HELP = `
Name the scans as you did for "jpmkit build", with the same flags, so that they are read and prepared in the same way.
The exit status is 1 if a page is past a threshold, or if any page or scan could not be compared.
Hidden text and metadata are not compared.

Columns:
  changed  the places where a stroke, a hole or a dot was lost or gained, as a share of the writing
  places   how many there are
  worst    the severity of the worst: how many pixels' worth of ink it has lost or gained
  ink      the darkness of the writing; under 1 it is lighter than in the scan

Examples:
  jpmkit compare book.jpm scans/ -o report.html
  jpmkit compare archive.jpm masters/ --exact
  jpmkit compare file.pdf feeder/ --deskew --drop-blank --json
  jpmkit compare book.jpm scans/012.tif --pages 12`;

function threshold(text: string): number {
  if (!/^(\d+\.?\d*|\.\d+)%?$/.test(text)) throw new InvalidArgumentError("It must be a number from 0.");
  return Number.parseFloat(text);
}

function row(page: string, verdict: string, figures: string[], source: string): string {
  return `${page.padStart(5)}  ${verdict.padEnd(10)}${figures.map((figure) => figure.padStart(8)).join(" ")}  ${source}`;
}

function describePage({ page, label, verdict, figures, source = "", problems, notes }: PageComparison): string[] {
  const shown = figures && formatFigures(figures);
  const cells = shown ? [shown.changed, shown.count, shown.worst, shown.ink, shown.psnr] : Array(5).fill("-");
  const remarks = [...problems, ...(notes.length > 0 ? [notes.join(", ")] : [])];
  return [
    row(String(page), verdict, cells, label === undefined ? source : `${source} (labelled ${label})`),
    ...remarks.map((remark) => `         ${remark}`),
  ];
}

function describe({ pages, unmatched, blank, summary }: DocumentComparison, isQuiet = false): string {
  const listed = pages.filter(({ problems }) => !isQuiet || problems.length > 0);
  const lines = [
    ...(listed.length > 0 ? [row("page", "verdict", ["changed", "places", "worst", "ink", "PSNR"], "scan")] : []),
    ...listed.flatMap(describePage),
    ...unmatched.map(({ source, reason }) => `${source}: ${reason}`),
    ...blank.map((source) => `${source}: left out as blank`),
    summary,
  ];
  return lines.map((line) => `${printable(line.trimEnd())}\n`).join("");
}

async function run(input: string, named: string[], flags: Flags): Promise<void> {
  const { output, pages, list = [], quiet, maxChanged, maxSeverity, maxInkError, minPsnr, exact } = flags;
  if (flags.dryRun) throw new JpmError("usage", "compare changes nothing, and so has no --dry-run");
  const scans = [named, ...(await Promise.all(list.map(readListFile)))].flat();
  const result = await compareJpm(input, scans, {
    ...buildOptionsFrom({ ...flags, quiet: true }),
    ...readOptionsFrom(flags),
    ...{ maxChanged, maxSeverity, maxInkError, minPsnr, exact },
    pages,
    report: output,
    exclude: list,
    onProgress: quiet ? undefined : progress,
  });
  // The status is set first, since the command ends at once if its reader closes the pipe.
  if (!result.passed) process.exitCode = 1;
  await (flags.json ? printJson(result) : print(describe(result, quiet)));
  if (output !== undefined && !quiet) note(`Wrote ${output}`);
}

export function define(command: Command): void {
  const { maxChanged, maxSeverity, maxInkError, minPsnr } = DEFAULT_THRESHOLDS;
  command
    .argument("<doc>", "a JPM file or URL, or a PDF file")
    .argument("[scans...]", "the files and folders that it was built from")
    .option("-o, --output <report.html>", "write a web page that shows the worst places, enlarged")
    .option("--json", "print the result as JSON")
    .option(...PAGES_OPTION)
    .option("--max-changed <percent>", "fail a page if more of its writing has changed", threshold, maxChanged)
    .option("--max-severity <n>", "fail a page that has a worse place", threshold, maxSeverity)
    .option("--max-ink-error <percent>", "fail a page if its ink is lighter or darker by more", threshold, maxInkError)
    .option("--min-psnr <dB>", "fail a page with a lower PSNR", threshold, minPsnr)
    .option("--exact", "fail every page that is not identical to its scan")
    .option("--list <file>", "also take the scans named in this file, one a line; - is standard input", repeated);
  withBuildOptions(withReadOptions(command)).addHelpText("after", HELP).action(run);
  for (const option of command.options) if (UNLISTED.test(option.long ?? "")) option.hideHelp();
}
