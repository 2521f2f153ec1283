import type { Rectangle } from "../raster/raster.js";
import { isNegative } from "./background.js";
import type { ConnectedComponent } from "./connected-components.js";
import { cleared, dilate, greenOrGrey, invert, threshold } from "./filters.js";
import { findInk } from "./ink.js";
import type { LayeringArena, PaddedPlane } from "./layering-arena.js";
import { isMostlyLetters, isMostlyWritten, isSmallPrint } from "./lettering.js";
import { smoothOutlines } from "./outlines.js";
import { clearPictures, findPictures, isPhotograph } from "./pictures.js";
import { whole } from "./rectangles.js";
import type { LayeringSettings, LengthScale } from "./settings.js";
import { forSmallPrint, type LayeringPreset } from "./settings.js";

export interface Segmentation {
  pictures: Rectangle[];
  hasInk: boolean;
  /** The preset, adapted to the size of the print. */
  preset: LayeringPreset;
}

/**
 * Only ink of this many levels gets a fringe. The edge of fainter ink makes no halo and holds much of its tone, so it
 * counts fully in the paper.
 */
const HALO_CONTRAST = 90;

function doubled(scale: LengthScale): LengthScale {
  return (length, min) => scale(2 * length, min);
}

/** Letters whose edges are too wide for the scale mean that the scan is finer than it says. */
function isFinerThanStated(components: ConnectedComponent[], scale: LengthScale): boolean {
  return scale(1) === 1 && !isMostlyWritten(components) && isMostlyLetters(components, doubled(scale));
}

function segmentPositive(
  arena: LayeringArena,
  channels: PaddedPlane[],
  settings: LayeringSettings,
  mask: PaddedPlane,
  fringed: PaddedPlane,
): Segmentation {
  const { scale, mayBePhotograph } = settings;
  const segmentation = arena.scoped(() => {
    const ink = findInk(arena, channels, scale, mask, fringed);
    if (isFinerThanStated(ink.components, scale)) return undefined;
    const found = findPictures(arena, greenOrGrey(channels), ink, scale);
    if (mayBePhotograph && isPhotograph(mask, ink.components, found, scale)) {
      for (const plane of [mask, fringed]) cleared(arena, plane);
      return { pictures: [whole(mask)], hasInk: false, preset: settings.preset };
    }
    const preset = isSmallPrint(ink.components) ? forSmallPrint(settings.preset) : settings.preset;
    const pictures = clearPictures(arena, ink, found, scale);
    smoothOutlines(arena, ink, preset.errorPerBit);
    dilate(arena, threshold(arena, [mask, ink.peak], HALO_CONTRAST), ink.reach, fringed);
    arena.kernels.maximum(mask.header, fringed.header);
    return { pictures, hasInk: ink.components.length > 0, preset };
  });
  return segmentation ?? segmentPositive(arena, channels, { ...settings, scale: doubled(scale) }, mask, fringed);
}

/** Decides what is ink and what is picture. It leaves the ink in `mask`, and the ink with its fringe in `fringed`. */
export function segment(
  arena: LayeringArena,
  channels: PaddedPlane[],
  settings: LayeringSettings,
  mask: PaddedPlane,
  fringed: PaddedPlane,
): Segmentation {
  // In doubt the lighter side is taken for the background, so a negative is analysed as its positive.
  const inverted = isNegative(arena, greenOrGrey(channels), settings.scale) ? channels : [];
  for (const channel of inverted) invert(arena, channel);
  const segmentation = segmentPositive(arena, channels, settings, mask, fringed);
  for (const channel of inverted) invert(arena, channel);
  return segmentation;
}
