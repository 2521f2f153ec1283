import type { JpmError } from "../../core/error.js";
import { checkLimit } from "../../core/limits.js";
import { withFileDescription } from "../../document/format/xmp.js";
import type { CodedDocument } from "../../document/model/coded-page.js";
import { contentsOf, countPages, findScans } from "../ingest/find-scans.js";
import { checkOcr } from "../ingest/ocr.js";
import { pairText } from "../ingest/pair-text.js";
import { type ScanInput, type ScanOptions, settingsOf } from "../ingest/scan-options.js";
import { buildPages } from "../workers/build-pages.js";
import { runOperation } from "./check-arguments.js";

/** A document whose pages are coded from scans as they are asked for. */
export interface ScannedDocument extends CodedDocument {
  /** Why each page that `skipDamaged` left out could not be read. It fills as `pages` is consumed. */
  leftOut: JpmError[];
}

/**
 * Makes a document of scans. It first finds the pages, which is quick; they are coded, in parallel, only as `pages`
 * is consumed.
 */
export function scanDocument(
  inputs: ScanInput | readonly ScanInput[],
  options: ScanOptions = {},
): Promise<ScannedDocument> {
  return runOperation(options, async (options) => {
    const settings = settingsOf(options);
    const metadata = withFileDescription([], options);
    const { ocr, text } = settings;
    if (ocr !== undefined) await checkOcr(ocr);
    const exclude = [...(options.exclude ?? []), ...(text && text !== "none" ? [text] : [])];
    const files = await findScans([inputs].flat(), { ...options, exclude });
    const pageCount = countPages(files);
    const leftOut: JpmError[] = [];
    checkLimit("pages", pageCount, options.limits);
    const textOf = await pairText(files, settings, options.onWarning ?? (() => {}));
    const pages = buildPages(files, textOf, leftOut, options);
    return { pageCount, leftOut, contents: contentsOf(files, options.title), metadata, pages };
  });
}
