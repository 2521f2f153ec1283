import type { Htx } from "../../../htx/model.js";
import { at, type Place, type Warn } from "../../core/error.js";
import type { CodedPage } from "../../document/model/coded-page.js";
import { withText } from "../../document/text/page-text.js";
import type { CompressedPage } from "../../mrc/compress.js";
import { isPreparing } from "../../prepare/options.js";
import { withThumbnail } from "../../render/make-thumbnail.js";
import { readScan } from "../image-formats/read.js";
import { chooseDpi, NO_RESOLUTION } from "../image-formats/resolution.js";
import { type ReadOptions, type Scan, sizeOf } from "../image-formats/scan.js";
import { withoutPositions } from "../image-formats/scan-metadata.js";
import { codeScan, type Draft, draftScan } from "./code-scan.js";
import type { ScanFile } from "./find-scans.js";
import { withInput } from "./input-file.js";
import { type JobSettings, withPdfPage } from "./pdf-file.js";
import type { PdfDraft } from "./pdf-input.js";
import type { PreparedDraft } from "./prepare-draft.js";
import { type ScanSettings, statedDpi } from "./scan-options.js";
import { type PageText, readSidecars, uprightText } from "./text-input.js";

export interface PageJob extends Pick<ScanFile, "file" | "format"> {
  /** One of the file's `parts`. */
  part: number;
  /** Identifies the file within one build, so that a thread parses a PDF only once. */
  key: string;
  /** What messages call the page. */
  place: Place;
  text?: PageText;
  /** The label that its package gives it. */
  label?: string;
  settings: JobSettings;
  /** Only decide what to do. The pages then have no layers. */
  isDryRun: boolean;
}

export interface BuiltPage {
  /** Absent if the page is blank. */
  page?: CodedPage;
  summary: string;
  side?: "left" | "right";
  /** What each step of preparing did, if any was asked for. */
  actions?: string[];
}

/** What one page of an input became. */
export interface BuiltScan {
  pages: BuiltPage[];
  /** Warnings without their place, so that the same one from many pages can be reported once. */
  pageWarnings: string[];
  /** Warnings that are whole lines. */
  warnings: string[];
}

async function fromScan(scan: Scan, given: Htx | undefined, settings: ScanSettings, warnOfPage: Warn): Promise<Draft> {
  const options = { limits: settings.limits, onWarning: warnOfPage };
  const { width, height } = sizeOf(scan);
  const forced = statedDpi(settings);
  const { dpi, assumed } = forced ? { dpi: forced, assumed: false } : chooseDpi(scan.dpi, width, height);
  if (assumed) warnOfPage(NO_RESOLUTION);
  const { page, picture } = await draftScan(scan, dpi, settings, warnOfPage);
  const { metadata } = scan;
  return {
    page: metadata ? { ...page, metadata } : page,
    picture,
    supplied: given && uprightText(given, scan, dpi, options),
  };
}

export async function readDraft(job: PageJob, given: Htx | undefined, warnOfPage: Warn): Promise<PdfDraft> {
  const { file, format, part, settings } = job;
  const { mode, limits, ignoreProfiles, salvage } = settings;
  const options: ReadOptions = { lossless: mode === "lossless", limits, ignoreProfiles, salvage, warn: warnOfPage };
  if (format !== "pdf") {
    const { scan, size } = await withInput(
      file,
      async (source) => ({ scan: await readScan(source, format, part, options), size: source.size }),
      salvage ? ({ reason }) => warnOfPage(`${reason}; it was read all the same`) : undefined,
    );
    // The page keeps the file's metadata, which leaves that much less for its layers.
    const kept = (scan.metadata ?? []).reduce((sum, { contents }) => sum + contents.length, 0);
    const sourceBytes = format === "jpeg" && size > kept ? size - kept : undefined;
    return { ...(await fromScan(scan, given, settings, warnOfPage)), sourceBytes };
  }
  const { draftPdfPage } = await import("./pdf-input.js");
  return withPdfPage(job, (content) => draftPdfPage(content, given, settings, warnOfPage));
}

async function codeDraft(draft: PdfDraft, settings: ScanSettings): Promise<CompressedPage> {
  const { page, picture, pdf } = draft;
  if (picture) return codeScan(draft, picture, settings);
  return pdf ? (await import("./pdf-recode.js")).recodePdfPage(page, pdf, settings) : { page, summary: "copied" };
}

async function finish(draft: PdfDraft, settings: ScanSettings, warnOfPage: Warn): Promise<BuiltPage> {
  const { ocr, thumbnails, limits } = settings;
  const searchable = ocr ? await (await import("./ocr.js")).withOcr(draft, ocr, settings, warnOfPage) : draft.page;
  const { page: coded, summary, warning } = await codeDraft({ ...draft, page: searchable }, settings);
  if (warning) warnOfPage(warning);
  const page = settings.mode === "lossless" ? coded : await withoutPositions(coded, warnOfPage);
  return { page: thumbnails ? await withThumbnail(page, limits) : page, summary };
}

export async function prepare(
  draft: PdfDraft,
  settings: ScanSettings,
  onWarning: Warn,
): Promise<Partial<PreparedDraft>[]> {
  if (isPreparing(settings)) return (await import("./prepare-draft.js")).prepareDraft(draft, settings, onWarning);
  const { page, supplied } = draft;
  return [
    { draft: supplied ? { ...draft, page: withText(page, supplied, { limits: settings.limits, onWarning }) } : draft },
  ];
}

/** Makes the pages of a document that one page of an input gives: it is read, prepared, recognised and coded. */
export function buildTask(job: PageJob): Promise<BuiltScan> {
  const [pageWarnings, warnings] = [new Set<string>(), [] as string[]];
  const warnOfPage: Warn = (reason) => pageWarnings.add(reason);
  return at(job.place, async () => {
    const { text, settings } = job;
    const given = Array.isArray(text)
      ? (await readSidecars(text, 1, settings, (line) => warnings.push(line))).at(0)
      : text;
    if (job.format === "pdf" && settings.keepsPdfPages) {
      const { patchPdfPage } = await import("./pdf-patch.js");
      const kept = await withPdfPage(job, (content) => patchPdfPage(content, given, settings, warnOfPage));
      return { pages: [kept], pageWarnings: [...pageWarnings], warnings };
    }
    const draft = await readDraft(job, given, warnOfPage);
    if (job.label !== undefined) draft.page = { ...draft.page, label: job.label };
    const pages: BuiltPage[] = [];
    for (const { draft: part, ...report } of await prepare(draft, job.settings, warnOfPage)) {
      if (part && !job.isDryRun) pages.push({ ...report, ...(await finish(part, job.settings, warnOfPage)) });
      else pages.push({ ...report, page: part && { ...part.page, layoutObjects: [] }, summary: "" });
    }
    return { pages, pageWarnings: [...pageWarnings], warnings };
  });
}
