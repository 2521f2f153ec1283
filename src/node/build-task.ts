import { at, type Place, type Warn } from "../../boxes/error.js";
import type { Htx } from "../../htx/model.js";
import { type CodedPage, type Dpi, dpiOf } from "../document/coded-page.js";
import { withText } from "../document/page-text.js";
import { withThumbnail } from "../render/make-thumbnail.js";
import { recognise, recognisePage } from "./ocr.js";
import { type CodedResult, codeScan } from "./scans/code.js";
import { asPixels } from "./scans/flat.js";
import type { ScanFormat } from "./scans/format.js";
import { type InputFile, withInput } from "./scans/input-file.js";
import { type ScanSettings, statedDpi } from "./scans/options.js";
import { type PictureFormat, readScan } from "./scans/read.js";
import { chooseDpi } from "./scans/resolution.js";
import { type Scan, sizeOf } from "./scans/scan.js";
import { readSidecars, uprightText } from "./scans/text.js";

export interface PageJob {
  file: InputFile;
  format: ScanFormat;
  /** As `findPages` gave it. */
  part: number;
  /** What messages call the page. */
  place: Place;
  /** The page's text, or the files that may hold it. */
  text?: Htx | InputFile[];
  settings: ScanSettings;
}

export interface BuiltPage {
  page: CodedPage;
  summary: string;
  /** The scan stated no believable resolution. */
  dpiIsAssumed: boolean;
  /** About the picture, without its place, so that the same one from many pages can be told once. */
  remarks: string[];
  /** Whole lines about its text. */
  warnings: string[];
}

function read({ file, format, part, settings }: PageJob, warn: Warn): Promise<Scan> {
  const { mode, limits, ignoreProfiles } = settings;
  const options = { lossless: mode === "lossless", limits, ignoreProfiles, warn };
  return withInput(file, (source) => readScan(source, format as PictureFormat, part, options));
}

function ocr({ page, picture }: CodedResult, languages: string, { limits }: ScanSettings): Promise<Htx | undefined> {
  if (!picture) return recognisePage({ page, languages, limits });
  return recognise(asPixels(picture.raster), dpiOf(page) as Dpi, languages);
}

async function build(job: PageJob): Promise<BuiltPage> {
  const { settings } = job;
  const [remarks, warnings] = [new Set<string>(), [] as string[]];
  const remark: Warn = (message) => remarks.add(message);
  const given = Array.isArray(job.text)
    ? (await readSidecars(job.text, 1, settings, (line) => warnings.push(line))).at(0)
    : job.text;
  const scan = await read(job, remark);
  const { width, height } = sizeOf(scan);
  const forced = statedDpi(settings);
  const { dpi, assumed } = forced ? { dpi: forced, assumed: false } : chooseDpi(scan.dpi, width, height);
  const coded = await codeScan(scan, dpi, settings, remark);
  let text = given && uprightText(given, scan, dpi, remark);
  if (settings.ocr && !text?.text) text = await ocr(coded, settings.ocr, settings);
  const searchable = withText(coded.page, text, { onWarning: remark });
  const page = settings.thumbnails ? await withThumbnail(searchable, settings.limits) : searchable;
  return { page, summary: coded.summary, dpiIsAssumed: assumed, remarks: [...remarks], warnings };
}

/** Makes one page of a document from one page of an input. */
export function buildTask(job: PageJob): Promise<BuiltPage> {
  return at(job.place, () => build(job));
}
