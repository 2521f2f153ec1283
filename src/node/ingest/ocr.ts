import { importText } from "../../../htx/import/index.js";
import type { Htx } from "../../../htx/model.js";
import { JpmError, type Warn } from "../../core/error.js";
import type { Limits } from "../../core/limits.js";
import { type CodedPage, type Dpi, uprightDpi } from "../../document/model/coded-page.js";
import { hiddenTextOf, replaceText } from "../../document/text/page-text.js";
import { ORIENTATION_OF_ROTATION, orient } from "../../raster/orient.js";
import { ASSUMED_DPI, type Bitmap, type Pixels } from "../../raster/raster.js";
import { asPixels, flattenPage } from "../image-formats/flatten.js";
import { runProgram } from "../system/program.js";
import type { Draft } from "./code-scan.js";
import { maySkip, type ScanSettings } from "./scan-options.js";

const NOT_INSTALLED =
  "OCR needs the tesseract program, which is not installed (Debian and Ubuntu: apt install tesseract-ocr; macOS: brew install tesseract; Windows: winget install tesseract-ocr.tesseract)";

/** Pages already run in parallel, and Tesseract's own threads would only contend with each other. */
const ONE_THREAD = { OMP_THREAD_LIMIT: "1" };

function debianPackage(language: string): string {
  return `tesseract-ocr-${language.toLowerCase().replace(/[_/]/g, "-")}`;
}

/** Fails, saying what to install, unless Tesseract can read `languages`, such as `eng+deu`. */
export async function checkOcr(languages: string): Promise<void> {
  const wanted = typeof languages === "string" ? languages.split("+") : [""];
  if (!wanted.every((language) => /^\w[\w./-]*$/.test(language))) {
    throw new JpmError("usage", `OCR languages are written like eng or eng+deu, not "${languages}"`);
  }
  const listing = await runProgram("tesseract", ["--list-langs"], { whenMissing: NOT_INSTALLED });
  const installed = String(listing).trim().split(/\r?\n/).slice(1);
  const missing = wanted.filter((language) => !installed.includes(language));
  if (missing.length === 0) return;
  const has = installed.filter((language) => language !== "osd").join(", ") || "none";
  const codes = missing.some(({ length }) => length === 2) ? "; its codes have three letters, as in eng" : "";
  const remedy = `Debian and Ubuntu: apt install ${missing.map(debianPackage).join(" ")}; macOS: brew install tesseract-lang`;
  throw new JpmError("io", `tesseract lacks the language ${missing.join(" and ")}; it has ${has}${codes} (${remedy})`);
}

/** Tesseract takes pixels to be square, so a fax's rows are repeated. */
function stretchRows(picture: Bitmap | Pixels, factor: number): Bitmap | Pixels {
  const height = Math.max(1, Math.round(picture.height * factor));
  if (height === picture.height) return picture;
  const stride = picture.data.length / picture.height;
  const data = new Uint8Array(stride * height);
  for (let y = 0; y < height; y++) {
    const from = Math.floor((y * picture.height) / height) * stride;
    data.set(picture.data.subarray(from, from + stride), y * stride);
  }
  return { ...picture, height, data };
}

function asPnm(picture: Bitmap | Pixels): Uint8Array[] {
  const size = `${picture.width} ${picture.height}`;
  const header = "stride" in picture ? `P4\n${size}\n` : `P${picture.channels === 1 ? 5 : 6}\n${size}\n255\n`;
  return [Buffer.from(header), picture.data];
}

/** Runs OCR on an upright picture. The text has its own scale, so it must be fitted to the page. */
export async function recognise(picture: Bitmap | Pixels, dpi: Dpi, languages: string): Promise<Htx | undefined> {
  // Outside this range Tesseract complains and uses the nearest end.
  const stated = Math.min(2400, Math.max(70, Math.round(dpi.x)));
  const args = ["stdin", "stdout", "-l", languages, "--dpi", String(stated), "-c", "tessedit_create_hocr=1"];
  const input = asPnm(stretchRows(picture, dpi.x / dpi.y));
  const hocr = await runProgram("tesseract", args, { input, env: ONE_THREAD, whenMissing: NOT_INSTALLED });
  return importText(hocr)[0];
}

/** A draft's upright pixels and their resolution. A page that has only layers is drawn. */
async function uprightPicture(
  { page, picture }: Draft,
  limits: ScanSettings["limits"],
): Promise<[Bitmap | Pixels, Dpi]> {
  const dpi = uprightDpi(page) ?? ASSUMED_DPI;
  if (picture) return [orient(asPixels(picture.raster), ORIENTATION_OF_ROTATION[page.rotation ?? 0]), dpi];
  const finer = Math.max(dpi.x, dpi.y);
  return [asPixels(await flattenPage(page, limits)), { x: finer, y: finer }];
}

/** The draft's page with recognised text, unless it has text already. */
export async function withOcr(draft: Draft, languages: string, settings: ScanSettings, warn: Warn): Promise<CodedPage> {
  const { page } = draft;
  const options = { limits: settings.limits, onWarning: warn };
  if (hiddenTextOf(page, options)?.text) {
    warn("there is text already, so OCR was not run; --text none has it run");
    return page;
  }
  const [picture, dpi] = await uprightPicture(draft, settings.limits);
  try {
    return replaceText(page, await recognise(picture, dpi, languages), options);
  } catch (error) {
    // The page itself is sound, so it is not one to leave out.
    if (!maySkip(error, settings)) throw error;
    warn(`the page is kept, but has no text: ${(error as JpmError).reason}`);
    return page;
  }
}

interface OcrJob {
  page: CodedPage;
  languages: string;
  limits?: Partial<Limits>;
}

/** Returns the page with newly recognised text in place of its own. Its annotations and pictures stay. */
export async function ocrTask(job: OcrJob): Promise<CodedPage> {
  const { page, languages, limits } = job;
  const [picture, dpi] = await uprightPicture({ page }, limits);
  return replaceText(page, await recognise(picture, dpi, languages), { limits });
}
