import { createRequire } from "node:module";
import { Command, CommanderError } from "commander";
import { claimSharp } from "../codecs/sharp-library.js";
import { LIMITS } from "../core/limits.js";
import { failureOf } from "../node/system/failure.js";
import { fileError } from "../node/system/file-error.js";
import { fail } from "./report.js";

/** Only the command that runs is loaded, which keeps the start quick. */
const COMMANDS: Record<string, [summary: string, load: () => Promise<{ define(command: Command): void }>]> = {
  build: ["make a JPM or PDF file from scans", () => import("./commands/build.js")],
  info: ["describe a document and its pages", () => import("./commands/info.js")],
  render: ["draw pages as pictures", () => import("./commands/render.js")],
  text: ["print the hidden text", () => import("./commands/text.js")],
  search: ["find words in the hidden text", () => import("./commands/search.js")],
  validate: ["check documents against the standard", () => import("./commands/validate.js")],
  compare: ["check a document's pages against its scans", () => import("./commands/compare.js")],
  export: ["write a document as a searchable PDF", () => import("./commands/export.js")],
  extract: ["save each layer, text and metadata box as an ordinary file", () => import("./commands/extract.js")],
  merge: ["join documents", () => import("./commands/merge.js")],
  split: ["copy some pages to a new document", () => import("./commands/split.js")],
  append: ["add scans or documents to the end of a file, in place", () => import("./commands/append.js")],
  edit: ["change order, rotation, labels, outline, metadata or text", () => import("./commands/edit.js")],
  optimize: ["rewrite in web order with repeats shared, or repair", () => import("./commands/optimize.js")],
  serve: ["serve documents and the viewer over HTTP", () => import("./commands/serve.js")],
  publish: ["write the viewer and documents as a site for any static host", () => import("./commands/publish.js")],
  fetch: ["keep a local copy of some or all pages of a remote document", () => import("./commands/fetch.js")],
  batch: ["build one document for each folder or multipage file", () => import("./commands/batch.js")],
  worker: ["take batch jobs from a queue", () => import("./commands/worker.js")],
};

const LIMITS_HELP = Object.values(LIMITS).map(
  ({ flag, about, value }) => `  ${`${flag} <n>`.padEnd(24)}${about} (default: ${value.toLocaleString("en-US")})`,
);

const HELP = `
Examples:
  jpmkit build scans/ -o book.jpm --ocr eng
  jpmkit search book.jpm "harbour dues"
  jpmkit render book.jpm --pages 1-3 -o page-%d.png

A document is a path or a URL. "jpmkit <command> --help" gives a command's options.

Limits, for every command (write 800M for 800,000,000):
${LIMITS_HELP.join("\n")}`;

async function run(words: string[]): Promise<void> {
  const load = createRequire(import.meta.url);
  claimSharp(load);
  const { version } = load("jpmkit/package.json") as { version: string };
  const program = new Command("jpmkit")
    .description("Small, faithful, searchable scanned documents in JPM (JPEG 2000 Part 6).")
    .version(version)
    .addHelpText("after", HELP)
    .configureOutput({ outputError: (text, write) => write(text.replace(/^error:/, "jpmkit:")) })
    .exitOverride();
  const wanted = words[0] === "help" ? words[1] : words[0];
  for (const [name, [summary, load]] of Object.entries(COMMANDS)) {
    const command = program
      .command(name)
      .summary(summary)
      .description(`${summary[0].toUpperCase()}${summary.slice(1)}.`);
    if (name === wanted) (await load()).define(command);
  }
  await program.parseAsync(words, { from: "user" });
}

// Leaving through process.exit lets the exit handlers remove temporary files. A command with more to do before it
// stops adds a listener of its own, and is then left to end by itself.
for (const [signal, status] of [
  ["SIGINT", 130],
  ["SIGTERM", 143],
  ["SIGHUP", 129],
] as const) {
  process.on(signal, () => process.listenerCount(signal) === 1 && process.exit(status));
}
process.stdout.on("error", (error: NodeJS.ErrnoException) => {
  if (error.code !== "EPIPE") fail(fileError(error, "standard output"));
  process.exit();
});
process.stderr.on("error", () => {});
process.on("uncaughtException", (error) => {
  fail(failureOf(error));
  process.exit();
});

try {
  await run(process.argv.slice(2));
} catch (error) {
  if (error instanceof CommanderError) process.exitCode = error.exitCode === 0 ? 0 : 2;
  else {
    const failure = failureOf(error);
    fail(failure);
    if (failure.code === "usage") process.exitCode = 2;
  }
}
