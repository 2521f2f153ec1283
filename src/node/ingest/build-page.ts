import type { Htx } from "../../../htx/model.js";
import { at, type Place, type Warn } from "../../core/error.js";
import { type CodedPage, type Dpi, dpiOf } from "../../document/model/coded-page.js";
import { hiddenTextOf, replaceText, withText } from "../../document/text/page-text.js";
import { withThumbnail } from "../../render/make-thumbnail.js";
import { asPixels } from "../image-formats/flatten.js";
import { readScan } from "../image-formats/read.js";
import { chooseDpi, NO_RESOLUTION } from "../image-formats/resolution.js";
import { type ReadOptions, type Scan, sizeOf } from "../image-formats/scan.js";
import { codeScan } from "./code-scan.js";
import type { ScanFile } from "./find-scans.js";
import { withInput } from "./input-file.js";
import { recognise, recognisePage } from "./ocr.js";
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
  settings: ScanSettings;
}

export interface BuiltPage {
  page: CodedPage;
  summary: string;
  /** Warnings without their place, so that the same one from many pages can be reported once. */
  pageWarnings: string[];
  /** Warnings that are whole lines. */
  warnings: string[];
}

const HAS_TEXT = "there is text already, so OCR was not run; --text none has it run";

type SummarisedPage = Pick<BuiltPage, "page" | "summary">;

async function fromScan(
  scan: Scan,
  given: Htx | undefined,
  settings: ScanSettings,
  warnOfPage: Warn,
): Promise<SummarisedPage> {
  const { ocr: languages, limits } = settings;
  const { width, height } = sizeOf(scan);
  const forced = statedDpi(settings);
  const { dpi, assumed } = forced ? { dpi: forced, assumed: false } : chooseDpi(scan.dpi, width, height);
  if (assumed) warnOfPage(NO_RESOLUTION);
  const { page, summary, picture } = await codeScan(scan, dpi, settings, warnOfPage);
  let text = given && uprightText(given, scan, dpi, { limits, onWarning: warnOfPage });
  if (languages && text?.text) warnOfPage(HAS_TEXT);
  else if (languages) {
    text = await (picture
      ? recognise(asPixels(picture.raster), dpiOf(page) as Dpi, languages)
      : recognisePage({ page, languages, limits }));
  }
  return { page: withText(page, text, { limits: settings.limits, onWarning: warnOfPage }), summary };
}

/** A PDF's own text is preferred to a file that merely lies beside it, which is often the same words without boxes. */
async function fromPdfPage(
  { page: stored, isExported }: PdfPage,
  given: Htx | undefined,
  settings: ScanSettings,
  warnOfPage: Warn,
): Promise<SummarisedPage> {
  const { ocr: languages, limits } = settings;
  const options = { limits, onWarning: warnOfPage };
  const dpi = statedDpi(settings);
  let page = dpi ? { ...stored, resolution: { capture: dpi } } : stored;
  const hasText = (): boolean => hiddenTextOf(page, options)?.text !== undefined;
  if (settings.text === "none" || (given?.text && (settings.text !== undefined || !hasText()))) {
    page = replaceText(page, given, options);
  }
  if (languages && hasText()) warnOfPage(HAS_TEXT);
  else if (languages) page = replaceText(page, await recognisePage({ page, languages, limits }), options);
  return recodePdfPage({ page, isExported }, settings);
}

async function makePage(job: PageJob, warnOfPage: Warn, warn: Warn): Promise<SummarisedPage> {
  const { file, format, part, settings } = job;
  const { mode, limits, ignoreProfiles } = settings;
  const options: ReadOptions = { lossless: mode === "lossless", limits, ignoreProfiles, warn: warnOfPage };
  const given = Array.isArray(job.text) ? (await readSidecars(job.text, 1, settings, warn)).at(0) : job.text;
  if (format !== "pdf") {
    return fromScan(
      await withInput(file, (source) => readScan(source, format, part, options)),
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

/** Makes one page of a document from one page of an input. */
export function buildTask(job: PageJob): Promise<BuiltPage> {
  const { thumbnails, limits } = job.settings;
  const [pageWarnings, warnings] = [new Set<string>(), [] as string[]];
  return at(job.place, async () => {
    const { page, summary } = await makePage(
      job,
      (reason) => pageWarnings.add(reason),
      (line) => warnings.push(line),
    );
    return {
      page: thumbnails ? await withThumbnail(page, limits) : page,
      summary,
      pageWarnings: [...pageWarnings],
      warnings,
    };
  });
}
