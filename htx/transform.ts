import { checkArgument, checkHtx } from "./arguments.js";
import { type Box, boundsOf, boxOf, normalAngle, type Size, unionOf } from "./geometry.js";
import { defined, elementsIn, type Htx, isTextElement, type Shape, type TextElement } from "./model.js";

/**
 * What to do to a picture, numbered as in EXIF and TIFF: 1 nothing, 2 mirror left to right, 3 turn by 180°, 4 mirror
 * top to bottom, 5 swap x and y, 6 turn 90° clockwise, 7 swap x and y and turn by 180°, 8 turn 90° anticlockwise.
 */
export type Orientation = 1 | 2 | 3 | 4 | 5 | 6 | 7 | 8;

/** A page's size in pixels, and its resolution if that is known. */
export interface PageGeometry extends Size {
  /** Pixels to the inch, across and down. */
  dpi?: { x: number; y: number };
}

type MovePoint = (x: number, y: number) => [number, number];

/** Each orientation is an optional mirroring from left to right, followed by a rotation in degrees clockwise. */
const STEPS: Record<Orientation, [mirror: boolean, rotation: number]> = {
  1: [false, 0],
  2: [true, 0],
  3: [false, 180],
  4: [true, 180],
  5: [true, 270],
  6: [false, 90],
  7: [true, 90],
  8: [false, 270],
};

export function orientationOfTurn(degreesClockwise: number): Orientation {
  return ([1, 6, 3, 8] as const)[((Math.round(degreesClockwise / 90) % 4) + 4) % 4];
}

function moveShape<T extends Shape>(element: T, move: MovePoint): T {
  const { coords, shape } = element;
  if (!coords) return { ...element };
  const moved: number[] = [];
  for (let i = 0; i + 1 < coords.length; i += 2) moved.push(...move(coords[i], coords[i + 1]));
  return { ...element, coords: shape === "poly" ? moved : boundsOf(moved) };
}

function moveElement(element: TextElement, move: MovePoint): TextElement {
  const moved = moveShape(element, move);
  moved.children = element.children.map((child) => (isTextElement(child) ? moveElement(child, move) : child));
  return moved;
}

function movePoints(htx: Htx, move: MovePoint): Htx {
  return defined({
    ...htx,
    annotations: htx.annotations?.map((area) => moveShape(area, move)),
    text: htx.text && moveElement(htx.text, move),
  });
}

/** The bounding box of everything on the page that has a position. */
export function extentOf(htx: Htx): Box | undefined {
  return unionOf([...elementsIn(htx.text), ...(htx.annotations ?? [])].map(boxOf));
}

function scaleTo(htx: Htx, page: PageGeometry): [number, number] {
  const x = htx.width ? page.width / htx.width : undefined;
  const y = htx.height ? page.height / htx.height : undefined;
  const either = x ?? y;
  if (either !== undefined) return [x ?? either, y ?? either];
  return htx.dpi && page.dpi ? [page.dpi.x / htx.dpi.x, page.dpi.y / htx.dpi.y] : [1, 1];
}

/**
 * Puts the text into the whole pixels of a page. The scale comes from the two sizes or, if the text states none, from
 * the two resolutions; failing both, the text is taken to be in the page's pixels. Nothing is left outside the page.
 */
export function fitToPage(htx: Htx, page: PageGeometry): Htx {
  checkHtx(htx);
  checkArgument(page?.width >= 0 && page.height >= 0, "page", "a width and a height in pixels");
  const { width, height } = page;
  const [scaleX, scaleY] = scaleTo(htx, page);
  const within = (value: number, most: number): number => Math.min(most, Math.max(0, Math.round(value))) || 0;
  const moved = movePoints(htx, (x, y) => [
    within(x * scaleX, width),
    within(htx.yFromBottom ? height - y * scaleY : y * scaleY, height),
  ]);
  const round = (value: number): number => Number(value.toFixed(2));
  const dpi = page.dpi ?? (htx.dpi && { x: htx.dpi.x * scaleX, y: htx.dpi.y * scaleY });
  return defined({
    ...moved,
    width,
    height,
    dpi: dpi && { x: round(dpi.x), y: round(dpi.y) },
    yFromBottom: undefined,
    isSizeNominal: undefined,
  });
}

/** Turns or mirrors the text along with its picture. Text that states no page size is fitted to its page first. */
export function orient(htx: Htx, orientation: Orientation): Htx {
  checkHtx(htx);
  checkArgument(Object.hasOwn(STEPS, orientation), "orientation", "a whole number from 1 to 8");
  if (orientation === 1) return htx;
  const [mirror, rotation] = STEPS[orientation];
  const width = htx.width ?? extentOf(htx)?.[2] ?? 0;
  const height = htx.height ?? extentOf(htx)?.[3] ?? 0;
  const moved = movePoints(htx, (stated, y) => {
    const x = mirror ? width - stated : stated;
    if (rotation === 90) return [height - y, x];
    if (rotation === 180) return [width - x, height - y];
    return rotation === 270 ? [y, width - x] : [x, y];
  });
  for (const element of mirror ? elementsIn(moved.text) : []) {
    if (element.angle) element.angle = -element.angle;
    if (element.baseline) element.baseline = -element.baseline;
  }
  if (moved.text)
    moved.text = defined({ ...moved.text, angle: normalAngle((moved.text.angle ?? 0) - rotation) || undefined });
  if (rotation % 180 === 0) return moved;
  return defined({ ...moved, width: htx.height, height: htx.width, dpi: htx.dpi && { x: htx.dpi.y, y: htx.dpi.x } });
}
