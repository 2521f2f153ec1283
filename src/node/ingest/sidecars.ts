import { basename } from "node:path";
import { type InputFile, withoutExtension } from "./input-file.js";

/** The endings of text files, the richest first. */
const TEXT_ENDINGS = [".hocr", ".hocr.html", ".alto.xml", ".page.xml", ".htx", ".xml", ".alto", ".tsv", ".txt"];

/** The text files of one folder. */
export interface Sidecars {
  /** Returns the files that are named after `scan`, as `page.hocr` or `page.tif.hocr`, the richest first. */
  of(scan: InputFile): InputFile[];
  /** All the files, in groups that share a name, in the folder's order. */
  groups: InputFile[][];
}

function fold(name: string): string {
  return name.normalize("NFC").toLowerCase();
}

export function indexSidecars(files: InputFile[]): Sidecars {
  const byStem = new Map<string, { file: InputFile; stem: string; rank: number }[]>();
  for (const file of files) {
    const name = basename(file.name);
    const rank = TEXT_ENDINGS.findIndex((ending) => name.toLowerCase().endsWith(ending));
    if (rank < 0) continue;
    const stem = name.slice(0, -TEXT_ENDINGS[rank].length);
    const group = [...(byStem.get(fold(stem)) ?? []), { file, stem, rank }];
    byStem.set(
      fold(stem),
      group.sort((a, b) => a.rank - b.rank),
    );
  }
  return {
    groups: [...byStem.values()].map((group) => group.map(({ file }) => file)),
    of(scan) {
      const name = basename(scan.name);
      return [...new Set([name, withoutExtension(name)])].flatMap((wanted) => {
        const group = byStem.get(fold(wanted)) ?? [];
        const exact = group.filter(({ stem }) => stem === wanted);
        return (exact.length > 0 ? exact : group).map(({ file }) => file);
      });
    },
  };
}
