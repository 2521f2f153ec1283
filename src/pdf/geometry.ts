import type { Rectangle } from "../raster/raster.js";

export const POINTS_PER_INCH = 72;

/** `[a b c d e f]` takes (x, y) to (ax + cy + e, bx + dy + f). */
export type PdfMatrix = readonly [number, number, number, number, number, number];
export type PdfPoint = readonly [x: number, y: number];

export const IDENTITY: PdfMatrix = [1, 0, 0, 1, 0, 0];
export const UNIT_SQUARE: Rectangle = { x: 0, y: 0, width: 1, height: 1 };

/** The matrix that applies `first` and then `second`. */
export function multiply(first: PdfMatrix, second: PdfMatrix): PdfMatrix {
  const [a, b, c, d, e, f] = first;
  const linear: PdfMatrix = [second[0], second[1], second[2], second[3], 0, 0];
  return [...transform([a, b], linear), ...transform([c, d], linear), ...transform([e, f], second)];
}

export function transform([x, y]: PdfPoint, [a, b, c, d, e, f]: PdfMatrix): PdfPoint {
  return [a * x + c * y + e, b * x + d * y + f];
}

export function invert([a, b, c, d, e, f]: PdfMatrix): PdfMatrix {
  const area = a * d - b * c;
  return [d / area, -b / area, -c / area, a / area, (c * f - d * e) / area, (b * e - a * f) / area];
}

export function cornersOf({ x, y, width, height }: Rectangle): PdfPoint[] {
  return [
    [x, y],
    [x + width, y],
    [x + width, y + height],
    [x, y + height],
  ];
}

export function boundsOf(points: readonly PdfPoint[]): Rectangle {
  let [left, top, right, bottom] = [Infinity, Infinity, -Infinity, -Infinity];
  for (const [x, y] of points) {
    [left, top, right, bottom] = [Math.min(left, x), Math.min(top, y), Math.max(right, x), Math.max(bottom, y)];
  }
  return { x: left, y: top, width: right - left, height: bottom - top };
}

/** The bounding box of a transformed rectangle. */
export function transformBounds(rectangle: Rectangle, matrix: PdfMatrix): Rectangle {
  return boundsOf(cornersOf(rectangle).map((corner) => transform(corner, matrix)));
}

export function contains(outer: Rectangle, inner: Rectangle, slack = 1e-6): boolean {
  return (
    inner.x >= outer.x - slack &&
    inner.y >= outer.y - slack &&
    inner.x + inner.width <= outer.x + outer.width + slack &&
    inner.y + inner.height <= outer.y + outer.height + slack
  );
}

/** A rotation by `count` right angles. It is anticlockwise if y runs up, and clockwise if y runs down. */
export function quarterTurns(count: number): PdfMatrix {
  const [cosine, sine] = [[1, 0, -1, 0][count & 3], [0, 1, 0, -1][count & 3]];
  return [cosine, sine, -sine, cosine, 0, 0];
}
