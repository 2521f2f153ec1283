import { htxFromLayout, type LineInput } from "../../../htx/from-layout.js";
import type { Annotation } from "../../../htx/layout.js";
import { defined } from "../../../htx/model.js";
import { checkTextLimits, encodeHiddenText } from "../../../htx/storage.js";
import type { Warn } from "../../core/error.js";
import { checkLimit } from "../../core/limits.js";
import { xmpBox } from "../../document/format/xmp.js";
import type { CodedPage } from "../../document/model/coded-page.js";
import { PAGE_KEY } from "../conventions.js";
import { areasOf, type PdfAnnotation, readAnnotations, TEXT_MARKUP } from "./annotation-reader.js";
import { chooseGrid, type PageGrid } from "./grid.js";
import type { PictureContext } from "./image-layers.js";
import { readPageAttachments, readXmp } from "./metadata-reader.js";
import { whenLoaded } from "./objects.js";
import { layOut } from "./place-graphics.js";
import type { PageContent } from "./source-pdf.js";
import { linesOf } from "./text-extraction.js";
import { notAScan } from "./visibility.js";

export function scanGrid({ page, box, layers, tilt }: PageContent): PageGrid {
  return chooseGrid(page, box, layers, tilt);
}

/** A coded page on the grid, with its label, text and areas but no layers. */
export async function emptyPage(
  { pdf, page, number }: PageContent,
  { width, height, dpi, rotation }: PageGrid,
  lines: LineInput[],
  annotations: Annotation[],
): Promise<CodedPage> {
  const ours = page.dict(PAGE_KEY);
  const htx = htxFromLayout({ width, height, dpi, lines, annotations });
  const text = htx.text || htx.annotations ? encodeHiddenText(htx) : undefined;
  checkTextLimits(text, pdf.limits);
  return defined<CodedPage>({
    width,
    height,
    rotation,
    colour: ours?.get("Transparent") ? "transparent" : undefined,
    resolution: ours?.get("Assumed") ? undefined : { capture: dpi },
    layoutObjects: [],
    text,
    label: await whenLoaded(() => pdf.structure.label(number)),
  });
}

export function warnOfUnreadable(count: number, warn: Warn): void {
  if (count > 0) warn(`${count} characters of hidden text were left out, as their font does not say what they are`);
}

/** The page's layers, hidden text, links and notes. Its extras, and annotations that are drawn, are not part of it. */
export async function importScan(
  content: PageContent,
  annotations: PdfAnnotation[],
  context: PictureContext,
): Promise<CodedPage> {
  const grid = scanGrid(content);
  checkLimit("pixels", grid.width * grid.height, context.limits);
  const page = await emptyPage(content, grid, linesOf(content.hiddenGlyphs, grid), areasOf(annotations, grid));
  const layoutObjects = await layOut(content.layers, { ...context, grid, isOurs: content.isOurs });
  warnOfUnreadable(content.interpreter.typesetter.unreadable, context.onWarning);
  return { ...page, layoutObjects };
}

/** Imports a page where nothing can be drawn. Marks on words become highlights, and anything else refuses the page. */
export async function importPlainPage(content: PageContent, warn: Warn): Promise<CodedPage> {
  const { pdf, page, extras, tilt } = content;
  if (extras.length > 0) throw notAScan(extras[extras.length - 1].what);
  if (tilt) throw notAScan("a picture set at a slant");
  const annotations = (await readAnnotations(page, pdf.structure)).map((annotation): PdfAnnotation => {
    const { fate, kind, dict } = annotation;
    if (fate === "lost") warn(`an annotation of the kind ${kind} was left out`);
    if (fate !== "drawn") return annotation;
    if (kind === "Widget" && !dict.has("AP")) warn("a form field's value became a note");
    else if (TEXT_MARKUP.includes(kind)) warn(`an annotation of the kind ${kind} became a plain highlight`);
    else throw notAScan(`an annotation of the kind ${kind}`);
    return { ...annotation, fate: "area", comment: annotation.comment ?? annotation.shownText };
  });
  return withPageMetadata(await importScan(content, annotations, pdf.pictureContext(warn)), content);
}

/** The coded page with the PDF page's own XMP, and the files that are attached to it. */
export async function withPageMetadata(
  coded: CodedPage,
  { page, pdf }: PageContent,
  keepsAttachments = true,
): Promise<CodedPage> {
  const { bytes } = await readXmp(page, pdf.limits);
  const metadata = [
    ...(bytes?.length ? [xmpBox(bytes)] : []),
    ...(keepsAttachments ? await readPageAttachments(page, pdf.limits) : []),
  ];
  return metadata.length > 0 ? { ...coded, metadata } : coded;
}
