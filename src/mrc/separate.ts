import type { Pixels, Rectangle } from "../raster/raster.js";
import { erode, invert, threshold } from "./filters.js";
import { type FittedLayer, fitBackground, fitInk, type LayerCoverage } from "./fit-layers.js";
import type { InkMask } from "./ink-mask.js";
import type { LayeringArena, PaddedPlane } from "./layering-arena.js";
import { areaOf, grown, overlap, whole } from "./rectangles.js";
import { type Segmentation, segment } from "./segment.js";
import type { LayeringSettings } from "./settings.js";

/** A page taken apart. The ink has no colours yet, since its mask may still be mended. */
export interface Separation extends Pick<Segmentation, "hasInk" | "mask" | "print"> {
  paper?: FittedLayer;
  pictures: FittedLayer[];
  /** A mask of the marks that were left to the paper. */
  leftOut: PaddedPlane;
  /** An estimate of what the mask will take when it is coded. */
  maskBytes: number;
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
/** The ink is reduced at least this many times at any resolution. */
const MIN_INK_FACTOR = 2;
/** A mask takes about this many bytes for each side of a pixel on its outline. */
const BYTES_PER_SIDE = 0.1;
/** A picture is a halftone if screens were found in more than this share of it. */
const MIN_SCREENED_SHARE = 0.25;
/** A halftone holds no detail finer than about 150 dpi, so at 300 dpi it is reduced this many times. */
const HALFTONE_FACTOR = 2;
/** What lies under the lettering on a picture is filled in from a copy that is reduced this many times. */
const PATCH_FACTOR = 3;

/** Fits the colours that are seen through a mask. */
export function inkLayer({ arena, channels, preset, scale }: LoadedScan, { coverage, zoom }: InkMask): FittedLayer {
  return arena.scoped(() => {
    const shown = threshold(arena, [coverage], 128);
    const core = zoom > 1 ? threshold(arena, [coverage], 255) : erode(arena, shown, 1);
    const fringeWeight = zoom > 1 ? FINE_FRINGE_WEIGHT : INK_FRINGE_WEIGHT;
    const factor = scale(preset.ink.factor, MIN_INK_FACTOR);
    return fitInk(arena, channels, { shown, core, fringeWeight }, whole(shown), { ...preset.ink, factor });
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

/**
 * Takes a scan apart into paper, pictures and a mask that is at least `minZoom` times as fine as the scan.
 * It returns nothing if the scan is best left as it is, as one picture.
 */
export function separate(page: LoadedScan, minZoom: number = 1): Separation | undefined {
  const { arena, channels, scan, preset } = page;
  // Only these outlive the analysis, so that the layers are fitted in the memory that it gave back.
  const [coverage, leftOut] = [arena.plane(scan), arena.plane(scan)];
  return arena.scoped(() => {
    const fringed = arena.plane(scan);
    const { pictures, outline, ...ink } = segment(arena, channels, page, { coverage, fringed, leftOut }, minZoom);
    const isCovered = pictures.some((window) => areaOf(window) === areaOf(scan));
    if (isCovered && !ink.hasInk && !isDescreened(page, whole(scan))) return undefined;

    const shown = invert(arena, threshold(arena, [coverage], 1));
    const bare = { shown, core: invert(arena, fringed), fringeWeight: preset.fringeWeight };
    const pictureLayers = pictures.map((window) => pictureLayer(page, bare, window));
    const paper = isCovered ? undefined : paperLayer(page, bare, pictures);
    return { ...ink, paper, pictures: pictureLayers, leftOut, maskBytes: BYTES_PER_SIDE * outline };
  });
}
