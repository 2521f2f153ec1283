import { JpmError } from "../../core/error.js";
import { intersect, type Rectangle } from "../../raster/raster.js";
import { contains, multiply, type PdfMatrix } from "../geometry.js";
import { type FillGraphic, type Graphic, type ImageGraphic, isWhite, type OtherGraphic } from "./graphics.js";
import { rotation } from "./grid.js";

/** A page with more filled rectangles than this counts as a drawing, not a scan. */
const MAX_FILLS = 1000;

/** The points at which a graphic is tested for being covered, as shares of its width and height. */
const PROBES = [0.05, 0.5, 0.95];

/** A scan may be set at up to this angle, in radians, as programs do to straighten it. It is 10 degrees. */
const MAX_TILT = Math.PI / 18;
/** An edge counts as level if it is off by less than a pixel of its picture, and than this many points. */
const MAX_EDGE_ERROR = 0.5;

export type LayerGraphic = ImageGraphic | FillGraphic;

/** What can be seen of a page's graphics. */
export interface VisibleGraphics {
  /** All of them, in drawing order. */
  visible: Graphic[];
  /** The pictures and rectangles that can be layout objects. */
  layers: LayerGraphic[];
  /** The rest, which has to be drawn. */
  extras: OtherGraphic[];
  /** The angle at which the layers are set, anticlockwise in radians. */
  tilt: number;
}

export function areaOf({ bounds }: Graphic): number {
  return bounds.width * bounds.height;
}

export function notAScan(what: string): JpmError {
  return new JpmError("unsupported", `this page is not a plain scan: it has ${what}`);
}

export function isOpaque(graphic: Graphic): boolean {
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

/** Drops what lies beneath an opaque picture, as the text of some OCR programs does. */
function withoutCovered(graphics: Graphic[], isOurs: boolean): Graphic[] {
  const covers: Rectangle[] = [];
  const kept: Graphic[] = [];
  for (const graphic of graphics.toReversed()) {
    const stays = graphic.kind === "picture" || (isOurs && graphic.kind === "fill");
    if (!stays && isCovered(graphic.bounds, covers)) continue;
    kept.push(graphic);
    if (isOpaque(graphic) && (graphic.kind === "picture" || covers.length < MAX_FILLS)) covers.push(graphic.bounds);
  }
  return kept.reverse();
}

function isLevel({ image, matrix }: ImageGraphic, turn: PdfMatrix): boolean {
  const [a, b, c, d] = multiply(matrix, turn).map(Math.abs);
  const allowed = (length: number, key: string): number => Math.min(MAX_EDGE_ERROR, length / (image.number(key) || 1));
  return Math.min(a, b) <= allowed(a + b, "Width") && Math.min(c, d) <= allowed(c + d, "Height");
}

/** The slight angle of the largest picture, if it has one. */
function tiltOf(graphics: Graphic[]): number {
  const pictures = graphics.filter((graphic) => graphic.kind === "picture");
  const largest = pictures.reduce((most, each) => (areaOf(each) > areaOf(most) ? each : most), pictures[0]);
  if (!largest || isLevel(largest, rotation(0))) return 0;
  const angle = Math.atan2(largest.matrix[1], largest.matrix[0]);
  const tilt = angle - (Math.PI / 2) * Math.round(angle / (Math.PI / 2));
  return Math.abs(tilt) <= MAX_TILT ? tilt : 0;
}

function asOther(graphic: Graphic, what: string): OtherGraphic {
  return graphic.kind === "other"
    ? graphic
    : { kind: "other", what, bounds: graphic.bounds, operation: graphic.operation };
}

/**
 * Sorts what shows into layers and extras. The extras are drawn over the layers, so a picture that lets an earlier extra
 * show through, and a rectangle that may hide one, are extras too. A page that jpmkit wrote may be of rectangles alone.
 */
export function visibleGraphics(graphics: Graphic[], isOurs: boolean): VisibleGraphics {
  const visible = withoutCovered(isOurs ? graphics : withoutBlanks(graphics), isOurs);
  const tilt = tiltOf(visible);
  const turn = rotation(-tilt);
  const fills = visible.filter(({ kind }) => kind === "fill").length;
  const isDrawing = !isOurs && (fills > MAX_FILLS || !visible.some(({ kind }) => kind === "picture"));
  const isPlain =
    !isDrawing &&
    visible.every((each) => (each.kind === "picture" ? isLevel(each, turn) : each.kind === "fill" && !tilt));
  const [layers, extras]: [LayerGraphic[], OtherGraphic[]] = [[], []];
  for (const graphic of visible) {
    if (graphic.kind !== "picture") {
      const isBeneathAll = !isDrawing && !tilt && extras.length === 0 && layers.every(({ kind }) => kind === "fill");
      if (graphic.kind === "fill" && (isPlain || isBeneathAll)) layers.push(graphic);
      else extras.push(asOther(graphic, "vector art"));
    } else if (!isLevel(graphic, turn)) extras.push(asOther(graphic, "a picture set at a slant"));
    else if (
      !isOpaque(graphic) &&
      (extras.length > MAX_FILLS || extras.some(({ bounds }) => intersect(bounds, graphic.bounds)))
    ) {
      extras.push(asOther(graphic, "a picture over a drawing"));
    } else layers.push(graphic);
  }
  return { visible, layers, extras, tilt };
}
