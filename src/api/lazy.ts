// The large parts of the library, each loaded when it is first called.
import { failToLoad } from "../core/error.js";
import type * as Mrc from "../mrc/compress.js";
import type * as Pdf from "../pdf/writer.js";
import type * as Prepare from "../prepare/prepare-page.js";
import type * as Render from "../render/render.js";

/**
 * Turns a bilevel, grey or RGB scan into a coded page of the same size.
 * @function
 */
export const compressPage: typeof Mrc.compressPage = async (...args) =>
  (await import("../mrc/compress.js").catch(failToLoad)).compressPage(...args);

/**
 * Straightens, turns, crops and splits a scan, as far as asked. It gives one page, two for a spread, and none for a blank.
 * @function
 */
export const preparePage: typeof Prepare.preparePage = async (...args) =>
  (await import("../prepare/prepare-page.js")).preparePage(...args);

/**
 * Draws a coded page.
 * @function
 */
export const renderPage: typeof Render.renderPage = async (...args) =>
  (await import("../render/render.js").catch(failToLoad)).renderPage(...args);

/**
 * Writes a searchable PDF, one page at a time.
 * @function
 */
export const writePdf: typeof Pdf.writePdf = async (...args) =>
  (await import("../pdf/writer.js").catch(failToLoad)).writePdf(...args);
