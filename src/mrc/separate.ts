import type { Bitmap, Pixels, Rectangle } from "../raster/raster.js";
import { copy, dilate, erode, invert } from "./filters.js";
import { type Coverage, fitLayer } from "./fit.js";
import { findInk, type Ink } from "./ink.js";
import { smoothOutlines } from "./outlines.js";
import { clearPictures, findPictures, isPhotograph } from "./pictures.js";
import type { LayerQuality, Preset } from "./presets.js";
import { areaOf, grown, overlap, whole } from "./rectangles.js";
import type { Scale } from "./scale.js";
import { removeScreens } from "./screens.js";
import type { Plane, Workspace } from "./workspace.js";

/** A layer that is ready to be coded: its pixels, enlarged by `factor`, cover its window. */
export interface Sheet extends LayerQuality {
  window: Rectangle;
  pixels: Pixels;
}

/** The layers of a page, from the bottom up. */
export interface Separation {
  paper?: Sheet;
  pictures: Sheet[];
  ink?: { mask: Bitmap; colour: Sheet };
}

export interface Settings {
  preset: Preset;
  scale: Scale;
  /** Whether a photograph may be left whole. */
  mayBePhotograph: boolean;
}

/** A scan in a workspace. */
interface Page extends Settings {
  space: Workspace;
  scan: Pixels;
  /** With halftone screens removed. */
  channels: Plane[];
  screened: Rectangle[];
}

const PAPER_TRUST = 0.25;
const PAPER_ENOUGH = 1;
const INK_TRUST = 0.05;
const INK_ENOUGH = 0.3;
const INK_LUMA = 2;
const INK_FRINGE = 0.25;

function fitInk({ space, channels, preset, scale }: Page, { mask, margin }: Ink): Sheet {
  const coverage = { shown: mask, core: erode(space, mask, 1, margin), fringeWeight: INK_FRINGE };
  const target = {
    ...preset.ink,
    factor: scale(preset.ink.factor, 2),
    trust: INK_TRUST,
    enough: INK_ENOUGH,
    luma: INK_LUMA,
  };
  return { ...target, window: whole(mask), pixels: fitLayer(space, channels, coverage, whole(mask), target) };
}

function fitGround({ space, channels }: Page, coverage: Coverage, window: Rectangle, quality: LayerQuality): Sheet {
  const target = { ...quality, trust: PAPER_TRUST, enough: PAPER_ENOUGH, luma: 0 };
  return { ...quality, window, pixels: fitLayer(space, channels, coverage, window, target) };
}

/** The scan's own pixels, except under lettering, where they come from the reduced `under`. */
function patchedCrop({ space, scan }: Page, core: Plane, under: Sheet): Pixels {
  const { window, factor, pixels } = under;
  const { channels } = scan;
  const data = new Uint8Array(areaOf(window) * channels);
  for (let y = 0; y < window.height; y++) {
    const from = ((window.y + y) * scan.width + window.x) * channels;
    const row = data.subarray(y * window.width * channels, (y + 1) * window.width * channels);
    row.set(scan.data.subarray(from, from + row.length));
    const bare = space.bytes(core.origin + (window.y + y) * core.stride + window.x, window.width);
    for (let x = bare.indexOf(0); x >= 0; x = bare.indexOf(0, x + 1)) {
      const cell = (Math.floor(y / factor) * pixels.width + Math.floor(x / factor)) * channels;
      for (let c = 0; c < channels; c++) row[x * channels + c] = pixels.data[cell + c];
    }
  }
  return { width: window.width, height: window.height, channels, data };
}

function isScreened({ screened, preset }: Page, window: Rectangle): boolean {
  return !preset.keepsScreens && screened.reduce((sum, block) => sum + overlap(block, window), 0) > areaOf(window) / 4;
}

function fitPicture(page: Page, coverage: Coverage, window: Rectangle): Sheet {
  const { preset, scale } = page;
  const factor = isScreened(page, window) ? scale(2) : preset.keepsScreens ? 1 : scale(1);
  // A reduced layer's error counts once for each pixel that it covers.
  const step = (preset.pictureStep * scale(1)) / factor;
  if (factor > 1) return fitGround(page, coverage, window, { factor, step });
  const under = fitGround(page, coverage, window, { factor: 3, step: step / 3 });
  return { factor, step, window, pixels: patchedCrop(page, coverage.core, under) };
}

function fitPaper(page: Page, coverage: Coverage, pictures: Rectangle[]): Sheet {
  const { space, scan, preset, scale } = page;
  const factor = scale(preset.paper.factor);
  for (const picture of pictures) {
    // The paper is interpolated, so it has to be right a little way under a picture.
    const hidden = grown(picture, -Math.min(factor, picture.width >> 1, picture.height >> 1));
    for (const plane of [coverage.shown, coverage.core]) space.fill(plane, hidden, 0);
  }
  return fitGround(page, coverage, whole(scan), { factor, step: preset.paper.step });
}

/** A scan as one picture. */
export function asPicture(pixels: Pixels, { pictureStep }: Preset): Separation {
  return { pictures: [{ window: whole(pixels), pixels, factor: 1, step: pictureStep }] };
}

export function separate(space: Workspace, scan: Pixels, settings: Settings): Separation {
  const { preset, scale } = settings;
  const channels = space.load(scan);
  const page = { ...settings, space, scan, channels, screened: removeScreens(space, channels, scale) };
  const found = findInk(space, channels, scale);
  const { mask, margin, peak, reach } = found;
  const tonal = findPictures(space, channels[channels.length >> 1], found, scale);
  const isWhole = settings.mayBePhotograph && isPhotograph(found.marks, tonal, scale);
  if (isWhole && !isScreened(page, whole(scan))) return asPicture(scan, preset);
  if (isWhole) found.marks = (space.contents(mask).fill(0), []);
  const windows = isWhole ? [whole(scan)] : clearPictures(space, found, tonal, scale);

  smoothOutlines(space, mask, margin, peak, preset.errorPerBit);
  const ink = found.marks.length > 0 ? { mask: space.bitmap(mask), colour: fitInk(page, found) } : undefined;
  const shown = invert(space, copy(space, mask, peak));
  const coverage = {
    shown,
    core: invert(space, dilate(space, mask, reach, margin)),
    fringeWeight: preset.fringeWeight,
  };
  const pictures = windows.map((window) => fitPicture(page, coverage, window));
  const isCovered = windows.some((window) => areaOf(window) === areaOf(scan));
  return { paper: isCovered ? undefined : fitPaper(page, coverage, windows), pictures, ink };
}

/** What is written on a scan, for a page that is to be black and white. */
export function binarise(space: Workspace, scan: Pixels, { preset, scale }: Settings): Bitmap {
  const { mask, margin, peak } = findInk(space, space.load(scan), scale);
  smoothOutlines(space, mask, margin, peak, preset.errorPerBit);
  return space.bitmap(mask);
}
