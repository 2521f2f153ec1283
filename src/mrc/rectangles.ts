import type { Rectangle } from "../raster/raster.js";

export type PixelSize = Pick<Rectangle, "width" | "height">;

export function areaOf({ width, height }: PixelSize): number {
  return width * height;
}

export function whole({ width, height }: PixelSize): Rectangle {
  return { x: 0, y: 0, width, height };
}

export function union(a: Rectangle, b: Rectangle): Rectangle {
  const [x, y] = [Math.min(a.x, b.x), Math.min(a.y, b.y)];
  return {
    x,
    y,
    width: Math.max(a.x + a.width, b.x + b.width) - x,
    height: Math.max(a.y + a.height, b.y + b.height) - y,
  };
}

/** Cuts off what lies beyond the right and the bottom of a page. */
export function clipped({ x, y, width, height }: Rectangle, page: PixelSize): Rectangle {
  return { x, y, width: Math.min(width, page.width - x), height: Math.min(height, page.height - y) };
}

/** The area that `intersect` would give. It is asked of every pair of boxes on a page, so it makes no object. */
export function overlap(a: Rectangle, b: Rectangle): number {
  const width = Math.min(a.x + a.width, b.x + b.width) - Math.max(a.x, b.x);
  const height = Math.min(a.y + a.height, b.y + b.height) - Math.max(a.y, b.y);
  return Math.max(width, 0) * Math.max(height, 0);
}

export function grown({ x, y, width, height }: Rectangle, by: number): Rectangle {
  return { x: x - by, y: y - by, width: width + 2 * by, height: height + 2 * by };
}

export function enlarged({ x, y, width, height }: Rectangle, factor: number): Rectangle {
  return { x: x * factor, y: y * factor, width: width * factor, height: height * factor };
}

/** Replaces rectangles that overlap by their union, until none do. */
export function mergeOverlapping(rectangles: Rectangle[]): Rectangle[] {
  const merged: Rectangle[] = [];
  for (const pending = [...rectangles]; pending.length > 0; ) {
    const [next] = pending.splice(0, 1);
    const index = merged.findIndex((other) => overlap(next, other) > 0);
    if (index < 0) merged.push(next);
    else pending.unshift(union(next, merged.splice(index, 1)[0]));
  }
  return merged;
}

export function contains(outer: Rectangle, inner: Rectangle): boolean {
  return overlap(outer, inner) === areaOf(inner);
}
