import type { Rectangle } from "../raster/raster.js";
import { atLeast, cleared, dilate, invert } from "./filters.js";
import { isNegative } from "./ground.js";
import { findInk } from "./ink.js";
import { isMostlyLetters, isMostlyWritten, isSmallPrint } from "./lettering.js";
import type { Mark } from "./marks.js";
import { smoothOutlines } from "./outlines.js";
import { clearPictures, findPictures, isPhotograph } from "./pictures.js";
import { forSmallPrint, type Preset } from "./presets.js";
import { whole } from "./rectangles.js";
import type { Scale } from "./scale.js";
import type { Plane, Workspace } from "./workspace.js";

export interface Settings {
  preset: Preset;
  scale: Scale;
  /** Whether a photograph may be left whole. */
  mayBePhotograph: boolean;
}

export interface Layout {
  pictures: Rectangle[];
  hasInk: boolean;
  /** Adapted to the size of the print. */
  preset: Preset;
}

/** The fringe of fainter ink makes no halo, and holds much of its tone, so it counts fully in the paper. */
const HALO_CONTRAST = 90;

function doubled(scale: Scale): Scale {
  return (length, least) => scale(2 * length, least);
}

/** Letters whose edges are too wide for the scale mean that the scan is finer than it says. */
function isFinerThanStated(marks: Mark[], scale: Scale): boolean {
  return scale(1) === 1 && !isMostlyWritten(marks) && isMostlyLetters(marks, doubled(scale));
}

function findLayout(space: Workspace, channels: Plane[], settings: Settings, mask: Plane, fringed: Plane): Layout {
  const { scale, mayBePhotograph } = settings;
  const layout = space.scoped(() => {
    const ink = findInk(space, channels, scale, mask, fringed);
    if (isFinerThanStated(ink.marks, scale)) return undefined;
    const found = findPictures(space, channels[channels.length >> 1], ink, scale);
    if (mayBePhotograph && isPhotograph(mask, ink.marks, found, scale)) {
      for (const plane of [mask, fringed]) cleared(space, plane);
      return { pictures: [whole(mask)], hasInk: false, preset: settings.preset };
    }
    const preset = isSmallPrint(ink.marks) ? forSmallPrint(settings.preset) : settings.preset;
    const pictures = clearPictures(space, ink, found, scale);
    smoothOutlines(space, ink, preset.errorPerBit);
    dilate(space, atLeast(space, [mask, ink.peak], HALO_CONTRAST), ink.reach, fringed);
    space.kernels.raise(mask.header, fringed.header);
    return { pictures, hasInk: ink.marks.length > 0, preset };
  });
  return layout ?? findLayout(space, channels, { ...settings, scale: doubled(scale) }, mask, fringed);
}

/** Decides what is ink and what is picture. It leaves the ink in `mask`, and the ink with its fringe in `fringed`. */
export function analyse(space: Workspace, channels: Plane[], settings: Settings, mask: Plane, fringed: Plane): Layout {
  // In doubt the lighter side is taken for the ground, so a negative is analysed as its positive.
  const turned = isNegative(space, channels[channels.length >> 1], settings.scale) ? channels : [];
  for (const channel of turned) invert(space, channel);
  const layout = findLayout(space, channels, settings, mask, fringed);
  for (const channel of turned) invert(space, channel);
  return layout;
}
