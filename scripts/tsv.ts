import { readFileSync } from "node:fs";

/** The rows of a table of tab-separated values, without its heading. */
export function readRows(file: URL): string[][] {
  const [, ...lines] = readFileSync(file, "utf8").trimEnd().split(/\r?\n/);
  return lines.map((line) => line.split("\t"));
}
