import { existsSync } from "node:fs";
import { readFile } from "node:fs/promises";
import { dirname, isAbsolute, join } from "node:path";
import { buffer } from "node:stream/consumers";
import { decodeText } from "../../../htx/xml/encoding.js";
import { JpmError } from "../../core/error.js";
import { onFile } from "../system/file-error.js";

/** Takes off the spaces, empty cells and quotes that editors, spreadsheets and "Copy as path" put round a path. */
function stripDecoration(line: string): string {
  let end = line.length;
  while (end > 0 && (line[end - 1] <= " " || ",;".includes(line[end - 1]))) end--;
  return line
    .slice(0, end)
    .trim()
    .replace(/^["'“](.*)["'”]$/, "$1");
}

/**
 * Reads one path a line, or paths ended by NUL. `-` is standard input. A relative path is looked for beside the list,
 * and then from the working folder. A path that is found in neither place is returned too, so that it fails as any missing input does.
 */
export async function readListFile(path: string): Promise<string[]> {
  const bytes = await onFile(path, path === "-" ? buffer(process.stdin) : readFile(path));
  // A wrong guess at a legacy encoding is safe, because it names no file.
  const text = decodeText(bytes).replace(/^\ufeff/, "");
  const paths: string[] = [];
  for (const line of text.split(text.includes("\0") ? "\0" : /\r\n?|\n/)) {
    const bare = stripDecoration(line);
    const forward = bare.replaceAll("\\", "/");
    const names = [line, bare, forward, forward.normalize("NFC"), forward.normalize("NFD")];
    if (bare === "") continue;
    const found = names
      .flatMap((name) => (isAbsolute(name) ? name : [join(dirname(path), name), name]))
      .find(existsSync);
    if (found || !bare.startsWith("#")) paths.push(found ?? bare);
  }
  if (paths.length === 0) throw new JpmError("damaged", "the list names no files", { file: path });
  return paths;
}
