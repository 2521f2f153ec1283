import { type Command, InvalidArgumentError, Option } from "commander";
import type { Warn } from "../core/error.js";
import { LIMITS, type Limits } from "../core/limits.js";
import { warn } from "./report.js";

/** What commander collects for the options that `withReadOptions` adds. */
export interface ReadFlags {
  allow?: string[];
  header?: string[];
}

export function positiveInteger(text: string): number {
  if (!/^\d+$/.test(text) || Number(text) < 1) throw new InvalidArgumentError("It must be a whole number from 1.");
  return Number(text);
}

export function positiveNumber(text: string): number {
  const value = Number(text);
  if (!(value > 0 && Number.isFinite(value))) throw new InvalidArgumentError("It must be a number above 0.");
  return value;
}

/** Parses `X,Y,W,H`. */
export function rectangle(text: string): { x: number; y: number; width: number; height: number } {
  const [x, y, width, height] = text.split(",").map(Number);
  if (!/^\s*\d+(\s*,\s*\d+){3}\s*$/.test(text) || width < 1 || height < 1) {
    throw new InvalidArgumentError("It must be X,Y,WIDTH,HEIGHT in whole pixels.");
  }
  return { x, y, width, height };
}

/** Collects an option that may be given several times. */
export function repeated(value: string, earlier: string[] = []): string[] {
  return [...earlier, value];
}

/** A range that is given several times adds up. */
export function pageRange(range: string, earlier?: string): string {
  return earlier === undefined ? range : `${earlier},${range}`;
}

function amount(text: string): number {
  const match = /^(\d+(?:\.\d+)?(?:e\d+)?)([kMG]?)$/i.exec(text);
  if (!match) throw new InvalidArgumentError("It must be a number, such as 800000 or 800M.");
  return Number(match[1]) * 1000 ** (match[2] ? "kmg".indexOf(match[2].toLowerCase()) + 1 : 0);
}

function header(text: string, earlier: string[] = []): string[] {
  if (!/^[\w-]+:[\t\x20-\x7e]*$/.test(text)) throw new InvalidArgumentError('It must be like "Name: value".');
  return repeated(text, earlier);
}

/** Adds the `--max-…` options. `jpmkit --help` lists them once for all commands. */
export function withLimits(command: Command): Command {
  for (const { flag } of Object.values(LIMITS))
    command.addOption(new Option(`${flag} <n>`).argParser(amount).hideHelp());
  return command;
}

export function limitsFrom(flags: object): Partial<Limits> {
  const limits: Partial<Limits> = {};
  for (const [name, { flag }] of Object.entries(LIMITS)) {
    const value = (flags as Record<string, number | undefined>)[new Option(flag).attributeName()];
    if (value !== undefined) limits[name as keyof Limits] = value;
  }
  return limits;
}

/** Adds the options of every command that opens a document. */
export function withReadOptions(command: Command): Command {
  return withLimits(command)
    .option("--allow <folder|url>", "also follow the document's references to files beneath this", repeated)
    .option("--header <name: value>", "send this HTTP header when the document is a URL", header);
}

/** Returns the library's options for opening a document. */
export function readOptionsFrom(flags: ReadFlags): {
  limits: Partial<Limits>;
  allow?: string[];
  headers: Record<string, string>;
  onWarning: Warn;
} {
  const pairs = (flags.header ?? []).map((line) => line.split(/:\s*(.*)/, 2));
  return { limits: limitsFrom(flags), allow: flags.allow, headers: Object.fromEntries(pairs), onWarning: warn };
}

export const PAGES_OPTION = [
  "-p, --pages <range>",
  "only these pages, by number or label, such as 1,4-6,9- or iv-x",
  pageRange,
] as const;
export const JOBS_OPTION = [
  "-j, --jobs <n>",
  "pages to work on at once (default: one for each core)",
  positiveInteger,
] as const;

export const OUTPUT_OPTION = ["-o, --output <file>", "the JPM file to write"] as const;
