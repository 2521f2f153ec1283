import type { Command } from "commander";
import { plural } from "../../core/plural.js";
import { publishSite } from "../../node/operations/publish.js";
import { type ReadFlags, readOptionsFrom, withReadOptions } from "../common-options.js";
import { formatBytes, note, progress } from "../report.js";

const HELP = `
The folder gets the viewer, a list, and a copy of each document and of the files that it refers to.
Upload it to any static host that answers range requests. Publishing again updates it, and deletes nothing.

Examples:
  jpmkit publish book.jpm -o site/
  jpmkit publish library/ -o site/`;

async function run(input: string, flags: ReadFlags & { output: string }): Promise<void> {
  const documents = await publishSite(input, flags.output, { ...readOptionsFrom(flags), onProgress: progress });
  const bytes = documents.reduce((sum, document) => sum + document.bytes, 0);
  note(`${flags.output}: the viewer and ${plural(documents.length, "document")}, ${formatBytes(bytes)}`);
}

export function define(command: Command): void {
  command
    .argument("<doc|folder>", "a JPM file or URL, or a folder of JPM files")
    .requiredOption("-o, --output <folder>", "the site's folder");
  withReadOptions(command).addHelpText("after", HELP).action(run);
}
