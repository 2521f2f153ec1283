// Tells what a connected component is likely to be, from the profile across its outline and from its shape.
import { type ConnectedComponent, strokeWidth } from "./connected-components.js";
import type { LengthScale } from "./settings.js";

// Lengths are in pixels at 300 dpi, and levels are distances from the background, from 0 to 255.

/** The lines of a pen, a burin or type are thinner than this length. */
const MAX_STROKE_WIDTH = 14;
/** Faint writing has a step, less its surround, of more than this share of its contrast. */
const MAX_WRITTEN_SHARPNESS = 0.48;
/** Strong writing needs only this share. */
const MIN_WRITTEN_SHARPNESS = 0.35;
/** Between those two, the share follows a falling line that has this value at no contrast. */
const SHARPNESS_INTERCEPT = 0.88;
/** That line falls by 1 over this many levels of contrast. */
const SHARPNESS_FALL_LEVELS = 250;
/** Lettering over a picture has a step of more than this share of its contrast. */
const MIN_LETTERING_SHARPNESS = 0.66;
/** Its surround is under this share of its contrast. */
const MAX_LETTERING_SURROUND = 0.12;
/** Its contrast is above this level. */
const MIN_LETTERING_CONTRAST = 64;
/** A blurred letter has a contrast above this level. */
const MIN_LETTER_CONTRAST = 80;
/** A letter has more area than a square of this length. */
const MIN_LETTER_SIDE = 5;
/** The shorter side of a letter, or of a joined word, is under this length. */
const MAX_LETTER_SIDE = 64;
/** Letters up to the x-height have at least this share of the outline of a text. */
const X_HEIGHT_QUANTILE = 0.25;
/** A document has more than this share of its outline in writing. Most have 0.75, and photographs seldom 0.6. */
const MIN_WRITTEN_SHARE = 0.65;
/** A page of blurred text has at least this many letters. */
const MIN_LETTER_COUNT = 40;
/** Those letters have more than this share of its outline. */
const MIN_LETTER_SHARE = 0.5;

function isThin(component: ConnectedComponent, scale: LengthScale): boolean {
  return strokeWidth(component) < scale(MAX_STROKE_WIDTH);
}

/** Whether a component is sharp and on a bare background. Stronger ink is allowed more blur and show-through. */
function isWritten({ step, contrast, surround }: ConnectedComponent): boolean {
  const needed = SHARPNESS_INTERCEPT - contrast / SHARPNESS_FALL_LEVELS;
  return (step - surround) / contrast > Math.min(Math.max(needed, MIN_WRITTEN_SHARPNESS), MAX_WRITTEN_SHARPNESS);
}

/** Whether a component is made of the lines of a pen, a burin or type. */
export function isStroke(component: ConnectedComponent, scale: LengthScale): boolean {
  return isWritten(component) && isThin(component, scale);
}

/** Whether a component is so crisp and so isolated that it can hardly be part of a photograph. */
export function isLettering({ step, contrast, surround }: ConnectedComponent): boolean {
  return (
    step > MIN_LETTERING_SHARPNESS * contrast &&
    surround < MAX_LETTERING_SURROUND * contrast &&
    contrast > MIN_LETTERING_CONTRAST
  );
}

/** Whether a component has the size and the contrast of a letter, however blurred it is. */
export function isLetterShaped(component: ConnectedComponent, scale: LengthScale): boolean {
  return (
    component.contrast > MIN_LETTER_CONTRAST &&
    component.area > scale(MIN_LETTER_SIDE) ** 2 &&
    isThin(component, scale) &&
    Math.min(component.width, component.height) < scale(MAX_LETTER_SIDE)
  );
}

export function outlineOf(components: ConnectedComponent[]): number {
  return components.reduce((sum, { outline }) => sum + outline, 0);
}

/** Returns the share of all the outline that belongs to components that pass `test`, or 0 if there are none. */
export function outlineShare(
  components: ConnectedComponent[],
  test: (component: ConnectedComponent) => boolean,
): number {
  return outlineOf(components.filter(test)) / Math.max(outlineOf(components), 1);
}

/** Returns the value of `measure` that components with `share` of all the outline do not pass, or 0 if there are none. */
export function outlineQuantile(
  components: ConnectedComponent[],
  measure: (component: ConnectedComponent) => number,
  share: number,
): number {
  let left = share * outlineOf(components);
  for (const component of [...components].sort((a, b) => measure(a) - measure(b))) {
    left -= component.outline;
    if (left <= 0) return measure(component);
  }
  return 0;
}

/** Estimates the height, in pixels, of a page's letters that have no ascender or descender. */
export function xHeightOf(components: ConnectedComponent[]): number {
  return outlineQuantile(components, ({ height }) => height, X_HEIGHT_QUANTILE);
}

/** Whether most of a page's outline is sharp writing or print. */
export function isMostlyWritten(components: ConnectedComponent[]): boolean {
  return outlineShare(components, isWritten) > MIN_WRITTEN_SHARE;
}

/** Whether there are lines of letters, even if they are too soft to count as written. */
export function isMostlyLetters(components: ConnectedComponent[], scale: LengthScale): boolean {
  const isLetter = (component: ConnectedComponent): boolean => isLetterShaped(component, scale);
  return (
    components.filter(isLetter).length >= MIN_LETTER_COUNT && outlineShare(components, isLetter) > MIN_LETTER_SHARE
  );
}
