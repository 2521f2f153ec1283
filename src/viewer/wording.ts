import { JpmError } from "../core/error.js";

/** A document may hold a label or a note of any length. */
const MAX_TEXT_LENGTH = 2000;

export function shortened(text: string): string {
  return text.length > MAX_TEXT_LENGTH ? `${text.slice(0, MAX_TEXT_LENGTH)}…` : text;
}

/**
 * Formats a size for the toolbar and the list, where room is short: three significant figures and a no-break space.
 * The command's `formatBytes` has one decimal and a plain space, because people copy and scripts split its output.
 */
export function sizeInWords(bytes: number): string {
  const units = ["bytes", "kB", "MB", "GB", "TB"];
  const power = Math.min(Math.floor(Math.log10(Math.max(bytes, 1)) / 3), units.length - 1);
  return `${Number((bytes / 1000 ** power).toPrecision(3))}\u00a0${units[power]}`;
}

/** What went wrong, as a sentence, for a place that already names the file or the page. */
export function sentenceOf(error: unknown): string {
  const reason = error instanceof JpmError ? error.reason : error instanceof Error ? error.message : String(error);
  return `${reason.charAt(0).toUpperCase()}${shortened(reason.slice(1))}.`;
}
