import type { JpmError } from "../../core/error.js";
import { checkLimit } from "../../core/limits.js";
import { checkDescription, withFileDescription } from "../../document/format/xmp.js";
import type { CodedDocument, CodedPage } from "../../document/model/coded-page.js";
import type { LeftBehind } from "../../pdf/read/left-behind.js";
import { contentsOf, countPages, findScans } from "../ingest/find-scans.js";
import { checkOcr } from "../ingest/ocr.js";
import { pairText } from "../ingest/pair-text.js";
import { takePdfs } from "../ingest/pdf-document.js";
import { type ScanInput, type ScanOptions, settingsOf } from "../ingest/scan-options.js";
import type { FoundFile } from "../ingest/survey.js";
import { buildPages } from "../workers/build-pages.js";
import { runOperation } from "./check-arguments.js";

/** A document whose pages are coded from scans as they are asked for. */
export interface ScannedDocument extends CodedDocument {
  /** Why each page that `skipDamaged` left out could not be read. It fills as `pages` is consumed. */
  leftOut: JpmError[];
  /** What the PDFs among the inputs have that the document lacks. */
  leftBehind: LeftBehind[];
}

/** A document and its inputs. With `keepsPdfPages`, a PDF's pages are only what is to change on them. */
export interface PlannedDocument {
  files: FoundFile[];
  document: ScannedDocument & { pages: AsyncGenerator<CodedPage | null> };
  keepsPdfPages: boolean;
}

/** `isForPdf` says that the output will be a PDF, which can keep the pages of others. */
export async function planDocument(
  inputs: ScanInput | readonly ScanInput[],
  options: ScanOptions,
  isForPdf: boolean,
): Promise<PlannedDocument> {
  const settings = settingsOf(options);
  checkDescription(options);
  const { ocr, text } = settings;
  if (ocr !== undefined) await checkOcr(ocr);
  const exclude = [...(options.exclude ?? []), ...(text && text !== "none" ? [text] : [])];
  const found = await findScans([inputs].flat(), { ...options, exclude });
  const pageCount = countPages(found);
  const leftOut: JpmError[] = [];
  checkLimit("pages", pageCount, options.limits);
  const { files, keepsPdfPages, ...fromPdfs } = await takePdfs(found, options, isForPdf);
  const metadata = withFileDescription(fromPdfs.metadata, options);
  const textOf = await pairText(files, settings, options.onWarning ?? (() => {}));
  const pages = buildPages(files, textOf, leftOut, { ...options, ...{ keepsPdfPages } });
  const document = { ...fromPdfs, pageCount, leftOut, contents: contentsOf(files, options.title), metadata, pages };
  return { files, document, keepsPdfPages };
}

/**
 * Makes a document of scans. It first finds the pages, which is quick; they are coded, in parallel, only as `pages`
 * is consumed.
 */
export function scanDocument(
  inputs: ScanInput | readonly ScanInput[],
  options: ScanOptions = {},
): Promise<ScannedDocument> {
  return runOperation(options, async (options) => (await planDocument(inputs, options, false)).document);
}
