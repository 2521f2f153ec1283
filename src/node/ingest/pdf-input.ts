// A PDF's page as a draft of a coded page.
import { htxFromLayout, type LineInput } from "../../../htx/from-layout.js";
import type { Htx } from "../../../htx/model.js";
import { encodeHiddenText } from "../../../htx/storage.js";
import { fitToPage } from "../../../htx/transform.js";
import { hasCode, type Warn } from "../../core/error.js";
import { type CodedPage, dpiOf, type LayoutObject } from "../../document/model/coded-page.js";
import { hiddenTextOf, replaceText } from "../../document/text/page-text.js";
import { linesOfAnnotations, type PdfAnnotation, readAnnotations } from "../../pdf/read/annotation-reader.js";
import { type PageGrid, uprightGrid } from "../../pdf/read/grid.js";
import type { PictureContext } from "../../pdf/read/image-layers.js";
import { importScan, scanGrid, withPageMetadata } from "../../pdf/read/page-import.js";
import { MIN_SCAN_DPI, type PageContent } from "../../pdf/read/source-pdf.js";
import { linesOf } from "../../pdf/read/text-extraction.js";
import type { LayerGraphic } from "../../pdf/read/visibility.js";
import { isPreparing } from "../../prepare/options.js";
import { ASSUMED_DPI, packBitmap, type Raster } from "../../raster/raster.js";
import { CONVERTED_CMYK } from "../image-formats/profile.js";
import type { Draft } from "./code-scan.js";
import { salvagerFor } from "./pdf-salvage.js";
import { drawStamps } from "./pdf-stamps.js";
import { rasterisePage, scanDpi } from "./rasterise.js";
import { type ScanSettings, statedDpi } from "./scan-options.js";

/** What lies over a scan. It joins the page last, so that OCR and the compressor see the scan alone. */
export interface Stamps {
  objects: Omit<LayoutObject, "id">[];
  /** Their text, in the page's units. */
  lines: LineInput[];
}

export interface PdfDraft extends Draft {
  /** It is absent if the page was drawn as one picture. */
  pdf?: {
    /** jpmkit wrote it, so its layers are already as they were wanted. */
    isExported: boolean;
    stamps?: Stamps;
    /** The bytes that the PDF took for each codestream that it held compressed further. */
    storedSizes: Map<Uint8Array, number>;
  };
}

export function hasText(page: CodedPage, { limits }: ScanSettings): boolean {
  return hiddenTextOf(page, { limits })?.text !== undefined;
}

/** A PDF's own text is preferred to a file that merely lies beside it, which is often the same words without boxes. */
export function withChosenText(page: CodedPage, given: Htx | undefined, settings: ScanSettings, warn: Warn): CodedPage {
  const isReplaced =
    settings.text === "none" || (given?.text && (settings.text !== undefined || !hasText(page, settings)));
  return isReplaced ? replaceText(page, given, { limits: settings.limits, onWarning: warn }) : page;
}

export function withStamps(page: CodedPage, stamps: Stamps | undefined, { limits }: ScanSettings): CodedPage {
  if (!stamps) return page;
  const { width, height } = page;
  const last = page.layoutObjects.at(-1)?.id ?? 0;
  const layoutObjects = [
    ...page.layoutObjects,
    ...stamps.objects.map((object, index) => ({ ...object, id: last + index + 1 })),
  ];
  const added = htxFromLayout({ lines: stamps.lines }).text;
  if (!added) return { ...page, layoutObjects };
  const htx = fitToPage(hiddenTextOf(page, { limits }) ?? {}, { width, height, dpi: dpiOf(page) });
  const text = { ...(htx.text ?? added), children: [...(htx.text?.children ?? []), ...added.children] };
  return { ...page, layoutObjects, text: encodeHiddenText({ ...htx, text }) };
}

function pictureContext({ pdf }: PageContent, settings: ScanSettings, warn: Warn): PictureContext {
  const { mode, ignoreProfiles } = settings;
  const onCmyk = mode === "lossless" ? (): void => warn(CONVERTED_CMYK) : undefined;
  return { ...pdf.pictureContext(warn), ignoreProfiles, onCmyk, salvager: salvagerFor(settings, warn) };
}

/** The scan's layers, or `undefined` if its pictures are of a kind that only drawing can give. */
export async function tryImport(...args: Parameters<typeof importScan>): Promise<CodedPage | undefined> {
  try {
    return await importScan(...args);
  } catch (error) {
    if (!hasCode(error, "unsupported")) throw error;
    return undefined;
  }
}

function stampLines({ shownGlyphs }: PageContent, marks: PdfAnnotation[], grid: PageGrid): LineInput[] {
  return [...linesOf(shownGlyphs, grid), ...linesOfAnnotations(marks, grid)];
}

function isBlackAndWhite(layer: LayerGraphic): boolean {
  if (layer.kind !== "picture") return false;
  return layer.colour?.values.every((value) => value === 0) ?? layer.image.entries.get("BitsPerComponent") === 1;
}

/** Drawing leaves grey edges, which a scan in black and white has no use for. */
function threshold(raster: Raster): Raster {
  if (raster.kind === "bitmap" || raster.components > 1) return raster;
  const isBlack = raster.data.map((level) => Number(level < 128));
  return packBitmap(isBlack, raster.width, raster.height);
}

/** Whether a stamp's text is left to OCR, which is about to read a picture that has the stamp in it. */
function awaitsOcr(page: CodedPage, settings: ScanSettings): boolean {
  return settings.ocr !== undefined && !hasText(page, settings);
}

/** A scan is drawn at its own resolution, and any other page at the one that is asked for. */
async function drawnDraft(
  content: PageContent,
  annotations: PdfAnnotation[],
  given: Htx | undefined,
  settings: ScanSettings,
  context: PictureContext,
): Promise<Draft> {
  const { isScan, layers, extras, tilt } = content;
  const { x } = statedDpi(settings) ?? ASSUMED_DPI;
  const dpi = isScan ? scanDpi(content) : { x, y: x };
  const drawn = await rasterisePage(content, annotations, dpi, context);
  if (!isScan || !tilt) context.onWarning(`not a plain scan, so drawn as a picture at ${Math.round(dpi.x)} dpi`);
  const page = withChosenText(drawn.page, given, settings, context.onWarning);
  if (!isScan) return { ...drawn, page };
  const marks = annotations.filter(({ fate }) => fate === "drawn");
  const isBilevel = extras.length + marks.length === 0 && layers.every(isBlackAndWhite);
  const skipsText = settings.text === "none" || awaitsOcr(page, settings);
  const lines = skipsText ? [] : stampLines(content, marks, uprightGrid(content.page, content.box, dpi));
  const { raster } = drawn.picture;
  return {
    page: withStamps(page, { objects: [], lines }, settings),
    picture: { raster: isBilevel ? threshold(raster) : raster },
  };
}

async function readDraft(
  content: PageContent,
  given: Htx | undefined,
  settings: ScanSettings,
  warn: Warn,
): Promise<PdfDraft> {
  const { isScan, tilt, extras, isOurs } = content;
  const storedSizes = new Map<Uint8Array, number>();
  const context = { ...pictureContext(content, settings, warn), storedSizes };
  const annotations = await readAnnotations(content.page, content.pdf.structure);
  const marks = annotations.filter(({ fate }) => fate === "drawn");
  if (isScan && marks.length > 0 && Math.min(...Object.values(scanDpi(content))) < MIN_SCAN_DPI / 2) {
    return drawnDraft({ ...content, isScan: false }, annotations, given, settings, context);
  }
  const keepsPixels = isScan && (!tilt || settings.mode === "lossless");
  const scan = keepsPixels ? await tryImport(content, annotations, context) : undefined;
  if (!scan) return drawnDraft(content, annotations, given, settings, context);
  if (tilt)
    warn("the PDF sets the scan at a slight angle, which JPM cannot; its pixels are kept, and the angle is not");
  const page = withChosenText(scan, given, settings, warn);
  const pdf = { isExported: isOurs, storedSizes };
  if (extras.length + marks.length === 0) return { page, pdf };
  const objects = await drawStamps(content, marks, scan, context, settings.mode === "lossless");
  const lines = settings.text === "none" ? [] : stampLines(content, marks, scanGrid(content));
  if (!isPreparing(settings)) return { page, pdf: { ...pdf, stamps: { objects, lines } } };
  // Stamps must be turned and cut with the scan, so then they cannot wait.
  return { page: withStamps(page, { objects, lines: awaitsOcr(page, settings) ? [] : lines }, settings), pdf };
}

/** `given` is the text of a file that goes with the page. */
export async function draftPdfPage(
  content: PageContent,
  given: Htx | undefined,
  settings: ScanSettings,
  warn: Warn,
): Promise<PdfDraft> {
  const draft = await readDraft(content, given, settings, warn);
  const capture = content.isScan && statedDpi(settings);
  const page = await withPageMetadata(draft.page, content, !settings.pdfa);
  return { ...draft, page: capture ? { ...page, resolution: { capture } } : page };
}
