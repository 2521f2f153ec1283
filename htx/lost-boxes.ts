import { type Box, boxOf } from "./geometry.js";
import { elementsIn, type Htx, type Shape } from "./model.js";

/** Finds the words and annotations whose boxes had an area, and have none once `fitToPage` has fitted them to a page. */
export function lostBoxes(given: Htx, fitted: Htx): { hasLostWords: boolean; lostAnnotations: number } {
  const hasArea = (shape: Shape): boolean => {
    const box = boxOf(shape);
    return box !== undefined && box[2] > box[0] && box[3] > box[1];
  };
  const isAtEdge = (shape: Shape): boolean => {
    const [left, top, right, bottom] = boxOf(shape) as Box;
    return right === 0 || bottom === 0 || left === fitted.width || top === fitted.height;
  };
  const lost = (before: Shape[] = [], after: Shape[] = []): Shape[] =>
    after.filter((shape, index) => hasArea(before[index]) && !hasArea(shape));
  const placed = ({ text }: Htx): Shape[] => elementsIn(text).filter(({ kind }) => kind === "word" || kind === "line");
  return {
    hasLostWords: lost(placed(given), placed(fitted)).some(isAtEdge),
    lostAnnotations: lost(given.annotations, fitted.annotations).length,
  };
}
