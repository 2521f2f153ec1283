import type { Rectangle } from "../../raster/raster.js";
import { boundsOf, cornersOf, multiply, type PdfMatrix, type PdfPoint, transform } from "../geometry.js";

function isRectangle(points: PdfPoint[]): boolean {
  const near = (a: number, b: number): boolean => Math.abs(a - b) < 0.01;
  const isUpright = points.every(([x, y], index) => {
    const [nextX, nextY] = points[(index + 1) % points.length];
    return near(x, nextX) || near(y, nextY);
  });
  const corners = cornersOf(boundsOf(points));
  const hasCorners = corners.every(([x, y]) => points.some((point) => near(point[0], x) && near(point[1], y)));
  return points.length <= 5 && isUpright && hasCorners;
}

/** The current path, known only as far as to tell upright rectangles from other shapes. */
export class CurrentPath {
  private readonly parts: PdfPoint[][] = [];
  private isCurved = false;
  /** If the path is one `re`, however it is turned: what maps the unit square onto it. */
  frame: PdfMatrix | undefined;

  add(operator: string, numbers: number[], ctm: PdfMatrix): void {
    const [x = 0, y = 0, width = 0, height = 0] = numbers;
    const pairs = Array.from({ length: numbers.length >> 1 }, (_, i): PdfPoint => [numbers[2 * i], numbers[2 * i + 1]]);
    this.frame = operator === "re" && this.parts.length === 0 ? multiply([width, 0, 0, height, x, y], ctm) : undefined;
    if (operator === "m" || operator === "re" || this.parts.length === 0) this.parts.push([]);
    this.isCurved ||= "cvy".includes(operator);
    for (const point of operator === "re" ? cornersOf({ x, y, width, height }) : pairs) {
      this.parts[this.parts.length - 1].push(transform(point, ctm));
    }
  }

  /** The bounding box, widened by `margin` on each side. An empty path has none. */
  bounds(margin = 0): Rectangle | undefined {
    const points = this.parts.flat();
    if (points.length < 2) return undefined;
    const { x, y, width, height } = boundsOf(points);
    return { x: x - margin, y: y - margin, width: width + 2 * margin, height: height + 2 * margin };
  }

  isRectangle(): boolean {
    const drawn = this.parts.filter((points) => points.length > 1);
    return !this.isCurved && drawn.length === 1 && isRectangle(drawn[0]);
  }
}
