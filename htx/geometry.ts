import type { Shape } from "./model.js";

/** A rectangle as its left, top, right and bottom edges, with y running down the page. */
export type Box = [number, number, number, number];

/** The size of a page or of a part of one. */
export interface Size {
  /** The extent from left to right. */
  width: number;
  /** The extent from top to bottom. */
  height: number;
}

/** The bounding box of a list of x, y pairs. The two corners of a rectangle are such a list. */
export function boundsOf(coords: readonly number[]): Box {
  const box: Box = [coords[0], coords[1], coords[0], coords[1]];
  for (let i = 2; i + 1 < coords.length; i += 2) {
    box[0] = Math.min(box[0], coords[i]);
    box[1] = Math.min(box[1], coords[i + 1]);
    box[2] = Math.max(box[2], coords[i]);
    box[3] = Math.max(box[3], coords[i + 1]);
  }
  return box;
}

export function boxOf(element: Shape | undefined): Box | undefined {
  return element?.coords && boundsOf(element.coords);
}

export function polygonOf(element: Shape | undefined): number[] | undefined {
  return element?.shape === "poly" ? element.coords : undefined;
}

export function unionOf(boxes: readonly (Box | undefined)[]): Box | undefined {
  const corners: number[] = [];
  for (const box of boxes) if (box) corners.push(box[0], box[1], box[2], box[3]);
  return corners.length > 0 ? boundsOf(corners) : undefined;
}

/** An angle in degrees, brought into the range above -180 and up to 180. */
export function normalAngle(degrees: number): number {
  const angle = Number((((degrees % 360) + 360) % 360).toFixed(6));
  return angle > 180 ? Number((angle - 360).toFixed(6)) : angle;
}

/** The way in which text advances on the page. */
export type Flow = "right" | "up" | "left" | "down";

export function flowOf(angle: number, rtl = false): Flow {
  const flows: Flow[] = ["right", "up", "left", "down"];
  return flows[(Math.round(normalAngle(angle) / 90) + (rtl ? 6 : 4)) % 4];
}

/** Where a box starts and ends along a flow, as numbers that rise with the flow. */
export function spanOf([left, top, right, bottom]: Box, flow: Flow): [number, number] {
  if (flow === "right") return [left, right];
  if (flow === "down") return [top, bottom];
  return flow === "left" ? [-right, -left] : [-bottom, -top];
}

/** The reverse of `spanOf`: the box with these ends along the flow. */
export function withSpan([left, top, right, bottom]: Box, flow: Flow, start: number, end: number): Box {
  const [from, to] = [Math.abs(Math.round(start)), Math.abs(Math.round(end))];
  return boundsOf(flow === "right" || flow === "left" ? [from, top, to, bottom] : [left, from, right, to]);
}

/** The part of a box between two fractions of its length. */
export function sliceOf(box: Box, flow: Flow, from: number, to: number): Box {
  const [start, end] = spanOf(box, flow);
  return withSpan(box, flow, start + (end - start) * from, start + (end - start) * to);
}
