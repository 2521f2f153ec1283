import { layoutOf } from "../../../htx/layout.js";
import { fitToPage } from "../../../htx/transform.js";
import { type CodedPage, dpiOf } from "../../document/model/coded-page.js";
import { hiddenTextOf } from "../../document/text/page-text.js";
import { ASSUMED_DPI } from "../../raster/raster.js";
import { PAGE_KEY } from "../conventions.js";
import { type PdfMatrix, POINTS_PER_INCH } from "../geometry.js";
import { type AnnotationContext, writeAnnotations } from "./annotation-writer.js";
import { drawPage } from "./drawing.js";
import type { HiddenFont } from "./font.js";
import type { ImageContext } from "./image-xobjects.js";
import { showText } from "./invisible-text.js";
import { type Dictionary, latin1, operation, real } from "./syntax.js";

/** The range of a page's sides in PDF/A (ISO 19005-2, 6.1.13). */
const [MIN_SIDE_POINTS, MAX_SIDE_POINTS] = [3, 14400];

interface PageWriteContext extends ImageContext, AnnotationContext {
  font: HiddenFont;
}

/** How many points a unit of the page must be for its sides to be in range. */
function userUnit(width: number, height: number): number {
  const least = Math.max(width, height) / MAX_SIDE_POINTS;
  const most = Math.min(width, height) / MIN_SIDE_POINTS;
  if (least > 1) return Math.ceil(least) <= most ? Math.ceil(least) : Math.ceil(least * 1e3) / 1e3;
  return most < 1 ? Math.max(Math.floor(most * 1e3), Math.ceil(least * 1e3)) / 1e3 : 1;
}

/** Rounds a side's length down, because a viewer rounds the page's size in pixels up. */
function side(length: number): number {
  return Math.floor(length * 1e4 + 1e-6) / 1e4;
}

/** Writes all that a page needs, and returns the entries of its dictionary. */
export async function writePage(page: CodedPage, context: PageWriteContext): Promise<Dictionary> {
  const { file, font, limits, onWarning } = context;
  const dpi = dpiOf(page) ?? ASSUMED_DPI;
  const unit = userUnit((page.width * POINTS_PER_INCH) / dpi.x, (page.height * POINTS_PER_INCH) / dpi.y);
  const [across, down] = [dpi.x, dpi.y].map((dots) => POINTS_PER_INCH / dots / unit);
  const [width, height] = [side(page.width * across), side(page.height * down)];
  const toPoints: PdfMatrix = [across, 0, 0, down, 0, height];

  if (unit > 1) {
    onWarning?.(
      `the page is over 200 inches long, so Chrome and Poppler will give its size as 1/${unit} of the true one`,
    );
  }

  const drawing = await drawPage(page, context);
  const htx = hiddenTextOf(page, { limits, onWarning });
  const { lines, annotations } = layoutOf(
    fitToPage(htx ?? {}, { width: page.width, height: page.height, dpi: dpiOf(page) }),
  );
  const text = lines.length > 0 ? showText(lines, font) : undefined;
  const XObject = text?.resources.XObject
    ? { ...drawing.resources.XObject, ...text.resources.XObject }
    : drawing.resources.XObject;
  const placing = operation("cm", ...toPoints.map((value) => real(value, 10)));
  const content = `q\n${placing}${drawing.content}${text?.content ?? ""}Q\n`;
  const links = writeAnnotations(annotations, toPoints, context);
  return {
    MediaBox: [0, 0, width, height],
    UserUnit: unit === 1 ? undefined : unit,
    Rotate: page.rotation || undefined,
    Resources: { ...drawing.resources, ...text?.resources, XObject },
    Contents: file.deflatedStream({}, latin1(content)),
    Annots: links.length > 0 ? links : undefined,
    [PAGE_KEY]: {
      Dpi: [dpi.x, dpi.y],
      Assumed: dpiOf(page) ? undefined : true,
      Labelled: page.label !== undefined || undefined,
      Transparent: page.colour === "transparent" || undefined,
    },
  };
}
