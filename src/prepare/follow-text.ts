// Takes hidden text and annotations along to the page that is cut from a scan.

import { boundsOf, boxOf, normalAngle, unionOf } from "../../htx/geometry.js";
import { lostBoxes } from "../../htx/lost-boxes.js";
import { defined, type Htx, isTextElement, type Shape, type TextElement, type TextNode } from "../../htx/model.js";
import { fitToPage } from "../../htx/transform.js";
import type { Dpi } from "../document/model/coded-page.js";
import { intoFrame, type Point } from "./frame.js";
import type { PagePlan } from "./plan.js";

/** A box that straightening would leave thinner than this many pixels was not drawn round slanting text. */
const MIN_STRAIGHT_SIDE = 3;

export interface FollowedText {
  text: Htx;
  /** A word or an annotation lay outside the page that was cut, so the cut may have taken some writing. */
  isCutOff: boolean;
}

function middleOf(shape: Shape): Point | undefined {
  const box = boxOf(shape);
  return box && [(box[0] + box[2]) / 2, (box[1] + box[3]) / 2];
}

/** What a page holds of an element. A word is never cut, and what has no place of its own goes where its parent does. */
function shareOf(element: TextElement, holds: PagePlan["holds"], isParentHeld: boolean): TextElement | undefined {
  const middle = middleOf(element);
  const isHeld = middle ? holds(middle) : isParentHeld;
  if (element.kind === "word" || !element.children.some(isTextElement)) return isHeld ? element : undefined;
  const isSpace = (node: TextNode): boolean => typeof node === "string" && node.trim() === "";
  const children = element.children.flatMap((child): TextNode[] => {
    if (!isTextElement(child)) return isHeld || isSpace(child) ? [child] : [];
    const share = shareOf(child, holds, isHeld);
    return share ? [share] : [];
  });
  if (children.every(isSpace)) return undefined;
  const isWhole =
    children.length === element.children.length && children.every((node, i) => node === element.children[i]);
  if (isWhole) return element;
  const coords = element.coords && unionOf(children.filter(isTextElement).map(boxOf));
  return coords ? defined({ ...element, children, shape: undefined, coords }) : { ...element, children };
}

/** Moves a shape. A rectangle round slanting text shrinks to the straight one that it was drawn round. */
function moveShape<Element extends Shape>(element: Element, { frame }: PagePlan, dpi: Dpi, isText: boolean): Element {
  const { coords, shape } = element;
  if (!coords) return element;
  const move = intoFrame(frame, dpi);
  if (shape === "poly") {
    return { ...element, coords: coords.flatMap((x, i) => (i % 2 === 0 ? move([x, coords[i + 1]]) : [])) };
  }
  const [left, top, right, bottom] = boundsOf(coords);
  const radians = (Math.abs(frame.skew) * Math.PI) / 180;
  const [sin, cos, aspect] = [Math.sin(radians), Math.cos(radians), dpi.x / dpi.y];
  const [width, height] = [right - left, bottom - top];
  const straight = [width * cos - height * sin * aspect, height * cos - (width * sin) / aspect];
  const shrinks = isText && Math.min(...straight) >= MIN_STRAIGHT_SIDE;
  const [across, down] = shrinks ? straight.map((side) => side / Math.cos(2 * radians)) : [width, height];
  const [x, y] = move([(left + right) / 2, (top + bottom) / 2]);
  return { ...element, coords: [x - across / 2, y - down / 2, x + across / 2, y + down / 2] };
}

/** `skew` is the slant that is still to be taken out of the first angle that states one. */
function moveElement(element: TextElement, page: PagePlan, dpi: Dpi, skew: number): TextElement {
  const { angle = 0 } = element;
  const isSlanted = angle % 90 !== 0;
  const children = element.children.map((child) =>
    isTextElement(child) ? moveElement(child, page, dpi, isSlanted ? 0 : skew) : child,
  );
  const moved = { ...moveShape(element, page, dpi, true), children };
  if (isSlanted) moved.angle = normalAngle(angle + skew);
  if (page.frame.skew === 0 || !moved.coords || moved.shape === "poly") return moved;
  return { ...moved, coords: unionOf([boxOf(moved), ...children.filter(isTextElement).map(boxOf)]) };
}

/**
 * The text and annotations of one page of a scan, from those of the scan in its stored pixels. Text that has no
 * positions goes to the scan's first page, and an annotation of the whole scan to each.
 */
export function followText(htx: Htx, page: PagePlan, isFirst: boolean, dpi: Dpi): FollowedText {
  const { frame, holds, side } = page;
  const text = htx.text && (side ? shareOf(htx.text, holds, isFirst) : htx.text);
  const annotations = htx.annotations
    ?.filter((area) => [middleOf(area)].every((middle) => !middle || holds(middle)))
    .map((area) => moveShape(area, page, dpi, false));
  const { width, height } = frame;
  const moved = defined({ ...htx, width, height, annotations, text: text && moveElement(text, page, dpi, frame.skew) });
  const fitted = fitToPage(moved, { width, height, dpi });
  const { hasLostWords, lostAnnotations } = lostBoxes(moved, fitted);
  return { text: fitted, isCutOff: hasLostWords || lostAnnotations > 0 };
}
