import { JpmError } from "../../core/error.js";
import { isNamedAsScan } from "../image-formats/format.js";

const FORMATS = { jpm: "JPM", pdf: "PDF" } as const;

/**
 * Refuses a name that promises another format than is written. `-o *.tif`, with the output forgotten, must not cost the
 * first scan.
 */
export function checkOutputName(path: string, ...formats: ("jpm" | "pdf" | "text")[]): void {
  if (typeof path !== "string" || path === "") throw new JpmError("usage", "the output must be a path");
  const refuse = (reason: string): JpmError => new JpmError("usage", reason, { file: path });
  if (path === "-") throw refuse("the output must be a file, and cannot be standard output");
  const extension = /\.(\w+)$/.exec(path)?.[1].toLowerCase() ?? "";
  if ((formats as string[]).includes(extension) || !(isNamedAsScan(path) || ["jpm", "djvu"].includes(extension)))
    return;
  const written = formats
    .map((format) => (format === "text" ? format : `${FORMATS[format]} (.${format})`))
    .join(" or ");
  const hint = extension === "pdf" && formats[0] === "jpm" ? '; "jpmkit export" writes PDF' : "";
  throw refuse(`the output is ${written}, so its name must not end in .${extension}${hint}`);
}
