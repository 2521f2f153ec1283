import type { Command } from "commander";
import { plural } from "../../core/plural.js";
import { formatPages } from "../../document/model/page-range.js";
import { fetchJpm } from "../../node/operations/fetch.js";
import { OUTPUT_OPTION, PAGES_OPTION, type ReadFlags, readOptionsFrom, withReadOptions } from "../common-options.js";
import { note, progress } from "../report.js";

const HELP = `
The copy is a valid JPM file at every moment, and its fetched pages open offline. Run the command again to add pages or
to resume. The other pages point at the origin, and other commands read them from there only with --allow ORIGIN.

Example:
  jpmkit fetch https://example.org/book.jpm --pages 1-20,417 -o book.jpm`;

async function run(url: string, flags: ReadFlags & { output: string; pages?: string }): Promise<void> {
  const { output, pages } = flags;
  const { fetched, remote } = await fetchJpm(url, output, { ...readOptionsFrom(flags), pages, onProgress: progress });
  const state = remote.length === 0 ? "the copy is complete" : `still remote: ${formatPages(remote)}`;
  note(`${output}: fetched ${plural(fetched.length, "page")}; ${state}`);
}

export function define(command: Command): void {
  command
    .argument("<url>", "the document")
    .requiredOption(...OUTPUT_OPTION)
    .option(...PAGES_OPTION);
  withReadOptions(command).addHelpText("after", HELP).action(run);
}
