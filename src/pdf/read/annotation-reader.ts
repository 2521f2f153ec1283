import type { Box } from "../../../htx/geometry.js";
import type { Annotation } from "../../../htx/layout.js";
import { defined } from "../../../htx/model.js";
import { intersect } from "../../raster/raster.js";
import { ALT_KEY } from "../conventions.js";
import { transformBounds } from "../geometry.js";
import type { PageGrid } from "./grid.js";
import { textOf } from "./load.js";
import type { Dict } from "./objects.js";
import type { Structure } from "./structure.js";
import { notAScan } from "./visibility.js";

/** The annotation types that mark a place and may say something about it, as an HTX area does. */
const NOTES = ["Text", "Highlight", "Underline", "Squiggly", "StrikeOut", "Caret"];
/** The annotation types that draw something even without an appearance stream. */
const DRAWINGS = ["FreeText", "Ink", "Line", "Square", "Circle", "Polygon", "PolyLine", "Stamp"];
const HIDDEN = 2;

function linkOf(annotation: Dict, structure: Structure): Omit<Annotation, "box"> | undefined {
  const page = structure.target(annotation);
  const uri = annotation.dict("A")?.bytes("URI");
  const href = page ? `?page=${page}` : uri && new TextDecoder().decode(uri);
  const [contents, alt] = ["Contents", ALT_KEY].map((key) => textOf(annotation.bytes(key)));
  if (!href) return undefined;
  return alt === undefined ? { href, alt: contents || undefined } : { href, alt: alt || undefined, note: contents };
}

/** Reads a page's links and notes. A page with a stamp, a drawing or a form field is refused, as that would be lost. */
export function readAnnotations(page: Dict, { toGrid, width, height }: PageGrid, structure: Structure): Annotation[] {
  return page.dicts("Annots").flatMap((annotation) => {
    const kind = annotation.name("Subtype") ?? "";
    const rectangle = annotation.rectangle("Rect");
    const area = rectangle && intersect(transformBounds(rectangle, toGrid), { x: 0, y: 0, width, height });
    if (!area || kind === "Popup" || (annotation.number("F") ?? 0) & HIDDEN) return [];
    const box = [area.x, area.y, area.x + area.width, area.y + area.height].map(Math.round) as Box;
    if (NOTES.includes(kind)) return defined({ box, note: textOf(annotation.bytes("Contents")) || undefined });
    if (kind === "Link") {
      const link = linkOf(annotation, structure);
      return link ? defined({ box, ...link }) : [];
    }
    if (DRAWINGS.includes(kind) || annotation.get("AP")) throw notAScan(`an annotation of the kind ${kind}`);
    return [];
  });
}
