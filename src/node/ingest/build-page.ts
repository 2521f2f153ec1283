import type { Htx } from "../../../htx/model.js";
import { at, type Place, type Warn } from "../../core/error.js";
import type { CodedPage } from "../../document/model/coded-page.js";
import { hiddenTextOf, replaceText, withText } from "../../document/text/page-text.js";
import { withThumbnail } from "../../render/make-thumbnail.js";
import { readScan } from "../image-formats/read.js";
import { chooseDpi, NO_RESOLUTION } from "../image-formats/resolution.js";
import { type ReadOptions, type Scan, sizeOf } from "../image-formats/scan.js";
import { withoutPositions } from "../image-formats/scan-metadata.js";
import { codeScan, type Draft, draftScan } from "./code-scan.js";
import type { ScanFile } from "./find-scans.js";
import { withInput } from "./input-file.js";
import { type PdfPage, readPdfPage, recodePdfPage } from "./pdf-input.js";
import { rasterisePdfPage } from "./rasterise.js";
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
  settings: ScanSettings;
}

export interface BuiltPage {
  page: CodedPage;
  summary: string;
}

/** What one page of an input became. */
export interface BuiltScan {
  pages: BuiltPage[];
  /** Warnings without their place, so that the same one from many pages can be reported once. */
  pageWarnings: string[];
  /** Warnings that are whole lines. */
  warnings: string[];
}

/** A draft, with what is known of the PDF page that it was read from. */
interface InputDraft extends Draft {
  pdf?: Omit<PdfPage, "page">;
}

async function fromScan(scan: Scan, given: Htx | undefined, settings: ScanSettings, warnOfPage: Warn): Promise<Draft> {
  const options = { limits: settings.limits, onWarning: warnOfPage };
  const { width, height } = sizeOf(scan);
  const forced = statedDpi(settings);
  const { dpi, assumed } = forced ? { dpi: forced, assumed: false } : chooseDpi(scan.dpi, width, height);
  if (assumed) warnOfPage(NO_RESOLUTION);
  const { page: bare, picture } = await draftScan(scan, dpi, settings, warnOfPage);
  const page = scan.metadata ? { ...bare, metadata: scan.metadata } : bare;
  return { page: withText(page, given && uprightText(given, scan, dpi, options), options), picture };
}

/** A PDF's own text is preferred to a file that merely lies beside it, which is often the same words without boxes. */
function fromPdfPage(
  { page: stored, ...pdf }: PdfPage,
  given: Htx | undefined,
  settings: ScanSettings,
  warnOfPage: Warn,
): InputDraft {
  const options = { limits: settings.limits, onWarning: warnOfPage };
  const dpi = statedDpi(settings);
  let page = dpi ? { ...stored, resolution: { capture: dpi } } : stored;
  const hasText = (): boolean => hiddenTextOf(page, options)?.text !== undefined;
  if (settings.text === "none" || (given?.text && (settings.text !== undefined || !hasText()))) {
    page = replaceText(page, given, options);
  }
  return { page, pdf };
}

async function readDraft(job: PageJob, warnOfPage: Warn, warn: Warn): Promise<InputDraft> {
  const { file, format, part, settings } = job;
  const { mode, limits, ignoreProfiles, salvage } = settings;
  const options: ReadOptions = { lossless: mode === "lossless", limits, ignoreProfiles, salvage, warn: warnOfPage };
  const given = Array.isArray(job.text) ? (await readSidecars(job.text, 1, settings, warn)).at(0) : job.text;
  if (format !== "pdf") {
    return fromScan(
      await withInput(
        file,
        (source) => readScan(source, format, part, options),
        salvage ? ({ reason }) => warnOfPage(`${reason}; it was read all the same`) : undefined,
      ),
      given,
      settings,
      warnOfPage,
    );
  }
  const stored = await readPdfPage(file, job.key, part, settings, warn);
  if (!("refusal" in stored)) return fromPdfPage(stored, given, settings, warnOfPage);
  const { refusal, label } = stored;
  const { scan, text } = await rasterisePdfPage(file, part, refusal, settings, options);
  const preferred = text?.text && settings.text === undefined ? text : (given ?? text);
  const made = await fromScan(scan, preferred, { ...settings, dpi: scan.dpi }, warnOfPage);
  return label === undefined ? made : { ...made, page: { ...made.page, label } };
}

async function codeDraft({ page, picture, pdf }: InputDraft, settings: ScanSettings): Promise<BuiltPage> {
  if (picture) return codeScan(page, picture, settings);
  return pdf ? recodePdfPage({ ...pdf, page }, settings) : { page, summary: "copied" };
}

async function finish(draft: InputDraft, settings: ScanSettings, warnOfPage: Warn): Promise<BuiltPage> {
  const { ocr, thumbnails, limits } = settings;
  const searchable = ocr ? await (await import("./ocr.js")).withOcr(draft, ocr, settings, warnOfPage) : draft.page;
  const { page: coded, summary } = await codeDraft({ ...draft, page: searchable }, settings);
  const page = settings.mode === "lossless" ? coded : await withoutPositions(coded, warnOfPage);
  return { page: thumbnails ? await withThumbnail(page, limits) : page, summary };
}

/** Makes the pages of a document that one page of an input gives: it is read, recognised and coded. */
export function buildTask(job: PageJob): Promise<BuiltScan> {
  const [pageWarnings, warnings] = [new Set<string>(), [] as string[]];
  const warnOfPage: Warn = (reason) => pageWarnings.add(reason);
  return at(job.place, async () => {
    const draft = await readDraft(job, warnOfPage, (line) => warnings.push(line));
    if (job.label !== undefined) draft.page = { ...draft.page, label: job.label };
    const pages = [await finish(draft, job.settings, warnOfPage)];
    return { pages, pageWarnings: [...pageWarnings], warnings };
  });
}
