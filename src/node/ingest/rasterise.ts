import type { Warn } from "../../core/error.js";
import { checkLimit } from "../../core/limits.js";
import type { Dpi } from "../../document/model/coded-page.js";
import { areasOf, linesOfAnnotations, type PdfAnnotation } from "../../pdf/read/annotation-reader.js";
import { uprightGrid } from "../../pdf/read/grid.js";
import { checkImage, type PictureContext } from "../../pdf/read/image-layers.js";
import { whenLoaded } from "../../pdf/read/objects.js";
import { emptyPage, scanGrid, warnOfUnreadable } from "../../pdf/read/page-import.js";
import type { PageContent } from "../../pdf/read/source-pdf.js";
import { linesOf } from "../../pdf/read/text-extraction.js";
import { editContent } from "../../pdf/rewrite/content-edits.js";
import { lonePage } from "../../pdf/rewrite/lone-page.js";
import { samplesOf } from "../../raster/raster.js";
import { simplify } from "../image-formats/tones.js";
import type { Draft } from "./code-scan.js";
import { withDrawablePage } from "./pdfium.js";

/** PDFium has letters of its own only for Latin scripts and symbols. */
const NEEDS_FONT = /[^\p{Script=Latin}\P{L}]/u;

export function warnOfMissingFonts({ shownGlyphs }: PageContent, annotations: PdfAnnotation[], warn: Warn): void {
  const texts = [
    ...shownGlyphs.filter(({ font }) => !font?.isEmbedded).map(({ text }) => text),
    ...annotations.filter(({ dict }) => !dict.has("AP")).map(({ shownText = "" }) => shownText),
  ];
  if (texts.some((text) => NEEDS_FONT.test(text))) {
    warn("the PDF lacks the font of some text that is not in Latin letters, so that may be missing from the picture");
  }
}

/** The resolution of a scan's pictures, along the axes of the upright page. */
export function scanDpi(content: PageContent): Dpi {
  const { dpi, rotation } = scanGrid(content);
  return rotation % 180 === 0 ? dpi : { x: dpi.y, y: dpi.x };
}

/**
 * Draws a page upright, with its `annotations` as far as they are marks. The draft has the page's links and notes, and
 * its text: all of it, or for a scan only the hidden text, as with any other scan.
 */
export async function rasterisePage(
  content: PageContent,
  annotations: PdfAnnotation[],
  dpi: Dpi,
  context: PictureContext,
): Promise<Required<Pick<Draft, "page" | "picture">>> {
  const { page, box, interpreter, isScan } = content;
  const grid = uprightGrid(page, box, dpi);
  const { width, height, toGrid } = grid;
  checkLimit("pixels", width * height, context.limits);
  for (const { object, operation } of interpreter.drawn) {
    if (operation.operator === "ID") await whenLoaded(() => checkImage(object, operation.run.resources, context));
  }
  const marks = annotations.filter(({ fate }) => fate === "drawn");
  const pdf = await lonePage(content, await whenLoaded(() => editContent(content, new Map())), marks, context);
  const { pixels, glyphs, unreadable } = await withDrawablePage(pdf, box, (drawable) => ({
    pixels: drawable.draw(toGrid, { x: 0, y: 0, width, height }, 255),
    ...(isScan ? { glyphs: content.hiddenGlyphs, unreadable: interpreter.typesetter.unreadable } : drawable.glyphs()),
  }));
  warnOfUnreadable(unreadable, context.onWarning);
  warnOfMissingFonts(content, marks, context.onWarning);
  const lines = [...linesOf(glyphs, grid), ...(isScan ? [] : linesOfAnnotations(marks, grid))];
  const drafted = await emptyPage(content, grid, lines, areasOf(annotations, grid));
  return { page: drafted, picture: { raster: simplify(samplesOf(pixels)) } };
}
