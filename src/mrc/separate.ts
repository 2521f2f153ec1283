import type { Pixels, Rectangle } from "../raster/raster.js";
import { dilate, erode, invert, threshold } from "./filters.js";
import { type FittedLayer, fitBackground, fitInk, type LayerCoverage } from "./fit-layers.js";
import { drawMask, type InkMask } from "./ink-mask.js";
import type { LayeringArena, PaddedPlane } from "./layering-arena.js";
import { errorPerBitFor } from "./print-size.js";
import { areaOf, grown, overlap, whole } from "./rectangles.js";
import type { Segmentation } from "./segment.js";
import type { LayeringSettings } from "./settings.js";

/** A page taken apart. The ink has no colours yet, since its mask may still be mended. */
export interface Separation {
  segmentation: Segmentation;
  paper?: FittedLayer;
  pictures: FittedLayer[];
  mask: InkMask;
}

/** A scan whose channels are in an arena. */
export interface LoadedScan extends LayeringSettings {
  arena: LayeringArena;
  scan: Pixels;
  /** The scan's channels, with halftone screens removed. */
  channels: PaddedPlane[];
  screened: Rectangle[];
}

/** The outermost pixels of ink are partly paper, so they count for only this many eighths in its colour. */
const INK_FRINGE_WEIGHT = 2;
/** Those that a finer mask covers in part count for this many eighths. */
const FINE_FRINGE_WEIGHT = 1;
/** The ink of a whole page is coded more finely if more than this share of its letters are faded. */
const MIN_FADED_SHARE = 0.03;
/** A coarser step than this many grey levels would make faded letters paler still. */
const MAX_FADED_INK_STEP = 20;
/** The ink is reduced at least this many times at any resolution. */
const MIN_INK_FACTOR = 2;
/** A pixel has a fringe if the mask covers this much of it, out of 255. */
const INKED_COVERAGE = 100;
/**
 * Only ink of this many levels gets a fringe. The edge of fainter ink makes no halo and holds much of its tone, so it
 * counts fully in the paper.
 */
const HALO_CONTRAST = 90;
/** A picture is a halftone if screens were found in more than this share of it. */
const MIN_SCREENED_SHARE = 0.25;
/** A halftone holds no detail finer than about 150 dpi, so at 300 dpi it is reduced this many times. */
const HALFTONE_FACTOR = 2;
/** What lies under the lettering on a picture is filled in from a copy that is reduced this many times. */
const PATCH_FACTOR = 3;

/** Fits the colours that are seen through a mask. */
export function inkLayer(
  { arena, channels, preset, scale }: LoadedScan,
  { mask, segmentation }: Separation,
): FittedLayer {
  const { coverage, zoom } = mask;
  const isFaded = (segmentation.ink.faded?.share ?? 0) > MIN_FADED_SHARE;
  const step = isFaded ? Math.min(preset.ink.step, MAX_FADED_INK_STEP) : preset.ink.step;
  return arena.scoped(() => {
    const shown = threshold(arena, [coverage], 128);
    const core = zoom > 1 ? threshold(arena, [coverage], 255) : erode(arena, shown, 1);
    const fringeWeight = zoom > 1 ? FINE_FRINGE_WEIGHT : INK_FRINGE_WEIGHT;
    const factor = scale(preset.ink.factor, MIN_INK_FACTOR);
    return fitInk(arena, channels, { shown, core, fringeWeight }, whole(shown), { step, factor });
  });
}

/** Crops the scan's own pixels, except under lettering, where they come from the reduced layer `under`. */
function patchedCrop({ arena, scan }: LoadedScan, core: PaddedPlane, under: FittedLayer): Pixels {
  const { window, factor, pixels } = under;
  const { channels } = scan;
  const data = new Uint8Array(areaOf(window) * channels);
  for (let y = 0; y < window.height; y++) {
    const from = ((window.y + y) * scan.width + window.x) * channels;
    const row = data.subarray(y * window.width * channels, (y + 1) * window.width * channels);
    row.set(scan.data.subarray(from, from + row.length));
    const bare = arena.bytesAt(core.origin + (window.y + y) * core.stride + window.x, window.width);
    for (let x = bare.indexOf(0); x >= 0; x = bare.indexOf(0, x + 1)) {
      const cell = (Math.floor(y / factor) * pixels.width + Math.floor(x / factor)) * channels;
      for (let c = 0; c < channels; c++) row[x * channels + c] = pixels.data[cell + c];
    }
  }
  return { width: window.width, height: window.height, channels, data };
}

function isDescreened({ screened, preset }: LoadedScan, window: Rectangle): boolean {
  return (
    !preset.keepsHalftones &&
    screened.reduce((sum, block) => sum + overlap(block, window), 0) > MIN_SCREENED_SHARE * areaOf(window)
  );
}

function pictureLayer(page: LoadedScan, coverage: LayerCoverage, window: Rectangle): FittedLayer {
  const { arena, channels, preset, scale } = page;
  const step = preset.pictureStep;
  // An error in a reduced halftone covers more of the page, so the step shrinks with it.
  if (isDescreened(page, window))
    return fitBackground(arena, channels, coverage, window, {
      factor: scale(HALFTONE_FACTOR),
      step: step / HALFTONE_FACTOR,
    });
  if (scale(1) > 1 && !preset.keepsHalftones)
    return fitBackground(arena, channels, coverage, window, { factor: scale(1), step });
  const under = fitBackground(arena, channels, coverage, window, { factor: PATCH_FACTOR, step });
  return { factor: 1, step, window, pixels: patchedCrop(page, coverage.core, under) };
}

/** Fits the paper. It takes the pictures out of `coverage`, so it has to come after them. */
function paperLayer(
  { arena, channels, scan, preset, scale }: LoadedScan,
  coverage: LayerCoverage,
  pictures: Rectangle[],
): FittedLayer {
  const factor = scale(preset.paper.factor);
  for (const picture of pictures) {
    // The paper is interpolated, so it has to be right a little way under a picture.
    const hidden = grown(picture, -Math.min(factor, picture.width >> 1, picture.height >> 1));
    for (const plane of [coverage.shown, coverage.core]) arena.fill(plane, hidden, 0);
  }
  return fitBackground(arena, channels, coverage, whole(scan), { ...preset.paper, factor });
}

function isCovered({ scan }: LoadedScan, { pictures }: Segmentation): boolean {
  return pictures.some((window) => areaOf(window) === areaOf(scan));
}

/** Whether taking a scan apart would give nothing but the scan again, as one picture. */
export function isPlainPicture(page: LoadedScan, segmentation: Segmentation): boolean {
  return (
    isCovered(page, segmentation) && segmentation.ink.components.length === 0 && !isDescreened(page, whole(page.scan))
  );
}

/** Finds the pixels that the paper and the pictures show. */
function bareParts({ arena, preset }: LoadedScan, { ink }: Segmentation, coverage: PaddedPlane): LayerCoverage {
  const spare = threshold(arena, [coverage], INKED_COVERAGE);
  const fringed = dilate(arena, threshold(arena, [spare, ink.peak], HALO_CONTRAST, spare), ink.reach);
  const touched = threshold(arena, [coverage], 1, spare);
  arena.kernels.maximum(touched.header, fringed.header);
  return { shown: invert(arena, touched), core: invert(arena, fringed), fringeWeight: preset.fringeWeight };
}

/** Takes a scan apart into paper, pictures and a mask that is `zoom` times as fine as the scan. */
export function separate(page: LoadedScan, segmentation: Segmentation, zoom: number): Separation {
  const { arena, preset } = page;
  const mask = drawMask(arena, segmentation.ink, zoom, errorPerBitFor(preset, { ...segmentation.print, zoom }));
  return arena.scoped(() => {
    const bare = bareParts(page, segmentation, mask.coverage);
    const pictures = segmentation.pictures.map((window) => pictureLayer(page, bare, window));
    const paper = isCovered(page, segmentation) ? undefined : paperLayer(page, bare, segmentation.pictures);
    return { segmentation, paper, pictures, mask };
  });
}
