// What a mark is likely to be, from the profile across its outline and from its shape.
import type { Mark } from "./marks.js";
import type { Scale } from "./scale.js";

/** From this contrast on, ink is strong. */
const STRONG = 80;
/** In pixels, whatever the resolution. Ordinary type at 300 dpi has no letter so low. */
const SMALL_PRINT = 16;

function isThin({ area, outline }: Mark, scale: Scale): boolean {
  return (2 * area) / outline < scale(14);
}

/** Sharp, and on bare ground. The stronger the ink, the more blur and show-through it is allowed. */
function isWritten({ step, contrast, surround }: Mark): boolean {
  return (step - surround) / contrast > Math.min(Math.max(0.88 - contrast / 250, 0.35), 0.48);
}

/** Made of the lines of a pen, a burin or type. */
export function isStroke(mark: Mark, scale: Scale): boolean {
  return isWritten(mark) && isThin(mark, scale);
}

/** So crisp and so alone that it is hardly a part of a photograph. */
export function isLettering({ step, contrast, surround }: Mark): boolean {
  return step > 0.66 * contrast && surround < 0.12 * contrast && contrast > 64;
}

/** Of the size and the strength of a letter, however blurred. */
export function isLetterShaped(mark: Mark, scale: Scale): boolean {
  return (
    mark.contrast > STRONG &&
    mark.area > scale(5) ** 2 &&
    isThin(mark, scale) &&
    Math.min(mark.width, mark.height) < scale(64)
  );
}

/** The share of the marks' outline that belongs to those that pass `test`. It is 0 if there are none. */
export function outlineShare(marks: Mark[], test: (mark: Mark) => boolean): number {
  const outlineOf = (some: Mark[]): number => some.reduce((sum, mark) => sum + mark.outline, 0);
  return outlineOf(marks.filter(test)) / Math.max(outlineOf(marks), 1);
}

/** Whether most of a page is written in letters too small for a one-bit mask to draw well by itself. */
export function isSmallPrint(marks: Mark[]): boolean {
  return outlineShare(marks, ({ height }) => height < SMALL_PRINT) > 0.5;
}

/** Documents have a share of 0.75 and more, and photographs seldom 0.6. */
export function isMostlyWritten(marks: Mark[]): boolean {
  return outlineShare(marks, isWritten) > 0.65;
}

/** Whether there are lines of letters, even if they are too soft to count as written. */
export function isMostlyLetters(marks: Mark[], scale: Scale): boolean {
  const isLetter = (mark: Mark): boolean => isLetterShaped(mark, scale);
  return marks.filter(isLetter).length >= 40 && outlineShare(marks, isLetter) > 0.5;
}
