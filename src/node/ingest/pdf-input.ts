import { hasCode, type JpmError, type Warn } from "../../core/error.js";
import { type CodedPage, type Collection, dpiOf, type Layer, layersOf } from "../../document/model/coded-page.js";
import { type CompressedPage, compressPage } from "../../mrc/compress.js";
import { type LabelledPdf, readLabelledPdf, readPdf } from "../../pdf/reader.js";
import { asPixels, flattenLayer, flattenPage } from "../image-formats/flatten.js";
import { type InputFile, readInput } from "./input-file.js";
import type { ScanSettings } from "./scan-options.js";

/** Coding a lossy picture again loses more, which is worth it only if the page shrinks to this share. */
const MAX_RECODED_SHARE = 0.75;

export interface PdfPage {
  page: CodedPage;
  /** jpmkit wrote it, so its layers are already as they were wanted. */
  isExported: boolean;
}

/** The PDF that this thread read last. Its pages come one after another, and parsing it for each would be quadratic. */
let latest: { key: string; document: LabelledPdf; warn: Warn } | undefined;

export async function surveyPdf(
  file: InputFile,
  { password, limits }: ScanSettings,
): Promise<{ pageCount: number; contents: Collection }> {
  const { pageCount, contents } = await readPdf(await readInput(file), { name: file.name, password, limits });
  return { pageCount, contents };
}

/** A page that shows more than pictures and hidden text. */
interface RefusedPage {
  refusal: JpmError;
  label: string | undefined;
}

/** Reads one page. `key` stands for this reading of the file, which may have changed since an earlier one. */
export async function readPdfPage(
  file: InputFile,
  key: string,
  number: number,
  settings: ScanSettings,
  warn: Warn,
): Promise<PdfPage | RefusedPage> {
  let open = latest;
  if (open?.key !== key) {
    latest = undefined;
    const { password, limits } = settings;
    const onWarning: Warn = (message) => open?.warn(message);
    open = {
      key,
      warn,
      document: await readLabelledPdf(await readInput(file), { name: file.name, password, limits, onWarning }),
    };
  }
  open.warn = warn;
  const { document } = open;
  latest = number < document.pageCount ? open : undefined;
  try {
    return { page: await document.page(number), isExported: document.isExported(number) };
  } catch (error) {
    if (!hasCode(error, "unsupported")) throw error;
    return { refusal: error, label: document.label(number) };
  }
}

/** The page's one layer, if it lies exactly on the page's own grid. */
function soleLayer({ width, height, layoutObjects }: CodedPage): Layer | undefined {
  const [{ mask, image, combined, ...window }] = layoutObjects;
  const object = mask ?? image ?? combined;
  if (layoutObjects.length > 1 || (mask && image) || !object?.layer || object.scale || object.crop) return undefined;
  const fills = [window, object.layer].every((size) => size.width === width && size.height === height);
  return fills && (!mask || object.layer.colourSpace.kind === "bilevel") ? object.layer : undefined;
}

/** Whether the page is more than a picture, or than strips of one. */
function isLayered({ layoutObjects, colour }: CodedPage): boolean {
  return colour !== undefined || (layoutObjects.some(({ image }) => image) && layoutObjects.some(({ mask }) => mask));
}

function sizeOf(page: CodedPage): number {
  return layersOf(page).reduce((sum, { data }) => sum + data.length, 0);
}

function keepsLayers({ page, isExported }: PdfPage, { mode = "auto", maskCoder = "jbig2" }: ScanSettings): boolean {
  const layers = layersOf(page);
  if (layers.length === 0 || (isExported && mode === "auto")) return true;
  if (mode === "bilevel" || mode === "photo") return false;
  return isLayered(page) || layers.every(({ coder, components }) => coder === maskCoder && components[0].depth === 1);
}

/** Compresses a PDF's plain scan like any other. Its size, rotation, label and text stay. */
export async function recodePdfPage(found: PdfPage, settings: ScanSettings): Promise<CompressedPage> {
  const { page } = found;
  const { mode = "auto", quality, imageCoder = "jpeg2000", maskCoder, limits } = settings;
  const copied = { page, summary: layersOf(page).length > 1 ? "layers copied" : "copied" };
  if (mode === "lossless" || keepsLayers(found, settings)) return copied;
  const layer = soleLayer(page);
  const raster = await (layer
    ? flattenLayer(layer, limits)
    : flattenPage({ ...page, rotation: undefined, resolution: undefined }, limits));
  const coded = await compressPage(asPixels(raster), { mode, quality, imageCoder, maskCoder, dpi: dpiOf(page) });
  const mayStay =
    mode === "auto" && raster.kind !== "bitmap" && (imageCoder === "jpeg2000" || imageCoder === layer?.coder);
  if (mayStay && sizeOf(coded.page) > MAX_RECODED_SHARE * sizeOf(page)) return copied;
  const { layoutObjects, colour } = coded.page;
  return { page: { ...page, layoutObjects, colour }, summary: coded.summary };
}
