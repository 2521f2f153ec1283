import { checkHtx } from "./arguments.js";
import { lineRunsOf, textOfRuns } from "./lines.js";
import type { Htx } from "./model.js";

/** Gives the text in reading order, with an empty line between paragraphs and no line end after the last line. */
export function plainText(htx: Htx): string {
  checkHtx(htx);
  let text = "";
  let previous: number | undefined;
  for (const { runs, paragraph } of lineRunsOf(htx)) {
    if (previous !== undefined) text += paragraph === previous ? "\n" : "\n\n";
    text += textOfRuns(runs);
    previous = paragraph;
  }
  return text;
}
