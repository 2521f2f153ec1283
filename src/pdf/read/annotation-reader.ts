// What becomes of a page's annotations: an HTX area where that can say the same, and otherwise marks that are drawn.
import type { LineInput } from "../../../htx/from-layout.js";
import type { Box } from "../../../htx/geometry.js";
import type { Annotation } from "../../../htx/layout.js";
import { defined } from "../../../htx/model.js";
import { intersect, type Rectangle } from "../../raster/raster.js";
import { ALT_KEY } from "../conventions.js";
import { boundsOf, POINTS_PER_INCH, transformBounds } from "../geometry.js";
import type { PageGrid } from "./grid.js";
import { type Dict, type PdfValue, whenLoaded } from "./objects.js";
import type { Structure } from "./structure.js";
import { textOf } from "./text-strings.js";

/** The types that only mark a place and may say something about it, as an HTX area does. */
const NOTES = ["Text", "FileAttachment"];
/** The types that mark words. */
export const TEXT_MARKUP = ["Highlight", "Underline", "Squiggly", "StrikeOut", "Caret"];
/** The types that draw something even without an appearance stream. */
const DRAWINGS = ["FreeText", "Ink", "Line", "Square", "Circle", "Polygon", "PolyLine", "Stamp"];
/** The flags Hidden and NoView (ISO 32000-1, 12.5.3). */
const UNSEEN = 2 | 32;
const PASSWORD_FIELD = 1 << 13;
/** Form fields are nested no deeper than this. */
const MAX_FIELD_DEPTH = 32;
/** The side of the area that holds the comment of a drawn mark, in points. Over the mark it would hide its meaning. */
const MARKER_POINTS = 8;

/** Positions are in the page's default user space. */
export interface PdfAnnotation {
  dict: Dict;
  kind: string;
  rectangle: Rectangle;
  comment?: string;
  /** `unseen` is one that a viewer does not show, and `lost` one that shows or does something that cannot be kept. */
  fate: "area" | "drawn" | "unseen" | "lost";
  /** For a link or a highlight, the rectangles that it covers. */
  parts: Rectangle[];
  link?: Omit<Annotation, "box">;
  /** The text that it shows on the page. */
  shownText?: string;
}

/** An entry of a form field, which it may inherit. */
export function fieldEntry(widget: Dict, key: string): PdfValue {
  let field: Dict | undefined = widget;
  for (let depth = 0; field && !field.has(key) && depth < MAX_FIELD_DEPTH; depth++) field = field.dict("Parent");
  return field?.get(key);
}

function linkOf(annotation: Dict, structure: Structure): Omit<Annotation, "box"> | undefined {
  const page = structure.target(annotation);
  const href = page ? `?page=${page}` : structure.address(annotation);
  const [contents, alt] = ["Contents", ALT_KEY].map((key) => textOf(annotation.bytes(key)));
  if (!href) return undefined;
  return alt === undefined ? { href, alt: contents || undefined } : { href, alt: alt || undefined, note: contents };
}

function quadrilateralsOf(annotation: Dict): Rectangle[] {
  const numbers = annotation.numbers("QuadPoints");
  return Array.from({ length: numbers.length >> 3 }, (_, quad) =>
    boundsOf([0, 2, 4, 6].map((at) => [numbers[8 * quad + at], numbers[8 * quad + at + 1]])),
  );
}

/** An HTX area is shown in yellow, so a highlight of any other colour would lose what its colour says. */
function isYellow(annotation: Dict): boolean {
  const [red = 1, green = 1, blue = 0, ...more] = annotation.numbers("C");
  return more.length === 0 && red > 0.9 && green > 0.88 && blue < 0.65;
}

function fieldText(widget: Dict): string | undefined {
  if (Number(fieldEntry(widget, "Ff")) & PASSWORD_FIELD) return undefined;
  const texts = [fieldEntry(widget, "V")].flat().map((value) => (value instanceof Uint8Array ? textOf(value) : ""));
  return texts.join("\n").trim() || undefined;
}

function classify(dict: Dict, structure: Structure): PdfAnnotation | undefined {
  const [kind = "", rectangle] = [dict.name("Subtype"), dict.rectangle("Rect")];
  if (!rectangle || kind === "Popup") return undefined;
  const read = { dict, kind, rectangle, comment: dict.text("Contents"), parts: [rectangle] };
  if ((dict.number("F") ?? 0) & UNSEEN) return { ...read, fate: "unseen" };
  if (NOTES.includes(kind)) return { ...read, fate: "area" };
  if (kind === "Link") {
    const link = linkOf(dict, structure);
    return { ...read, fate: link ? "area" : "lost", link };
  }
  if (TEXT_MARKUP.includes(kind)) {
    const quadrilaterals = quadrilateralsOf(dict);
    const parts = quadrilaterals.length > 0 ? quadrilaterals : read.parts;
    return { ...read, parts, fate: kind === "Highlight" && isYellow(dict) ? "area" : "drawn" };
  }
  if (kind === "FreeText") return { ...read, fate: "drawn", comment: undefined, shownText: read.comment };
  if (kind === "Widget") {
    const shownText = fieldText(dict);
    const shows = shownText !== undefined || dict.has("AP") || typeof fieldEntry(dict, "V") === "string";
    return { ...read, shownText, fate: shows && rectangle.width * rectangle.height > 0 ? "drawn" : "unseen" };
  }
  return { ...read, fate: DRAWINGS.includes(kind) || dict.has("AP") ? "drawn" : "lost" };
}

export async function readAnnotations(page: Dict, structure: Structure): Promise<PdfAnnotation[]> {
  const annotations: PdfAnnotation[] = [];
  for (const dict of await whenLoaded(() => page.dicts("Annots"))) {
    const annotation = await whenLoaded(() => classify(dict, structure));
    if (annotation) annotations.push(annotation);
  }
  return annotations;
}

function boxOn({ toGrid, width, height }: PageGrid, rectangle: Rectangle): Box | undefined {
  const area = intersect(transformBounds(rectangle, toGrid), { x: 0, y: 0, width, height });
  return area && ([area.x, area.y, area.x + area.width, area.y + area.height].map(Math.round) as Box);
}

/** A note that has no size, or that cropping has put off the page, gets a marker at the nearest place on the page. */
function markerNear(grid: PageGrid, rectangle: Rectangle): Box {
  const { x, y } = transformBounds(rectangle, grid.toGrid);
  const side = Math.ceil((MARKER_POINTS * grid.dpi.x) / POINTS_PER_INCH);
  const within = (place: number, length: number): number => Math.max(0, Math.min(Math.round(place), length - side));
  const [left, top] = [within(x, grid.width), within(y, grid.height)];
  return [left, top, Math.min(left + side, grid.width), Math.min(top + side, grid.height)];
}

/** The links and notes as HTX has them. The comment of a mark that is drawn lies beside the mark's top right corner. */
export function areasOf(annotations: PdfAnnotation[], grid: PageGrid): Annotation[] {
  return annotations.flatMap(({ fate, parts, comment, link }): Annotation[] => {
    if (fate === "area") {
      const boxes = parts.map((part) => boxOn(grid, part)).filter((box) => box !== undefined);
      if (boxes.length === 0 && comment && !link) boxes.push(markerNear(grid, parts[0]));
      return boxes.map((box, index) => defined({ box, ...(link ?? { note: index === 0 ? comment : undefined }) }));
    }
    if (fate === "unseen" || !comment) return [];
    const [{ x, y, width, height }] = parts;
    const marker = (inset: number): Box | undefined =>
      boxOn(grid, { x: x + width - inset, y: y + height - inset, width: MARKER_POINTS, height: MARKER_POINTS });
    const box = marker(0) ?? marker(MARKER_POINTS) ?? boxOn(grid, parts[0]);
    return [{ box: box ?? markerNear(grid, parts[0]), note: comment }];
  });
}

/** The text of form fields and typed notes, so that it can be searched. Its words share the annotation's rectangle. */
export function linesOfAnnotations(annotations: PdfAnnotation[], grid: PageGrid): LineInput[] {
  return annotations.flatMap(({ fate, shownText, rectangle: { x, y, width, height } }, paragraph) => {
    const lines = fate === "drawn" && shownText ? shownText.trim().split(/[\r\n]+/) : [];
    return lines.map((line, row) => {
      const [step, rise] = [Math.min(width / line.length, height / lines.length / 2), height / lines.length];
      const words = [...line.matchAll(/[^\s\p{Cc}\p{Cs}]+/gu)].flatMap(({ 0: text, index }) => {
        const cell = { x: x + index * step, y: y + height - (row + 1) * rise, width: text.length * step, height: rise };
        const box = boxOn(grid, cell);
        return box ? { text, box } : [];
      });
      return { words, paragraph };
    });
  });
}
