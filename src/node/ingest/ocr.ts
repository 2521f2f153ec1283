import { readdir } from "node:fs/promises";
import { importText } from "../../../htx/import/index.js";
import type { Htx } from "../../../htx/model.js";
import { hasCode, JpmError, type Warn } from "../../core/error.js";
import type { Limits } from "../../core/limits.js";
import { type CodedPage, type Dpi, uprightDpi } from "../../document/model/coded-page.js";
import { hiddenTextOf, replaceText } from "../../document/text/page-text.js";
import { pictureForOcr } from "../../prepare/ocr-picture.js";
import { ORIENTATION_OF_ROTATION, orient } from "../../raster/orient.js";
import { ASSUMED_DPI, type Bitmap, type Pixels } from "../../raster/raster.js";
import { asPixels, flattenPage } from "../image-formats/flatten.js";
import { checkPath, onFile } from "../system/file-error.js";
import type { Draft } from "./code-scan.js";
import { builtInEngine, findModel, howToInstallBuiltIn } from "./ocr-built-in.js";
import { howToInstallForProgram, type OcrEngine, programEngine, programLanguages } from "./ocr-program.js";
import { CHOICES, maySkip, type ScanSettings } from "./scan-options.js";

export type OcrSettings = Pick<ScanSettings, "ocrEngine" | "tessdata">;

function lacking(engine: string, missing: string[], remedy: string): JpmError {
  const codes = missing.some(({ length }) => length === 2) ? "; its codes have three letters, as in eng" : "";
  return new JpmError("io", `${engine} lacks the language ${missing.join(" and ")}${codes} (${remedy})`);
}

/** The engine that can read `languages`, such as `eng+deu`. It fails, saying what to install, if there is none. */
export async function checkOcr(languages: string, settings: OcrSettings = {}): Promise<OcrEngine> {
  const { ocrEngine = "auto", tessdata } = settings;
  const wanted = typeof languages === "string" ? languages.split("+") : [""];
  if (!wanted.every((language) => /^\w[\w./-]*$/.test(language))) {
    throw new JpmError("usage", `OCR languages are written like eng or eng+deu, not "${languages}"`);
  }
  if (!CHOICES.ocrEngine.includes(ocrEngine)) {
    throw new JpmError("usage", `ocrEngine must be one of ${CHOICES.ocrEngine.join(", ")}`);
  }
  if (tessdata !== undefined) {
    checkPath(tessdata, "tessdata");
    await onFile(tessdata, readdir(tessdata));
  }
  const withoutProgram = (error: unknown): undefined => {
    if (ocrEngine === "system" || !hasCode(error, "io")) throw error;
  };
  const installed = ocrEngine === "built-in" ? undefined : await programLanguages(tessdata).catch(withoutProgram);
  const absent = wanted.filter((language) => !installed?.includes(language));
  if (absent.length === 0) return programEngine(wanted, tessdata);
  if (ocrEngine === "system") throw lacking("tesseract", absent, howToInstallForProgram(absent));
  const models = wanted.map((language) => findModel(language, tessdata));
  const missing = wanted.filter((_, index) => !models[index]);
  if (missing.length === 0) return builtInEngine(models as string[]);
  const remedy = `${howToInstallBuiltIn(missing)}; or name a folder of models with --tessdata`;
  if (!installed) throw lacking("the built-in OCR engine", missing, remedy);
  throw lacking("tesseract", absent, `${howToInstallForProgram(absent)}; for the built-in engine: ${remedy}`);
}

/** Runs OCR on an upright picture. The text has its own scale, so it must be fitted to the page. */
async function recognise(page: Bitmap | Pixels, pageDpi: Dpi, engine: OcrEngine): Promise<Htx | undefined> {
  const { picture, dpi } = await pictureForOcr(page, pageDpi);
  // Outside this range Tesseract complains and uses the nearest end.
  return importText(await engine(picture, Math.min(2400, Math.max(70, Math.round(dpi)))))[0];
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
  const engine = await checkOcr(languages, settings);
  try {
    return replaceText(page, await recognise(picture, dpi, engine), options);
  } catch (error) {
    // The page itself is sound, so it is not one to leave out.
    if (!maySkip(error, settings)) throw error;
    warn(`the page is kept, but has no text: ${(error as JpmError).reason}`);
    return page;
  }
}

interface OcrJob extends OcrSettings {
  page: CodedPage;
  languages: string;
  limits?: Partial<Limits>;
}

/** Returns the page with newly recognised text in place of its own. Its annotations and pictures stay. */
export async function ocrTask(job: OcrJob): Promise<CodedPage> {
  const { page, languages, limits } = job;
  const [picture, dpi] = await uprightPicture({ page }, limits);
  return replaceText(page, await recognise(picture, dpi, await checkOcr(languages, job)), { limits });
}
