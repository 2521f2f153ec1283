import { JpmError } from "../../core/error.js";
import { intersect, type Rectangle } from "../../raster/raster.js";
import { contains } from "../geometry.js";
import { type FillGraphic, type Graphic, type ImageGraphic, isWhite } from "./graphics.js";

/** A page with more filled rectangles than this counts as a drawing, not a scan. */
const MAX_FILLS = 1000;

/** The points at which a graphic is tested for being covered, as shares of its width and height. */
const PROBES = [0.05, 0.5, 0.95];

export function notAScan(what: string): JpmError {
  return new JpmError("unsupported", `this page is not a plain scan: it has ${what}`);
}

function isOpaque(graphic: Graphic): boolean {
  if (graphic.kind === "other" || graphic.softMask) return false;
  return (
    graphic.kind === "fill" || !["ImageMask", "Mask", "SMask", "SMaskInData"].some((key) => graphic.image.get(key))
  );
}

function isCovered({ x, y, width, height }: Rectangle, covers: Rectangle[]): boolean {
  const probes = PROBES.flatMap((i) =>
    PROBES.map((j) => ({ x: x + i * width, y: y + j * height, width: 0, height: 0 })),
  );
  return probes.every((probe) => covers.some((cover) => contains(cover, probe)));
}

/** Drops white graphics that are painted where nothing has been drawn, since they change nothing. */
function withoutBlanks(graphics: Graphic[]): Graphic[] {
  const kept: Graphic[] = [];
  let inked: Rectangle[] = [];
  for (const graphic of graphics) {
    const isBlank = graphic.kind !== "picture" && isWhite(graphic.colour);
    if (isBlank && !inked.some((area) => intersect(area, graphic.bounds))) continue;
    kept.push(graphic);
    // Testing each graphic against so many areas would be slow, so the whole page counts as inked.
    if (inked.length < MAX_FILLS) inked.push(graphic.bounds);
    else inked = [{ x: -1e9, y: -1e9, width: 2e9, height: 2e9 }];
  }
  return kept;
}

/**
 * The pictures and rectangles that make up the page. Text and drawings may lie beneath an opaque picture, as some OCR
 * programs put them; where one shows, the page is refused. A page that jpmkit wrote may be of rectangles alone.
 */
export function visibleGraphics(graphics: Graphic[], isOurs: boolean): (ImageGraphic | FillGraphic)[] {
  const covers: Rectangle[] = [];
  const kept: (ImageGraphic | FillGraphic)[] = [];
  let fills = 0;
  for (const graphic of (isOurs ? graphics : withoutBlanks(graphics)).toReversed()) {
    if (graphic.kind === "other") {
      if (!isCovered(graphic.bounds, covers)) throw notAScan(graphic.what);
    } else if (isOurs || graphic.kind === "picture" || !isCovered(graphic.bounds, covers)) {
      if (!isOurs && graphic.kind === "fill" && ++fills > MAX_FILLS) throw notAScan("vector art");
      kept.push(graphic);
      if (isOpaque(graphic)) covers.push(graphic.bounds);
    }
  }
  if (fills > 0 && fills === kept.length) throw notAScan("vector art");
  return kept.reverse();
}
