/** A rectangle that includes (x0, y0) and excludes (x1, y1). */
export interface Bounds {
  x0: number;
  y0: number;
  x1: number;
  y1: number;
}

export function widthOf({ x0, x1 }: Bounds): number {
  return Math.max(0, x1 - x0);
}

export function heightOf({ y0, y1 }: Bounds): number {
  return Math.max(0, y1 - y0);
}

export function isEmpty({ x0, y0, x1, y1 }: Bounds): boolean {
  return x1 <= x0 || y1 <= y0;
}

export function overlap(a: Bounds, b: Bounds): Bounds {
  return { x0: Math.max(a.x0, b.x0), y0: Math.max(a.y0, b.y0), x1: Math.min(a.x1, b.x1), y1: Math.min(a.y1, b.y1) };
}

export function widen({ x0, y0, x1, y1 }: Bounds, margin: number): Bounds {
  return { x0: x0 - margin, y0: y0 - margin, x1: x1 + margin, y1: y1 + margin };
}

/** The bounds on a coarser grid, by the standard's rule of rounding every edge up. */
export function divide({ x0, y0, x1, y1 }: Bounds, across: number, down = across): Bounds {
  return { x0: Math.ceil(x0 / across), y0: Math.ceil(y0 / down), x1: Math.ceil(x1 / across), y1: Math.ceil(y1 / down) };
}

/** The part of one subband that some bounds make: `orientation` is 0 LL, 1 HL, 2 LH or 3 HH (equation B-15). */
export function subbandOf({ x0, y0, x1, y1 }: Bounds, orientation: number): Bounds {
  const [x, y] = [1 - (orientation & 1), 1 - (orientation >> 1)];
  const half = (value: number): number => Math.floor(value / 2);
  return { x0: half(x0 + x), y0: half(y0 + y), x1: half(x1 + x), y1: half(y1 + y) };
}

/** The numbers of the cells that the bounds touch, in a grid that starts at the origin. */
export function cellsOver(bounds: Bounds, cellWidth: number, cellHeight: number): Bounds {
  if (isEmpty(bounds)) return { x0: 0, y0: 0, x1: 0, y1: 0 };
  const { x1, y1 } = divide(bounds, cellWidth, cellHeight);
  return { x0: Math.floor(bounds.x0 / cellWidth), y0: Math.floor(bounds.y0 / cellHeight), x1, y1 };
}

export function cellAt(column: number, row: number, width: number, height: number): Bounds {
  return { x0: column * width, y0: row * height, x1: (column + 1) * width, y1: (row + 1) * height };
}
