import type { JpmDocument } from "../../api/document.js";
import { at, checkAborted, hasCode, JpmError } from "../../core/error.js";
import { mapOrdered } from "../../core/map-ordered.js";
import { findPages } from "../../document/model/page-names.js";
import type { RenderOptions } from "../../render/render-options.js";
import { thumbnailOptions } from "../../render/thumbnail.js";
import { pictureFormatOf } from "../image-formats/write-picture.js";
import { writeWholeFile } from "../system/atomic-write.js";
import { checkPath } from "../system/file-error.js";
import { openPool, type Pool } from "../workers/pool.js";
import { runOperation } from "./check-arguments.js";
import { isPattern, numberedPath } from "./name-pattern.js";
import { protectDocument } from "./open.js";

/** Options of `renderToFiles`. */
export interface RenderFilesOptions extends Omit<RenderOptions, "channels"> {
  /** Page numbers or labels, or a range such as `1,4-6,9-` or `iv-x`. Default: all. */
  pages?: string | readonly (number | string)[];
  /** Draw each page's stored thumbnail, or the page within 160 pixels if it has none. Default false. */
  thumbnail?: boolean;
  /** Pages to draw at once. Default: one for each core. */
  jobs?: number;
  /** Called for each page that cannot be drawn, while the others carry on. Without it the first such page throws. */
  onError?: (error: JpmError) => void;
  /** Called after each page. */
  onProgress?: (done: number, total: number) => void;
}

/** This holds an A4 page at 600 dpi. Only the part that is drawn in takes up memory. */
const BUFFER_BYTES = 2 ** 27;

/** Touching fresh memory costs more than drawing a page does, so one page's is kept for the next. */
function createBuffer(pool: Pool): Uint8Array {
  return new Uint8Array(pool.size > 1 ? new SharedArrayBuffer(BUFFER_BYTES) : new ArrayBuffer(BUFFER_BYTES));
}

/**
 * Draws pages as PNG, JPEG, TIFF or PPM files, as the pattern's extension says, and returns their paths.
 * `%d` or `%03d` in the pattern stands for the page number; a single page needs none.
 * It keeps to the limits that the document was opened with; `limits` given here overrule them for drawing.
 */
export async function renderToFiles(
  document: JpmDocument,
  pattern: string,
  { onError, onProgress, ...others }: RenderFilesOptions = {},
): Promise<string[]> {
  return runOperation({ onError, onProgress }, (listeners) => {
    if (typeof document?.page !== "function") throw new JpmError("usage", "the document must be one that openJpm gave");
    checkPath(pattern, "the pattern");
    return renderPages(document, pattern, { ...others, ...listeners });
  });
}

async function renderPages(
  document: JpmDocument,
  pattern: string,
  { pages, thumbnail, jobs, onError, onProgress, signal, ...drawing }: RenderFilesOptions,
): Promise<string[]> {
  const format = pictureFormatOf(pattern);
  const numbers = [...new Set(await findPages(pages, document, signal))];
  const wanted = { ...drawing, limits: { ...document.limits, ...drawing.limits } };
  if (numbers.length > 1 && !isPattern(pattern)) {
    const reason = `${numbers.length} pages need a name each; put %d where the page number goes, as in page-%d.png`;
    throw new JpmError("usage", reason, { file: pattern });
  }
  const pool = await openPool(jobs, numbers.length);
  const spareBuffers: Uint8Array[] = [];

  /** Gives the path of the file, or the reason that the page has none. A failure to write is thrown. */
  async function renderOne(number: number): Promise<string | JpmError> {
    const buffer = format === "ppm" ? (spareBuffers.pop() ?? createBuffer(pool)) : undefined;
    const file = await at({ file: document.name, page: number }, async () => {
      const page = await document.page(number, { signal });
      const options = thumbnail ? { ...wanted, ...thumbnailOptions(page.layout, wanted) } : wanted;
      const coded = await page.coded({ forRender: options, partial: true, signal });
      return pool.run("render", { page: coded, options, format, buffer }, signal);
    }).catch((error: unknown) => {
      if (hasCode(error, "damaged", "unsupported", "limit", "refused", "io", "usage")) return error;
      throw error;
    });
    checkAborted(signal);
    const path = numberedPath(pattern, number);
    await protectDocument(document, path);
    if (!(file instanceof JpmError)) await writeWholeFile(path, file);
    if (buffer) spareBuffers.push(buffer);
    return file instanceof JpmError ? file : path;
  }

  const paths: string[] = [];
  let done = 0;
  try {
    // More pages are under way than there are workers, so that none waits for the disk or for a slower page.
    for await (const result of mapOrdered(numbers, 2 * pool.size, renderOne)) {
      if (typeof result === "string") paths.push(result);
      else if (onError) onError(result);
      else throw result;
      onProgress?.(++done, numbers.length);
    }
  } finally {
    await pool.close();
  }
  return paths;
}
