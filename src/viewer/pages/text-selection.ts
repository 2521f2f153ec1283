import type { Box } from "../../../htx/geometry.js";
import { make } from "../dom.js";

export interface PlacedWord {
  element: HTMLElement;
  /** The word's box in the text layer's own pixels. */
  box: Box;
  /** A unit vector along the line, in reading order. */
  flow: [x: number, y: number];
}

/** A word in another line counts as this much further away than one in the pointer's own. */
const ACROSS_WEIGHT = 20;

function distanceTo({ box: [left, top, right, bottom], flow }: PlacedWord, x: number, y: number): number {
  const [dx, dy] = [Math.max(left - x, x - right, 0), Math.max(top - y, y - bottom, 0)];
  return Math.abs(flow[0]) >= Math.abs(flow[1]) ? dx + dy * ACROSS_WEIGHT : dy + dx * ACROSS_WEIGHT;
}

/**
 * Among positioned words, a browser takes a drag over blank paper for a drag to the start of the page. So the blank is
 * an element, which keeps its place in the text beside whichever word is nearest the pointer.
 */
export function selectNearestWord(layer: HTMLElement, words: PlacedWord[]): void {
  if (words.length === 0) return;
  const blank = layer.appendChild(make("span", { class: "blank" }));
  blank.addEventListener("mousemove", ({ offsetX: x, offsetY: y }) => {
    const { element, box, flow } = words.reduce((a, b) => (distanceTo(b, x, y) < distanceTo(a, x, y) ? b : a));
    const isPast = (x - (box[0] + box[2]) / 2) * flow[0] + (y - (box[1] + box[3]) / 2) * flow[1] > 0;
    if (blank === (isPast ? element.nextSibling : element.previousSibling)) return;
    element.insertAdjacentElement(isPast ? "afterend" : "beforebegin", blank);
    // The browser extends the selection right after this event, but only to an element that has been laid out.
    blank.getBoundingClientRect();
  });
}

/** Whether some of an element in a shadow tree is selected. */
export function isSelected(element: HTMLElement): boolean {
  const shadowRoots = [element.getRootNode() as ShadowRoot];
  const [selected] = getSelection()?.getComposedRanges?.({ shadowRoots }) ?? [];
  if (!selected || selected.collapsed) return false;
  const range = new Range();
  range.setStart(selected.startContainer, selected.startOffset);
  range.setEnd(selected.endContainer, selected.endOffset);
  return range.intersectsNode(element);
}
