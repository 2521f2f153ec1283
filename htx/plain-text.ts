import { lineRunsOf, textOfRuns } from "./lines.js";
import type { Htx } from "./model.js";

/** The text in reading order: a line for each line, an empty one between paragraphs, and no line end after the last. */
export function plainText(htx: Htx): string {
  let text = "";
  let previous: number | undefined;
  for (const { runs, paragraph } of lineRunsOf(htx)) {
    if (previous !== undefined) text += paragraph === previous ? "\n" : "\n\n";
    text += textOfRuns(runs);
    previous = paragraph;
  }
  return text;
}
