import { IDENTIFY_BYTES, identifyText } from "../../../htx/import/identify.js";
import type { Htx, TextOptions } from "../../../htx/model.js";
import { fitToPage, type Orientation, orient } from "../../../htx/transform.js";
import { failToLoad, locate, type Warn } from "../../core/error.js";
import type { CodedPage, Dpi } from "../../document/model/coded-page.js";
import { uprightTextOf, withText } from "../../document/text/page-text.js";
import { rotationOf, type Scan, sizeOf } from "../image-formats/scan.js";
import { type InputFile, readInput } from "./input-file.js";
import { maySkip, type ScanSettings } from "./scan-options.js";

/** A page's text, or the files in which a worker is to look for it. */
export type PageText = Htx | InputFile[];

/** Most scans come without text, and each thread would load the importers for nothing. */
function loadImporters(): Promise<typeof import("../../../htx/import/index.js")> {
  return import("../../../htx/import/index.js").catch(failToLoad);
}

export async function readTextFile(
  file: InputFile,
  { limits, encoding }: ScanSettings,
  onWarning: Warn,
): Promise<Htx[]> {
  const { importText } = await loadImporters();
  return importText(await readInput(file), { name: file.name, limits, encoding, onWarning });
}

/** A form feed is a page without words. A file with not even that says nothing, as a failed OCR run leaves it. */
export function isEmptyText(bytes: Uint8Array): boolean {
  return bytes.length < 100 && /^\ufeff?[ \t\r\n]*$/.test(Buffer.from(bytes).toString());
}

/** Logs and records beside a scan need not be well formed. */
function isForeignJson(bytes: Uint8Array): boolean {
  const { kind, format } = identifyText(bytes.subarray(0, IDENTIFY_BYTES));
  return kind === "unknown" && format === "json";
}

/** Reads the first of a scan's text files that holds OCR. XML or JSON beside a scan is often only its metadata. */
export async function readSidecars(
  files: InputFile[],
  pageCount: number,
  settings: ScanSettings,
  warn: Warn,
): Promise<Htx[]> {
  const { limits, encoding } = settings;
  for (const file of files) {
    const { importText } = await loadImporters();
    let bytes: Uint8Array | undefined;
    try {
      bytes = await readInput(file);
      if (isEmptyText(bytes)) {
        warn(`${file.name}: the file is empty; it was not used as text`);
        continue;
      }
      const pages = importText(bytes, { name: file.name, limits, encoding, onWarning: warn });
      if (pages.length !== pageCount) {
        warn(
          `${file.name}: the text has ${pages.length} pages and its scan ${pageCount}; they were paired from the first`,
        );
      }
      return pages;
    } catch (error) {
      const failure = locate(error, { file: file.name });
      const isOther = failure.code === "unsupported" || (failure.code === "damaged" && bytes && isForeignJson(bytes));
      if (!isOther && !maySkip(failure, settings)) throw failure;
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
