import { checkAborted, JpmError, locate } from "../../boxes/error.js";
import { checkPageNumber, selectPages } from "../document/page-range.js";
import type { JpmDocument } from "../render/api.js";
import type { RenderOptions } from "../render/options.js";
import { thumbnailOptions } from "../render/thumbnail.js";
import { mapOrdered } from "../source/ordered.js";
import { writeWholeFile } from "./output.js";
import { pictureFormatOf } from "./picture-file.js";
import { openPool } from "./pool.js";

export interface RenderFilesOptions extends Omit<RenderOptions, "channels"> {
  /** Page numbers, or a range such as `1,4-6,9-`. Default: all. */
  pages?: string | readonly number[];
  /** Draw each page's stored thumbnail, or a small view of a page that has none. */
  thumbnail?: boolean;
  /** Pages to draw at once. Default: one for each core. */
  jobs?: number;
  /** Is told of each page that cannot be drawn, while the others carry on. Without it the first such page throws. */
  onError?: (error: JpmError) => void;
  onProgress?: (done: number, total: number) => void;
}

/** `%d`, `%03d`, or `%%` for a per cent sign. */
const PLACEHOLDER = /%%|%(\d{0,2})d/g;

function pathOf(pattern: string, page: number): string {
  return pattern.replace(PLACEHOLDER, (match, digits) =>
    match === "%%" ? "%" : String(page).padStart(Number(digits), "0"),
  );
}

function chosenPages({ pageCount, name }: JpmDocument, pages: RenderFilesOptions["pages"]): number[] {
  const numbers = typeof pages === "object" ? pages : selectPages(pages, pageCount, name);
  for (const number of numbers) checkPageNumber(number, pageCount, name);
  return [...new Set(numbers)];
}

/**
 * Draws pages as PNG, JPEG, TIFF or PPM files, as the pattern's extension says, and returns their paths.
 * `%d` or `%03d` in the pattern stands for the page number; a single page needs none.
 */
export async function renderToFiles(
  document: JpmDocument,
  pattern: string,
  { pages, thumbnail, jobs, onError, onProgress, signal, ...wanted }: RenderFilesOptions = {},
): Promise<string[]> {
  const format = pictureFormatOf(pattern);
  const numbers = chosenPages(document, pages);
  if (numbers.length > 1 && pathOf(pattern, 1) === pathOf(pattern, 2)) {
    const reason = `${numbers.length} pages need a name each; put %d where the page number goes, as in page-%d.png`;
    throw new JpmError("usage", reason, { file: pattern });
  }
  const pool = await openPool(jobs, numbers.length);

  async function draw(number: number): Promise<{ path: string; file: Uint8Array } | JpmError> {
    try {
      const page = await document.page(number, { signal });
      const options = thumbnail ? { ...wanted, ...thumbnailOptions(page.layout, wanted) } : wanted;
      const job = { page: await page.coded({ forRender: options, signal }), options, format };
      return { path: pathOf(pattern, number), file: await pool.run("render", job, signal) };
    } catch (error) {
      return locate(error, { file: document.name, page: number });
    }
  }

  const paths: string[] = [];
  let done = 0;
  try {
    // One page more than there are workers, so that none waits while a file is written.
    for await (const result of mapOrdered(numbers, pool.size > 1 ? pool.size + 1 : 1, draw)) {
      checkAborted(signal);
      if (result instanceof JpmError) {
        if (!onError || result.code === "changed") throw result;
        onError(result);
      } else {
        await writeWholeFile(result.path, result.file);
        paths.push(result.path);
      }
      onProgress?.(++done, numbers.length);
    }
  } finally {
    await pool.close();
  }
  return paths;
}
