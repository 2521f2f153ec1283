import type { Bitmap, Pixels, Rectangle } from "../raster/raster.js";
import { analyse, type Settings } from "./analyse.js";
import { erode, invert } from "./filters.js";
import { type Coverage, fitGround, fitInk, type Sheet } from "./fit.js";
import type { Preset } from "./presets.js";
import { areaOf, grown, overlap, whole } from "./rectangles.js";
import { removeScreens } from "./screens.js";
import type { Plane, Workspace } from "./workspace.js";

/** The layers of a page, from the bottom up. */
export interface Separation {
  paper?: Sheet;
  pictures: Sheet[];
  ink?: { mask: Bitmap; colour: Sheet };
}

/** A scan in a workspace. */
interface Page extends Settings {
  space: Workspace;
  scan: Pixels;
  /** With halftone screens removed. */
  channels: Plane[];
  screened: Rectangle[];
}

/** What the outermost pixels of a mark count for in its colour, in eighths. They are partly paper. */
const INK_FRINGE_WEIGHT = 2;

function inkSheet({ space, channels, preset, scale }: Page, mask: Plane): Sheet {
  const coverage = { shown: mask, core: erode(space, mask, 1), fringeWeight: INK_FRINGE_WEIGHT };
  return fitInk(space, channels, coverage, whole(mask), { ...preset.ink, factor: scale(preset.ink.factor, 2) });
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

function isDescreened({ screened, preset }: Page, window: Rectangle): boolean {
  return !preset.keepsScreens && screened.reduce((sum, block) => sum + overlap(block, window), 0) > areaOf(window) / 4;
}

function pictureSheet(page: Page, coverage: Coverage, window: Rectangle): Sheet {
  const { space, channels, preset, scale } = page;
  const step = preset.pictureStep;
  // A screen holds no detail finer than about 150 dpi. An error then counts four times, so the step is halved.
  if (isDescreened(page, window))
    return fitGround(space, channels, coverage, window, { factor: scale(2), step: step / 2 });
  if (scale(1) > 1 && !preset.keepsScreens)
    return fitGround(space, channels, coverage, window, { factor: scale(1), step });
  const under = fitGround(space, channels, coverage, window, { factor: 3, step });
  return { factor: 1, step, window, pixels: patchedCrop(page, coverage.core, under) };
}

/** Takes the pictures out of the `coverage`. */
function paperSheet({ space, channels, scan, preset, scale }: Page, coverage: Coverage, pictures: Rectangle[]): Sheet {
  const factor = scale(preset.paper.factor);
  for (const picture of pictures) {
    // The paper is interpolated, so it has to be right a little way under a picture.
    const hidden = grown(picture, -Math.min(factor, picture.width >> 1, picture.height >> 1));
    for (const plane of [coverage.shown, coverage.core]) space.fill(plane, hidden, 0);
  }
  return fitGround(space, channels, coverage, whole(scan), { ...preset.paper, factor });
}

export function asPicture(pixels: Pixels, { pictureStep }: Preset): Separation {
  return { pictures: [{ window: whole(pixels), pixels, factor: 1, step: pictureStep }] };
}

/** Takes a grey or RGB scan apart into paper, pictures and ink. */
export function separate(space: Workspace, scan: Pixels, settings: Settings): Separation {
  const { scale } = settings;
  const channels = space.load(scan);
  const page = { ...settings, space, scan, channels, screened: removeScreens(space, channels, scale) };
  // Only these two outlive the analysis, so that the layers are fitted in the memory that it gave back.
  const [mask, fringed] = [space.plane(scan), space.plane(scan)];
  const { pictures, hasInk, preset } = analyse(space, channels, settings, mask, fringed);
  const isCovered = pictures.some((window) => areaOf(window) === areaOf(scan));
  if (isCovered && !hasInk && !isDescreened(page, whole(scan))) return asPicture(scan, preset);

  const ink = hasInk ? { mask: space.bitmap(mask), colour: space.scoped(() => inkSheet(page, mask)) } : undefined;
  const coverage = { shown: invert(space, mask), core: invert(space, fringed), fringeWeight: preset.fringeWeight };
  const sheets = pictures.map((window) => pictureSheet(page, coverage, window));
  return { paper: isCovered ? undefined : paperSheet(page, coverage, pictures), pictures: sheets, ink };
}
