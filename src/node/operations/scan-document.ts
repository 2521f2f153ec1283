import type { JpmError, Warn } from "../../core/error.js";
import { checkLimit } from "../../core/limits.js";
import { checkDescription, withFileDescription } from "../../document/format/xmp.js";
import type { CodedDocument, CodedPage } from "../../document/model/coded-page.js";
import { mapPages, selectContents } from "../../document/model/contents.js";
import { type OutlineItem, outlineOf } from "../../document/model/outline.js";
import type { LeftBehind } from "../../pdf/read/left-behind.js";
import { contentsOf, countPages, findScans } from "../ingest/find-scans.js";
import { pageOrder, pagesPerScan } from "../ingest/page-order.js";
import { pairText } from "../ingest/pair-text.js";
import { takePdfs } from "../ingest/pdf-document.js";
import { type ScanInput, type ScanOptions, settingsOf } from "../ingest/scan-options.js";
import type { FoundFile } from "../ingest/survey.js";
import { buildPages, buildScans, type FoundScans } from "../workers/build-pages.js";
import { runOperation } from "./check-arguments.js";

/** A document whose pages are coded from scans as they are asked for. */
export interface ScannedDocument extends CodedDocument {
  /** Why each page that `skipDamaged` left out could not be read. It fills as `pages` is consumed. */
  leftOut: JpmError[];
  /** The input, and the page and side in it, of each page that `dropBlank` left out. It fills in the same way. */
  blank: string[];
  /** What the PDFs among the inputs have that the document lacks. */
  leftBehind: LeftBehind[];
}

/** A document and its inputs. With `keepsPdfPages`, a PDF's pages are only what is to change on them. */
export interface PlannedDocument {
  files: FoundFile[];
  document: ScannedDocument & { pages: AsyncGenerator<CodedPage | null> };
  keepsPdfPages: boolean;
}

/** What `planScans` decides for one page. */
export interface PageDecision {
  /** The input's name, and the page in it if it has several. */
  source: string;
  /** Its side of a spread, if the scan is split. */
  side?: "left" | "right";
  /** Its number among the new pages. Absent if it is left out. */
  page?: number;
  /** What each step does to it, or why it is left out, in words for a person. */
  actions: string[];
}

export async function findInputs(
  inputs: ScanInput | readonly ScanInput[],
  options: ScanOptions,
  isForPdf: boolean,
): Promise<FoundScans & Awaited<ReturnType<typeof takePdfs>>> {
  const settings = settingsOf(options);
  checkDescription(options);
  const { ocr, text } = settings;
  if (ocr !== undefined) await (await import("../ingest/ocr.js")).checkOcr(ocr, settings);
  const exclude = [...(options.exclude ?? []), ...(text && text !== "none" ? [text] : [])];
  const found = await findScans([inputs].flat(), { ...options, exclude });
  checkLimit("pages", countPages(found), options.limits);
  const order = pageOrder(found, settings);
  const taken = await takePdfs(found, options, isForPdf);
  return { ...taken, order, textOf: await pairText(taken.files, settings, options.onWarning ?? (() => {})) };
}

function titlesOf(items: OutlineItem[]): string[] {
  return items.flatMap(({ title, children }) => [title, ...titlesOf(children)]);
}

/** Passes the pages on, and then tells of each entry of the outline that has lost all of its own. */
async function* watchOutline(
  { pages, contents }: CodedDocument,
  warn: Warn | undefined,
): AsyncGenerator<CodedPage | null> {
  const isKept: boolean[] = [];
  for await (const page of pages) {
    isKept.push(page !== null);
    yield page;
  }
  const kept = titlesOf(outlineOf(contents && mapPages(contents, (number) => (isKept[number - 1] ? [number] : []))));
  let next = 0;
  for (const title of titlesOf(outlineOf(contents))) {
    if (title === kept[next]) next++;
    else warn?.(`the outline's entry "${title}" has lost all its pages`);
  }
}

/** `isForPdf` says that the output will be a PDF, which can keep the pages of others. */
export async function planDocument(
  inputs: ScanInput | readonly ScanInput[],
  options: ScanOptions,
  isForPdf: boolean,
): Promise<PlannedDocument> {
  const scans = await findInputs(inputs, options, isForPdf);
  const { files, order, keepsPdfPages, leftBehind } = scans;
  const places = order.flatMap((number): number[] => Array(pagesPerScan(options)).fill(number));
  const found = contentsOf(files, options.title);
  const contents = found && selectContents(found, places);
  const metadata = withFileDescription(
    scans.metadata,
    options.rightToLeft ? { ...options, direction: "rtl" } : options,
  );
  const omissions = { leftOut: [], blank: [] };
  const coded = {
    pageCount: places.length,
    contents,
    pages: buildPages(scans, omissions, { ...options, ...{ keepsPdfPages } }),
  };
  const document = { ...coded, ...omissions, leftBehind, metadata, pages: watchOutline(coded, options.onWarning) };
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

/** Says what a build with these options would do to each page, in order. It codes nothing, and runs no OCR. */
export function planScans(
  inputs: ScanInput | readonly ScanInput[],
  options: ScanOptions = {},
): Promise<PageDecision[]> {
  return runOperation(options, async (options) => {
    const decisions: PageDecision[] = [];
    let count = 0;
    for await (const { source, pages, error } of buildScans(await findInputs(inputs, options, false), options, true)) {
      if (error) decisions.push({ source, actions: [error.reason] });
      for (const { page, side, actions = [] } of pages) {
        decisions.push({
          source,
          ...(side && { side }),
          ...(page ? { page: ++count, actions } : { actions: ["blank"] }),
        });
      }
    }
    return decisions;
  });
}
