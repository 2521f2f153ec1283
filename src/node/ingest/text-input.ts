import { importText } from "../../../htx/import/index.js";
import type { Htx, TextOptions } from "../../../htx/model.js";
import { fitToPage, type Orientation, orient } from "../../../htx/transform.js";
import { locate, type Warn } from "../../core/error.js";
import type { CodedPage, Dpi } from "../../document/model/coded-page.js";
import { uprightTextOf, withText } from "../../document/text/page-text.js";
import { rotationOf, type Scan, sizeOf } from "../image-formats/scan.js";
import { type InputFile, readInput } from "./input-file.js";
import { maySkip, type ScanSettings } from "./scan-options.js";

/** A page's text, or the files in which a worker is to look for it. */
export type PageText = Htx | InputFile[];

export async function readTextFile(
  file: InputFile,
  { limits, encoding }: ScanSettings,
  onWarning: Warn,
): Promise<Htx[]> {
  return importText(await readInput(file), { name: file.name, limits, encoding, onWarning });
}

/** Reads the first of a scan's text files that holds OCR. XML beside a scan is often only its metadata. */
export async function readSidecars(
  files: InputFile[],
  pageCount: number,
  settings: ScanSettings,
  warn: Warn,
): Promise<Htx[]> {
  for (const file of files) {
    try {
      const pages = await readTextFile(file, settings, warn);
      if (pages.length !== pageCount) {
        warn(
          `${file.name}: the text has ${pages.length} pages and its scan ${pageCount}; they were paired from the first`,
        );
      }
      return pages;
    } catch (error) {
      const failure = locate(error, { file: file.name });
      if (failure.code !== "unsupported" && !maySkip(failure, settings)) throw failure;
      warn(`${failure.message}; it was not used as text`);
    }
  }
  return [];
}

/** OCR may have been made on a scan as it is stored or as it is shown. This gives it as shown. */
export function uprightText(htx: Htx, scan: Scan, dpi: Dpi, options: TextOptions): Htx | undefined {
  const size = sizeOf(scan);
  const rotation = rotationOf(scan);
  if (rotation) {
    const stored: CodedPage = { ...size, rotation, resolution: { capture: dpi }, layoutObjects: [] };
    return { ...uprightTextOf(withText(stored, htx, options), { limits: options.limits }), label: htx.label };
  }
  const isTransposed = scan.orientation === 5 || scan.orientation === 7;
  const hasStoredShape = ((htx.width ?? 0) - (htx.height ?? 0)) * (size.width - size.height) > 0;
  return isTransposed && hasStoredShape ? orient(fitToPage(htx, size), scan.orientation as Orientation) : htx;
}
