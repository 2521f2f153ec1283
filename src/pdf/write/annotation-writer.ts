import { type Annotation, isSafeLink } from "../../../htx/layout.js";
import type { Warn } from "../../core/error.js";
import { linkedCollection, linkedPage } from "../../document/model/page-link.js";
import type { Rectangle } from "../../raster/raster.js";
import { ALT_KEY } from "../conventions.js";
import { boundsOf, type PdfMatrix, type PdfPoint, transform } from "../geometry.js";
import type { ObjectWriter } from "./file.js";
import type { Navigation } from "./navigation.js";
import { type Dictionary, latin1, literal, operation, textString } from "./syntax.js";

/** PDF/A requires the Print flag on every annotation. */
const PRINTED = 4;
const YELLOW = [1, 0.95, 0.55];

export interface AnnotationContext {
  file: ObjectWriter;
  navigation: Navigation;
  onWarning?: Warn;
}

function corners({ x, y, width, height }: Rectangle): number[] {
  return [x, y, x + width, y + height];
}

/** The annotation's corners in points. `toPoints` maps page units with y running up. */
function outlineOf({ polygon, box: [left, top, right, bottom] }: Annotation, toPoints: PdfMatrix): PdfPoint[] {
  const coords = polygon ?? [left, top, right, top, right, bottom, left, bottom];
  return Array.from({ length: coords.length >> 1 }, (_, i) => transform([coords[2 * i], -coords[2 * i + 1]], toPoints));
}

/** A URI action holds ASCII only. */
function asciiUri(href: string): string {
  const escapeByte = (byte: number): string => `%${byte.toString(16).toUpperCase().padStart(2, "0")}`;
  return href.replace(/[^\x21-\x7e]+/g, (run) => Array.from(new TextEncoder().encode(run), escapeByte).join(""));
}

function link(href: string, { alt, note }: Annotation, navigation: Navigation): Dictionary {
  const page = linkedPage(href);
  const contents = note ?? alt;
  return {
    Subtype: "/Link",
    Border: [0, 0, 0],
    ...(page
      ? { Dest: navigation.destination(page, linkedCollection(href)) }
      : { A: { S: "/URI", URI: literal(asciiUri(href).slice(0, 32767)) } }),
    Contents: contents ? textString(contents) : undefined,
    [ALT_KEY]: note ? textString(alt ?? "") : undefined,
  };
}

/** PDF/A requires an appearance stream, so the highlight is also drawn as a form. */
function highlight(outline: PdfPoint[], note: string | undefined, file: ObjectWriter): Dictionary {
  const [left, bottom, right, top] = corners(boundsOf(outline));
  const path = outline.map((point, index) => operation(index === 0 ? "m" : "l", ...point)).join("");
  const form = {
    Type: "/XObject",
    Subtype: "/Form",
    BBox: [left, bottom, right, top],
    Resources: { ExtGState: { M: { BM: "/Multiply" } } },
  };
  return {
    Subtype: "/Highlight",
    QuadPoints: [left, top, right, top, left, bottom, right, bottom],
    C: YELLOW,
    Contents: note ? textString(note) : undefined,
    AP: { N: file.stream(form, latin1(`/M gs\n${operation("rg", ...YELLOW)}${path}f`)) },
  };
}

/** Writes a page's links and notes, and returns references to them. */
export function writeAnnotations(
  annotations: readonly Annotation[],
  toPoints: PdfMatrix,
  { file, navigation, onWarning }: AnnotationContext,
): string[] {
  return annotations.flatMap((annotation) => {
    const { href, note } = annotation;
    const isLink = href !== undefined && isSafeLink(href);
    if (href !== undefined && !isLink) {
      onWarning?.(`the link to "${href.slice(0, 60)}" was left out, as it is not for the web, mail or the telephone`);
      if (!note) return [];
    }
    const outline = outlineOf(annotation, toPoints);
    const entries = isLink ? link(href, annotation, navigation) : highlight(outline, note, file);
    return file.object({ Type: "/Annot", Rect: corners(boundsOf(outline)), F: PRINTED, ...entries });
  });
}
