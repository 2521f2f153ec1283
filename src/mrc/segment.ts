import type { Rectangle } from "../raster/raster.js";
import { isNegative } from "./background.js";
import type { ConnectedComponent } from "./connected-components.js";
import { cleared, dilate, greenOrGrey, invert, threshold } from "./filters.js";
import { findInk } from "./ink.js";
import { drawMask, type InkMask } from "./ink-mask.js";
import type { LayeringArena, PaddedPlane } from "./layering-arena.js";
import { isMostlyLetters, isMostlyWritten } from "./lettering.js";
import { clearPictures, findPictures, isPhotograph } from "./pictures.js";
import { errorPerBitFor, measurePrint, type Print } from "./print-size.js";
import { whole } from "./rectangles.js";
import type { LayeringSettings, LengthScale } from "./settings.js";

export interface Segmentation {
  pictures: Rectangle[];
  hasInk: boolean;
  mask: InkMask;
  print: Print;
  /** The length of the mask's outline, in sides of the scan's pixels. */
  outline: number;
}

/** The planes that segmentation fills. */
export interface SegmentedPlanes {
  /** How much of each pixel the mask covers. */
  coverage: PaddedPlane;
  /** A mask of the ink with its fringe. */
  fringed: PaddedPlane;
  /** A mask of the marks that were left to the paper. */
  leftOut: PaddedPlane;
}

/** A pixel has a fringe if the mask covers this much of it, out of 255. */
const INKED_COVERAGE = 100;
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
  planes: SegmentedPlanes,
  minZoom: number,
): Segmentation {
  const { scale, preset, mayBePhotograph } = settings;
  const { coverage, fringed, leftOut } = planes;
  const segmentation = arena.scoped(() => {
    const ink = findInk(arena, channels, scale, { mask: coverage, certainty: fringed, marks: leftOut });
    if (isFinerThanStated(ink.components, scale)) return undefined;
    let pictures = findPictures(arena, greenOrGrey(channels), ink, scale);
    if (mayBePhotograph && isPhotograph(coverage, ink.components, pictures, scale)) {
      cleared(arena, coverage);
      Object.assign(ink, { components: [], faded: undefined });
      pictures = [whole(coverage)];
    } else {
      pictures = clearPictures(arena, ink, pictures, scale);
    }
    for (const plane of [leftOut, ink.faded]) for (const picture of pictures) if (plane) arena.fill(plane, picture, 0);
    const measured = measurePrint(arena, ink, preset);
    const print = { ...measured, zoom: Math.max(measured.zoom, minZoom) };
    const mask = drawMask(arena, ink, scale, print.zoom, errorPerBitFor(preset, print));
    const inked = threshold(arena, [coverage], INKED_COVERAGE);
    arena.kernels.clearWhere(dilate(arena, inked, 1, fringed).header, leftOut.header);
    dilate(arena, threshold(arena, [inked, ink.peak], HALO_CONTRAST, inked), ink.reach, fringed);
    arena.kernels.maximum(threshold(arena, [coverage], 1, inked).header, fringed.header);
    const outline = ink.components.reduce((sum, component) => sum + component.outline, 0);
    return { pictures, hasInk: ink.components.length > 0, mask, print, outline };
  });
  return segmentation ?? segmentPositive(arena, channels, { ...settings, scale: doubled(scale) }, planes, minZoom);
}

/** Decides what is ink and what is picture. The mask is at least `minZoom` times as fine as the scan. */
export function segment(
  arena: LayeringArena,
  channels: PaddedPlane[],
  settings: LayeringSettings,
  planes: SegmentedPlanes,
  minZoom: number,
): Segmentation {
  // In doubt the lighter side is taken for the background, so a negative is analysed as its positive.
  const inverted = isNegative(arena, greenOrGrey(channels), settings.scale) ? channels : [];
  for (const channel of inverted) invert(arena, channel);
  const segmentation = segmentPositive(arena, channels, settings, planes, minZoom);
  for (const channel of inverted) invert(arena, channel);
  return segmentation;
}
