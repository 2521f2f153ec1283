import { existsSync } from "node:fs";
import type { Command } from "commander";
import { JpmError } from "../../core/error.js";
import { plural } from "../../core/plural.js";
import { findPages } from "../../document/model/page-names.js";
import { type SearchHit, searchDocument } from "../../document/text/search.js";
import { openJpmFile } from "../../node/operations/open.js";
import { isFolder, searchFiles } from "../../node/operations/search.js";
import {
  PAGES_OPTION,
  positiveInteger,
  type ReadFlags,
  readOptionsFrom,
  repeated,
  withReadOptions,
} from "../common-options.js";
import { fail, note, print, printable, progress } from "../report.js";
import { noteIfTextless } from "../textless.js";

interface Flags extends ReadFlags {
  query?: string[];
  pages?: string;
  json?: boolean;
  fuzzy?: boolean;
  partial?: boolean;
  limit?: number;
  save?: string;
}

const HELP = `
Whole words and phrases match across lines and hyphens, whatever their case, accents or punctuation.
A * stands for any letters. A folder stands for all the .jpm files beneath it.
Exact hits come in page order, then the OCR engine's other readings by confidence, then other spellings.
The exit status is 1 if nothing is found.

Examples:
  jpmkit search book.jpm "harbour dues"
  jpmkit search book.jpm lighthouse --fuzzy --json
  jpmkit search book.jpm lighthouse --save hits.jpm
  jpmkit search library/ "light*"
  jpmkit search -e "harbour dues" 1901.jpm 1902.jpm`;

type Hit = SearchHit & { file?: string };

function describe({ file, page, label, text, context, contextOffset, match, confidence }: Hit): string {
  const isBold = process.stdout.isTTY && process.stdout.hasColors();
  const [before, after] = [context.slice(0, contextOffset), context.slice(contextOffset + text.length)].map(printable);
  const found = isBold ? `\x1b[1m${printable(text)}\x1b[22m` : printable(text);
  const doubt =
    match === "fuzzy" ? "similar spelling" : `another reading${confidence === undefined ? "" : `, ${confidence}%`}`;
  const place = `${file ? `${file}, ` : ""}page ${page}${label && label !== String(page) ? ` (${label})` : ""}`;
  return `${printable(place)}: ${before}${found}${after}${match === "exact" ? "" : `  (${doubt})`}\n`;
}

/** Prints hits as they come, and returns the pages that have any. */
async function printHits(hits: AsyncIterable<Hit>, { json, limit }: Flags): Promise<number[]> {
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

async function searchOne(input: string, query: string, flags: Flags): Promise<void> {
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

async function searchSeveral(inputs: string[], query: string, flags: Flags): Promise<void> {
  if (flags.save) throw new JpmError("usage", "--save takes the hits of one document");
  const { pages, fuzzy, partial } = flags;
  const options = { ...readOptionsFrom(flags), pages, fuzzy, partial, onError: fail, onProgress: progress };
  if ((await printHits(searchFiles(inputs, query, options), flags)).length > 0) return;
  if (!flags.json) note(`jpmkit: "${query}" was not found`);
  process.exitCode = 1;
}

/** Parts the arguments. Without -e, the shell may have turned `*.jpm` into several, which are no part of the query. */
function inputsAndQuery(args: string[], { query }: Flags): [inputs: string[], query: string] {
  if (query && query.length > 1) throw new JpmError("usage", "give -e once; a search has one query");
  if (query) return [args, query[0]];
  const isDocument = (arg: string): boolean =>
    /^https?:\/\/.*\.jpm($|[?#])/i.test(arg) || (/\.jpm$|[\\/]$/i.test(arg) && existsSync(arg));
  const count = args.findIndex((arg, index) => index > 0 && !isDocument(arg));
  if (count < 0 || args.slice(count).some(isDocument))
    throw new JpmError("usage", "give the documents and then the query, or give the query with -e");
  return [args.slice(0, count), args.slice(count).join(" ")];
}

async function run(first: string, rest: string[], flags: Flags): Promise<void> {
  const [inputs, query] = inputsAndQuery([first, ...rest], flags);
  // With -e the hits name their file however many the shell found, so that a script sees one form.
  const namesFiles = inputs.length > 1 || (flags.query && !flags.save) || (await isFolder(first));
  await (namesFiles ? searchSeveral(inputs, query, flags) : searchOne(first, query, flags));
}

export function define(command: Command): void {
  command
    .argument("<doc>", "a path, a URL or a folder")
    .argument("[query...]", "a word or a phrase; with -e, more documents")
    .option("-e, --query <query>", "the word or phrase, so that every argument is a document", repeated)
    .option(...PAGES_OPTION)
    .option(
      "--json",
      "print a list of { file, page, label, text, context, boxes }, with boxes in the upright page's pixels",
    )
    .option("--fuzzy", "allow one wrong letter in a word of four or more, and two from eight")
    .option("--partial", "also match within words")
    .option("--limit <n>", "stop after this many hits", positiveInteger)
    .option("--save <hits.jpm>", "write a small document that points at the pages with hits");
  withReadOptions(command).addHelpText("after", HELP).action(run);
}
