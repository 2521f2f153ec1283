import type { Command } from "commander";
import { plural } from "../../core/plural.js";
import { findPages } from "../../document/model/page-names.js";
import { type SearchHit, searchDocument } from "../../document/text/search.js";
import { openJpmFile } from "../../node/operations/open.js";
import { PAGES_OPTION, positiveInteger, type ReadFlags, readOptionsFrom, withReadOptions } from "../common-options.js";
import { fail, note, print, printable, progress } from "../report.js";
import { noteIfTextless } from "../textless.js";

interface Flags extends ReadFlags {
  pages?: string;
  json?: boolean;
  fuzzy?: boolean;
  partial?: boolean;
  limit?: number;
  save?: string;
}

const HELP = `
Whole words and phrases match across lines and hyphens, whatever their case, accents or punctuation.
Exact hits come in page order, then the OCR engine's other readings by confidence, then other spellings.
The exit status is 1 if nothing is found.

Examples:
  jpmkit search book.jpm "harbour dues"
  jpmkit search book.jpm lighthouse --fuzzy --json
  jpmkit search book.jpm lighthouse --save hits.jpm`;

function describe({ page, text, context, contextOffset, match, confidence }: SearchHit): string {
  const isBold = process.stdout.isTTY && process.stdout.hasColors();
  const [before, after] = [context.slice(0, contextOffset), context.slice(contextOffset + text.length)].map(printable);
  const found = isBold ? `\x1b[1m${printable(text)}\x1b[22m` : printable(text);
  const doubt =
    match === "fuzzy" ? "similar spelling" : `another reading${confidence === undefined ? "" : `, ${confidence}%`}`;
  return `page ${page}: ${before}${found}${after}${match === "exact" ? "" : `  (${doubt})`}\n`;
}

/** Prints hits as they come, and returns the pages that have any. */
async function printHits(hits: AsyncIterable<SearchHit>, { json, limit }: Flags): Promise<number[]> {
  const pages = new Set<number>();
  let printed = 0;
  for await (const hit of hits) {
    progress(1, 1);
    await print(json ? `${printed === 0 ? "[" : ","}\n  ${JSON.stringify(hit)}` : describe(hit));
    pages.add(hit.page);
    if (++printed === limit) break;
  }
  if (json) await print(printed === 0 ? "[]\n" : "\n]\n");
  return [...pages];
}

async function run(input: string, words: string[], flags: Flags): Promise<void> {
  const query = words.join(" ");
  const options = readOptionsFrom(flags);
  const document = await openJpmFile(input, options);
  let found: number[];
  try {
    const pages = await findPages(flags.pages, document);
    const { fuzzy, partial } = flags;
    const hits = searchDocument(document, query, {
      ...options,
      pages,
      fuzzy,
      partial,
      onError: fail,
      onProgress: progress,
    });
    found = await printHits(hits, flags);
    if (found.length === 0) await noteIfTextless(document, pages);
  } finally {
    await document.close();
  }
  if (found.length === 0) {
    if (!flags.json) note(`jpmkit: ${input}: "${query}" was not found`);
    process.exitCode = 1;
  } else if (flags.save) {
    const { savePointers } = await import("../../node/operations/pointers.js");
    await savePointers(input, found, flags.save, { ...options, title: `Search for "${query}"` });
    note(`${flags.save} points at ${plural(found.length, "page")}`);
  }
}

export function define(command: Command): void {
  command
    .argument("<doc>", "a path or a URL")
    .argument("<query...>", "a word or a phrase")
    .option(...PAGES_OPTION)
    .option("--json", "print a list of { page, text, context, boxes }, with boxes in the upright page's pixels")
    .option("--fuzzy", "allow one wrong letter in a word of four or more, and two from eight")
    .option("--partial", "also match within words")
    .option("--limit <n>", "stop after this many hits", positiveInteger)
    .option("--save <hits.jpm>", "write a small document that points at the pages with hits");
  withReadOptions(command).addHelpText("after", HELP).action(run);
}
