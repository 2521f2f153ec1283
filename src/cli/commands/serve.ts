import { type Command, InvalidArgumentError } from "commander";
import { serve } from "../../server/serve.js";
import { limitsFrom, positiveInteger, repeated, withLimits } from "../common-options.js";
import { note, noteStack, print, warn } from "../report.js";

interface Flags {
  port?: number;
  host: string;
  baseUrl?: string;
  cors?: boolean;
  corsOrigin?: string[];
  jobs?: number;
  queue?: number;
  cache?: number;
}

const HELP = `
A folder's files and subfolders are all served, except hidden ones and links that lead out of it.
A single file is served with the files that it refers to, and no others.

Addresses:
  /                                 the viewer
  /?list                            the documents, as JSON
  /book.jpm                         the file, with ranges
  /book.jpm?page=3                  a page as a small JPM file
  /book.jpm?page=3&format=png       ... or as PNG or JPEG; add width, height, dpi or region
  /book.jpm?page=3&type=text        its text, as JSON
  /book.jpm?search=harbour+dues     search hits, as JSON

IIIF (a viewer on another origin needs --cors):
  /book.jpm/manifest.json           the document, with its search service
  /book.jpm/3/info.json             a page's image service
  /collection.json                  the folder; each subfolder has one too

Examples:
  jpmkit serve book.jpm
  jpmkit serve library/ --host 0.0.0.0 --port 8000 --cors
  jpmkit serve library/ --cors --base-url https://example.org/books/`;

function wholeNumber(text: string): number {
  if (!/^\d+$/.test(text)) throw new InvalidArgumentError("It must be a whole number.");
  return Number(text);
}

function port(text: string): number {
  if (wholeNumber(text) > 65_535) throw new InvalidArgumentError("It must be from 0 to 65535.");
  return Number(text);
}

export function define(command: Command): void {
  withLimits(command)
    .argument("<file|folder>", "what to serve")
    .option("--port <n>", "0 takes any free port (default: 8080, or a free one if that is taken)", port)
    .option("--host <address>", "0.0.0.0 lets other machines connect", "127.0.0.1")
    .option("--base-url <url>", "the public address behind a proxy, for IIIF replies (default: the request's own)")
    .option("--cors", "let web pages of any origin read the documents")
    .option("--cors-origin <origin>", "let web pages of this origin read them; may be repeated", repeated)
    .option("-j, --jobs <n>", "pages to draw at once (default: one for each core)", positiveInteger)
    .option("--queue <n>", "pictures that may wait to be drawn before requests get 503 (default: 512)", wholeNumber)
    .option("--cache <megabytes>", "drawn pages to remember (default: 64)", wholeNumber)
    .addHelpText("after", HELP)
    .action(async (root: string, flags: Flags) => {
      const { url } = await serve(root, {
        ...flags,
        cors: flags.corsOrigin ?? flags.cors,
        cacheBytes: flags.cache && flags.cache * 1e6,
        limits: limitsFrom(flags),
        onWarning: warn,
        onError: (error) => {
          warn(error.message);
          noteStack(error);
        },
      });
      await print(`${url}\n`);
      note(`Serving ${root}; press Ctrl-C to stop.`);
    });
}
