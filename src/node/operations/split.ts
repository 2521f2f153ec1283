import { JpmError } from "../../core/error.js";
import { type OutlineItem, outlineOf } from "../../document/model/outline.js";
import { findPages } from "../../document/model/page-names.js";
import { finderOf } from "../../document/read/find-label.js";
import type { DocumentReader } from "../../document/read/reader.js";
import type { DocumentInput } from "../../document/read/references.js";
import { selectDocument } from "../../document/transform/select.js";
import { type Written, writeJpm } from "../../document/write/writer.js";
import { withReader } from "../system/open-document.js";
import { protectDocuments } from "../system/protect-inputs.js";
import { checkOutputName, runOperation } from "./check-arguments.js";
import { isPattern, numberedPath } from "./name-pattern.js";
import { checkRewrite, type RewriteOptions, rewrite } from "./save.js";

/** Copies some pages, given as numbers, as labels or as a range such as `1,4-6,9-`, to a new file. */
export function splitJpm(
  input: DocumentInput,
  pages: string | readonly (number | string)[],
  output: string,
  options: RewriteOptions = {},
): Promise<Written> {
  return runOperation(options, async (options) => {
    return rewrite(output, options, (sink) =>
      withReader(input, options, async (reader) => {
        await checkRewrite([reader.file], output);
        const numbers = await findPages(pages, finderOf(reader), options.signal);
        return writeJpm(sink, await selectDocument(reader, numbers, options.signal), options);
      }),
    );
  });
}

/** Options of `splitToFiles`. */
export interface SplitOptions extends RewriteOptions {
  /** The pages to copy, as numbers, labels or a range such as `1,4-6,9-`. Default: all. */
  pages?: string | readonly (number | string)[];
  /** What each file holds: a page, or one entry of the outline's top level. Default `page`. */
  by?: "page" | "chapter";
}

/** A file that `splitToFiles` has written. */
export interface SplitFile extends Written {
  /** Where it is. */
  path: string;
}

/** The first page of each chapter, rising. An outline that is all one entry has its chapters within that. */
function chapterStarts(outline: OutlineItem[]): number[] {
  if (outline.length === 1 && outline[0].children.length > 0) return chapterStarts(outline[0].children);
  return [...new Set(outline.map(({ page }) => page))].sort((a, b) => a - b);
}

/** The pages of each chapter, by its number. Those before the first chapter are number 0. */
async function byChapter(
  reader: DocumentReader,
  pages: number[],
  signal?: AbortSignal,
): Promise<Map<number, number[]>> {
  const starts = chapterStarts(outlineOf(await reader.contents(signal)));
  if (starts.length === 0) {
    const reason = 'there is no outline to take chapters from; "jpmkit edit --outline" adds one';
    throw new JpmError("usage", reason, { file: reader.name });
  }
  const chapters = new Map<number, number[]>();
  for (const page of pages) {
    const chapter = starts.findLastIndex((start) => start <= page) + 1;
    if (!chapters.get(chapter)?.push(page)) chapters.set(chapter, [page]);
  }
  return chapters;
}

/**
 * Copies each page, or each chapter, to a file of its own. `%d` or `%03d` in the pattern stands for the page's number
 * or the chapter's. Chapters count from 1, and any pages before the first are chapter 0.
 */
export function splitToFiles(input: DocumentInput, pattern: string, options: SplitOptions = {}): Promise<SplitFile[]> {
  return runOperation(options, async ({ pages, by = "page", onProgress, ...options }) => {
    checkOutputName(pattern, "jpm");
    if (by !== "page" && by !== "chapter") throw new JpmError("usage", 'by must be "page" or "chapter"');
    if (!isPattern(pattern))
      throw new JpmError("usage", `each ${by} needs a name; put %d where its number goes, as in ${by}-%03d.jpm`, {
        file: pattern,
      });
    return withReader(input, options, async (reader) => {
      const numbers = [...new Set(await findPages(pages, finderOf(reader), options.signal))];
      const parts =
        by === "page"
          ? new Map(numbers.map((page) => [page, [page]]))
          : await byChapter(reader, numbers, options.signal);
      const paths = Array.from(parts, ([number, pages]) => ({ path: numberedPath(pattern, number), pages }));
      const protect = protectDocuments([reader.file]);
      for (const { path } of paths) await protect(path);
      const files: SplitFile[] = [];
      for (const { path, pages } of paths) {
        const document = await selectDocument(reader, pages, options.signal);
        files.push({ path, ...(await rewrite(path, options, (sink) => writeJpm(sink, document, options))) });
        onProgress?.(files.length, paths.length);
      }
      return files;
    });
  });
}
