import type { Rectangle } from "../raster/raster.js";
import { isNegative } from "./background.js";
import type { ConnectedComponent } from "./connected-components.js";
import { cleared, greenOrGrey, invert } from "./filters.js";
import { findInk, type Ink } from "./ink.js";
import type { LayeringArena, PaddedPlane } from "./layering-arena.js";
import { isMostlyLetters, isMostlyWritten } from "./lettering.js";
import { clearPictures, findPictures, isPhotograph } from "./pictures.js";
import { measurePrint, type Print } from "./print-size.js";
import { overlap, whole } from "./rectangles.js";
import type { LayeringSettings, LengthScale } from "./settings.js";

/** What is ink on a scan, and what is picture. */
export interface Segmentation {
  ink: Ink;
  pictures: Rectangle[];
  /** The boxes round runs of faded letters that are not in pictures. They may reach beyond the page. */
  fadedRuns: Rectangle[];
  print: Print;
}

function doubled(scale: LengthScale): LengthScale {
  return (length, min) => scale(2 * length, min);
}

/** Letters whose edges are too wide for the scale mean that the scan is finer than it says. */
function isFinerThanStated(components: ConnectedComponent[], scale: LengthScale): boolean {
  return scale(1) === 1 && !isMostlyWritten(components) && isMostlyLetters(components, doubled(scale));
}

function segmentPositive(arena: LayeringArena, channels: PaddedPlane[], settings: LayeringSettings): Segmentation {
  const { scale, preset, mayBePhotograph } = settings;
  let ink = findInk(arena, channels, scale);
  if (isFinerThanStated(ink.components, scale))
    return segmentPositive(arena, channels, { ...settings, scale: doubled(scale) });
  let pictures = findPictures(arena, greenOrGrey(channels), ink, scale);
  if (mayBePhotograph && isPhotograph(ink.mask, ink.components, pictures, scale)) {
    ink = { ...ink, mask: cleared(arena, ink.mask), components: [] };
    pictures = [whole(ink.mask)];
  } else {
    pictures = clearPictures(arena, ink, pictures, scale);
  }
  for (const plane of [ink.marks, ink.faded?.mask]) {
    if (plane) for (const picture of pictures) arena.fill(plane, picture, 0);
  }
  const fadedRuns = ink.faded?.runs.filter((run) => !pictures.some((picture) => overlap(picture, run) > 0)) ?? [];
  return { ink, pictures, fadedRuns, print: measurePrint(arena, ink, preset) };
}

/** Decides what is ink and what is picture. The ink's planes stay in the arena. */
export function segment(arena: LayeringArena, channels: PaddedPlane[], settings: LayeringSettings): Segmentation {
  // In doubt the lighter side is taken for the background, so a negative is analysed as its positive.
  const inverted = isNegative(arena, greenOrGrey(channels), settings.scale) ? channels : [];
  for (const channel of inverted) invert(arena, channel);
  const segmentation = segmentPositive(arena, channels, settings);
  for (const channel of inverted) invert(arena, channel);
  return segmentation;
}
