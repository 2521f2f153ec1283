// The tesseract program, which is faster than the built-in engine where it is installed.
import type { Bitmap, Pixels } from "../../raster/raster.js";
import { runProgram } from "../system/program.js";

const NOT_INSTALLED =
  "the tesseract program is not installed (Debian and Ubuntu: apt install tesseract-ocr; macOS: brew install tesseract; Windows: winget install tesseract-ocr.tesseract)";

/** Pages already run in parallel, and Tesseract's own threads would only contend with each other. */
const ONE_THREAD = { OMP_THREAD_LIMIT: "1" };

/** Reads an upright picture whose pixels are square, and gives hOCR. */
export type OcrEngine = (picture: Bitmap | Pixels, dpi: number) => Promise<Uint8Array | string>;

export function asPnm(picture: Bitmap | Pixels): Uint8Array[] {
  const size = `${picture.width} ${picture.height}`;
  const header = "stride" in picture ? `P4\n${size}\n` : `P${picture.channels === 1 ? 5 : 6}\n${size}\n255\n`;
  return [Buffer.from(header), picture.data];
}

function folderArguments(tessdata: string | undefined): string[] {
  return tessdata === undefined ? [] : ["--tessdata-dir", tessdata];
}

/** The languages that the program has. It fails if there is no program. */
export async function programLanguages(tessdata: string | undefined): Promise<string[]> {
  const listing = await runProgram("tesseract", [...folderArguments(tessdata), "--list-langs"], {
    whenMissing: NOT_INSTALLED,
  });
  return String(listing).trim().split(/\r?\n/).slice(1);
}

export function howToInstallForProgram(languages: string[]): string {
  const packages = languages.map((language) => `tesseract-ocr-${language.toLowerCase().replace(/[_/]/g, "-")}`);
  return `Debian and Ubuntu: apt install ${packages.join(" ")}; macOS: brew install tesseract-lang`;
}

export function programEngine(languages: string[], tessdata: string | undefined): OcrEngine {
  return (picture, dpi) => {
    const settings = ["-l", languages.join("+"), "--dpi", String(dpi), "-c", "tessedit_create_hocr=1"];
    const run = { input: asPnm(picture), env: ONE_THREAD, whenMissing: NOT_INSTALLED };
    return runProgram("tesseract", ["stdin", "stdout", ...folderArguments(tessdata), ...settings], run);
  };
}
