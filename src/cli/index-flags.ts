import type { Command } from "commander";

/** Adds `--index` and `--no-index`. With neither, the flag `index` is undefined. */
export function withIndexOptions(command: Command): Command {
  return command
    .option("--index", "store an index of words and labels, for quick search (default: from 50 pages with text)")
    .option("--no-index", "store no such index");
}
