// The checks that the public functions make of their arguments.
import { realpathSync } from "node:fs";
import { guardListeners } from "../../core/callbacks.js";
import { at, JpmError } from "../../core/error.js";
import { isNamedAsScan } from "../image-formats/format.js";
import { checkPath } from "../system/file-error.js";

const FORMATS = { jpm: "JPM", pdf: "PDF" } as const;
const TEXT_EXTENSION = /^(te?xt|json|xml|x?html?|hocr|htx|alto)$/;
const OTHER_EXTENSION = /^(jpm|djvu|[ct]sv|docx?|xlsx?|od[ts]|rtf|epub|svg|ya?ml|jsonl|zip|cbz|tar|t?gz|bz2|xz|zst)$/;

function realPathOf(path: string): string {
  try {
    return realpathSync.native(path);
  } catch {
    // A path that leads nowhere yet is its own only name.
    return path;
  }
}

/**
 * Refuses a name whose extension is that of another format. Otherwise `-o *.tif`, typed with the output forgotten,
 * would overwrite the first scan. A link is written through, so the name that it leads to counts too.
 */
export function checkOutputName(path: string, ...formats: ("jpm" | "pdf" | "text")[]): void {
  checkPath(path, "the output");
  const refuse = (reason: string): JpmError => new JpmError("usage", reason, { file: path });
  if (path === "-") throw refuse("the output must be a file, and cannot be standard output");
  const extensionOf = (name: string): string => /\.(\w+)$/.exec(name)?.[1].toLowerCase() ?? "";
  const isOtherFormat = (name: string): boolean =>
    !(formats as string[]).includes(extensionOf(name)) &&
    (isNamedAsScan(name) ||
      OTHER_EXTENSION.test(extensionOf(name)) ||
      (TEXT_EXTENSION.test(extensionOf(name)) && !formats.includes("text")));
  const wrong = [path, realPathOf(path)].find(isOtherFormat);
  if (wrong === undefined) return;
  const extension = extensionOf(wrong);
  const written = formats
    .map((format) => (format === "text" ? format : `${FORMATS[format]} (.${format})`))
    .join(" or ");
  if (wrong !== path) throw refuse(`the output is ${written}, but this is a link to ${wrong}`);
  const hint = extension === "pdf" && formats[0] === "jpm" ? '; "jpmkit export" writes PDF' : "";
  throw refuse(`the output is ${written}, so its name must not end in .${extension}${hint}`);
}

/**
 * Runs the body of a public function, and gives it the options with their listeners guarded. What a listener throws
 * then comes out unchanged, and any other unexpected exception comes out as an `internal` error.
 */
export function runOperation<Options extends object, Result>(
  options: Options,
  work: (options: Options) => Promise<Result>,
): Promise<Result> {
  return at({}, () => {
    if (typeof options !== "object" || options === null) throw new JpmError("usage", "the options must be an object");
    for (const [name, value] of Object.entries(options)) {
      if (/^on[A-Z]/.test(name) && value && typeof value !== "function")
        throw new JpmError("usage", `${name} must be a function`);
    }
    return work(guardListeners(options));
  });
}

/** Checks an option that counts something, such as `jobs`, and returns it. */
export function checkCount(name: string, value: number, least: number): number {
  if (Number.isInteger(value) && value >= least) return value;
  throw new JpmError("usage", `${name} must be a whole number from ${least}`);
}
