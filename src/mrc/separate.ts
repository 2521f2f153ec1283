import type { Bitmap, Pixels, Rectangle } from "../raster/raster.js";
import { descreen } from "./descreen.js";
import { erode, invert } from "./filters.js";
import { type FittedLayer, fitBackground, fitInk, type LayerCoverage } from "./fit-layers.js";
import type { LayeringArena, PaddedPlane } from "./layering-arena.js";
import { areaOf, grown, overlap, whole } from "./rectangles.js";
import { segment } from "./segment.js";
import type { LayeringPreset, LayeringSettings } from "./settings.js";

/** The layers of a page, from the bottom up. */
export interface Separation {
  paper?: FittedLayer;
  pictures: FittedLayer[];
  ink?: { mask: Bitmap; colour: FittedLayer };
}

/** A scan whose channels are in an arena. */
interface LoadedScan extends LayeringSettings {
  arena: LayeringArena;
  scan: Pixels;
  /** The scan's channels, with halftone screens removed. */
  channels: PaddedPlane[];
  screened: Rectangle[];
}

/** The outermost pixels of ink are partly paper, so they count for only this many eighths in its colour. */
const INK_FRINGE_WEIGHT = 2;
/** The ink is reduced at least this many times at any resolution. */
const MIN_INK_FACTOR = 2;
/** A picture is a halftone if screens were found in more than this share of it. */
const MIN_SCREENED_SHARE = 0.25;
/** A halftone holds no detail finer than about 150 dpi, so at 300 dpi it is reduced this many times. */
const HALFTONE_FACTOR = 2;
/** What lies under the lettering on a picture is filled in from a copy that is reduced this many times. */
const PATCH_FACTOR = 3;

function inkLayer({ arena, channels, preset, scale }: LoadedScan, mask: PaddedPlane): FittedLayer {
  const coverage = { shown: mask, core: erode(arena, mask, 1), fringeWeight: INK_FRINGE_WEIGHT };
  return fitInk(arena, channels, coverage, whole(mask), {
    ...preset.ink,
    factor: scale(preset.ink.factor, MIN_INK_FACTOR),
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

export function asPicture(pixels: Pixels, { pictureStep }: LayeringPreset): Separation {
  return { pictures: [{ window: whole(pixels), pixels, factor: 1, step: pictureStep }] };
}

/** Takes a grey or RGB scan apart into paper, pictures and ink. */
export function separate(arena: LayeringArena, scan: Pixels, settings: LayeringSettings): Separation {
  const { scale } = settings;
  const channels = arena.load(scan);
  const page = { ...settings, arena, scan, channels, screened: descreen(arena, channels, scale) };
  // Only these two outlive the analysis, so that the layers are fitted in the memory that it gave back.
  const [mask, fringed] = [arena.plane(scan), arena.plane(scan)];
  const { pictures, hasInk, preset } = segment(arena, channels, settings, mask, fringed);
  const isCovered = pictures.some((window) => areaOf(window) === areaOf(scan));
  if (isCovered && !hasInk && !isDescreened(page, whole(scan))) return asPicture(scan, preset);

  const ink = hasInk ? { mask: arena.bitmap(mask), colour: arena.scoped(() => inkLayer(page, mask)) } : undefined;
  const coverage = { shown: invert(arena, mask), core: invert(arena, fringed), fringeWeight: preset.fringeWeight };
  const pictureLayers = pictures.map((window) => pictureLayer(page, coverage, window));
  return { paper: isCovered ? undefined : paperLayer(page, coverage, pictures), pictures: pictureLayers, ink };
}
