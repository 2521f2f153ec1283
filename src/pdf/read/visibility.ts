import { JpmError } from "../../core/error.js";
import { intersect, type Rectangle } from "../../raster/raster.js";
import { contains } from "../geometry.js";
import { type FillMark, isWhite, type Mark, type PictureMark } from "./marks.js";

/** More rectangles than this beside the pictures are a drawing. */
const MAX_FILLS = 1000;

/** Where a mark is probed, as shares of its sides. */
const PROBES = [0.05, 0.5, 0.95];

export function notAScan(what: string): JpmError {
  return new JpmError("unsupported", `this page is not a plain scan: it has ${what}`);
}

function isOpaque(mark: Mark): boolean {
  if (mark.kind === "other" || mark.softMask) return false;
  return mark.kind === "fill" || !["ImageMask", "Mask", "SMask", "SMaskInData"].some((key) => mark.image.get(key));
}

function isCovered({ x, y, width, height }: Rectangle, covers: Rectangle[]): boolean {
  const probes = PROBES.flatMap((i) =>
    PROBES.map((j) => ({ x: x + i * width, y: y + j * height, width: 0, height: 0 })),
  );
  return probes.every((probe) => covers.some((cover) => contains(cover, probe)));
}

/** Leaves out white on bare paper. */
function withoutBlanks(marks: Mark[]): Mark[] {
  const kept: Mark[] = [];
  let inked: Rectangle[] = [];
  for (const mark of marks) {
    const isBlank = mark.kind !== "picture" && isWhite(mark.colour);
    if (isBlank && !inked.some((area) => intersect(area, mark.bounds))) continue;
    kept.push(mark);
    // Past so many, looking at each would take longer than it is worth.
    if (inked.length < MAX_FILLS) inked.push(mark.bounds);
    else inked = [{ x: -1e9, y: -1e9, width: 2e9, height: 2e9 }];
  }
  return kept;
}

/**
 * The pictures and rectangles that make up the page. Text and drawings may lie beneath an opaque picture, as some OCR
 * programs put them; where one shows, the page is refused. A page that jpmkit wrote may be of rectangles alone.
 */
export function visibleMarks(marks: Mark[], isOurs: boolean): (PictureMark | FillMark)[] {
  const covers: Rectangle[] = [];
  const kept: (PictureMark | FillMark)[] = [];
  let fills = 0;
  for (const mark of (isOurs ? marks : withoutBlanks(marks)).toReversed()) {
    if (mark.kind === "other") {
      if (!isCovered(mark.bounds, covers)) throw notAScan(mark.what);
    } else if (isOurs || mark.kind === "picture" || !isCovered(mark.bounds, covers)) {
      if (!isOurs && mark.kind === "fill" && ++fills > MAX_FILLS) throw notAScan("vector art");
      kept.push(mark);
      if (isOpaque(mark)) covers.push(mark.bounds);
    }
  }
  if (fills > 0 && fills === kept.length) throw notAScan("vector art");
  return kept.reverse();
}
