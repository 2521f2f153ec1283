// Chooses between a page's layers, the same with a finer mask, and one picture.
import type { Pixels } from "../raster/raster.js";
import { bytesOf, type Coding, OBJECT_BYTES } from "./code-layers.js";
import { descreen } from "./descreen.js";
import { copy, lumaOf } from "./filters.js";
import { codeSeparation } from "./layer-page.js";
import type { LayeringArena } from "./layering-arena.js";
import { checkPicture, codePicture, estimatePictureBytes } from "./one-picture.js";
import type { CompressOptions } from "./options.js";
import { type Print, SMALL_PRINT_HEIGHT, SMALL_PRINT_ZOOM } from "./print-size.js";
import { areaOf } from "./rectangles.js";
import { type CheckedCoding, SelfCheck } from "./self-check.js";
import { type LoadedScan, separate } from "./separate.js";
import { type LayeringSettings, PRESETS } from "./settings.js";

/** What the choice for one page works with. */
interface Trial {
  page: LoadedScan;
  check: SelfCheck;
  options: CompressOptions;
}

/** A finer mask is tried on pages of up to this many pixels. On larger ones it takes too much time and memory. */
const MAX_RETRIED_PIXELS = 6e6;
/** A mended page is kept only if it has no more than this share of the changes. */
const MENDED_SHARE = 0.67;
/** No picture that stands in for layers has a coarser step, in grey levels. It would blur the letters. */
const COARSEST_STEP = PRESETS.compact.pictureStep;
/** An estimate of a picture's bytes may be too high by this factor. */
const ESTIMATE_ERROR = 1.2;

function fails({ preset }: LoadedScan, { changedShare }: CheckedCoding): boolean {
  return changedShare > preset.maxChangedShare;
}

/** Returns the page as a picture of this step, if that fits in `maxBytes`. */
async function pictureWithin(
  { page, check, options }: Trial,
  step: number,
  maxBytes: number,
): Promise<CheckedCoding | undefined> {
  if ((await estimatePictureBytes(page.scan, step, options)) > ESTIMATE_ERROR * maxBytes) return undefined;
  const picture = await codePicture(page.scan, step, options);
  return bytesOf(picture.objects) <= maxBytes
    ? checkPicture(page.arena, page.scan, picture, check, page.preset.minPictureWeight)
    : undefined;
}

/**
 * In small, blurred print, shades of grey alone tell an e from a c, and no mask holds them. So the smaller the letters,
 * the more bytes a picture is worth.
 */
async function smallPrintPicture(
  trial: Trial,
  layers: CheckedCoding,
  print: Print,
): Promise<CheckedCoding | undefined> {
  if (print.xHeight >= SMALL_PRINT_HEIGHT || print.xHeight === 0) return undefined;
  const { stepShare, maxStep, allowance, allowancePower } = trial.page.preset.smallPrintPicture;
  const smallness = print.isBlurred ? SMALL_PRINT_HEIGHT / print.xHeight : 1;
  const maxBytes = allowance * smallness ** allowancePower * bytesOf(layers.objects);
  const picture = await pictureWithin(trial, Math.min(stepShare * print.contrast, maxStep), maxBytes);
  return picture && picture.error < layers.error ? picture : undefined;
}

/** Returns a picture that is both smaller than the layers and closer to the scan, if there is one. */
async function smallerPicture(trial: Trial, layers: CheckedCoding, print: Print): Promise<CheckedCoding | undefined> {
  const { page, check, options } = trial;
  const { arena, scan, preset } = page;
  const maxBytes = bytesOf(layers.objects);
  // The check does not see blur, which small print cannot bear.
  const coarsest = print.xHeight < SMALL_PRINT_HEIGHT ? preset.pictureStep : COARSEST_STEP;
  const estimate = await estimatePictureBytes(scan, coarsest, options);
  if (estimate > ESTIMATE_ERROR * maxBytes) return undefined;
  // A picture's bytes are about inversely proportional to its step.
  const step = Math.min(Math.max(coarsest * (estimate / maxBytes) ** 0.7, preset.pictureStep), coarsest);
  let coding = await codePicture(scan, step, options);
  if (bytesOf(coding.objects) > maxBytes && step < coarsest) {
    const coarser = Math.min((step * bytesOf(coding.objects)) / maxBytes, coarsest);
    coding = await codePicture(scan, coarser, options, maxBytes - OBJECT_BYTES);
  }
  if (bytesOf(coding.objects) > maxBytes) return undefined;
  const picture = await checkPicture(arena, scan, coding, check, preset.minPictureWeight);
  return picture && picture.error < layers.error && picture.changedShare <= layers.changedShare ? picture : undefined;
}

function mends(mended: CheckedCoding | undefined, coding: CheckedCoding): mended is CheckedCoding {
  return mended !== undefined && mended.changedShare <= MENDED_SHARE * coding.changedShare;
}

/** Layers a grey or RGB scan, and returns the coding to keep, with whether it still fails the check. */
export async function chooseCoding(
  arena: LayeringArena,
  scan: Pixels,
  settings: LayeringSettings,
  options: CompressOptions,
): Promise<Coding> {
  const channels = arena.load(scan);
  const luma = channels.length === 1 ? copy(arena, channels[0]) : lumaOf(arena, channels);
  const page = { ...settings, arena, scan, channels, screened: descreen(arena, channels, settings.scale) };
  const separation = separate(page);
  if (!separation) return codePicture(scan, settings.preset.pictureStep, options);

  const check = new SelfCheck(arena, luma);
  check.passOver(page.screened);
  const trial = { page, check, options };
  const { print, mask } = separation;
  let best = await codeSeparation(page, separation, check, options);
  if (fails(page, best) && mask.zoom < SMALL_PRINT_ZOOM && areaOf(scan) <= MAX_RETRIED_PIXELS) {
    const again = separate(page, SMALL_PRINT_ZOOM);
    const finer = again && (await codeSeparation(page, again, check, options));
    if (mends(finer, best)) best = finer;
  }
  if (settings.mayBePhotograph && separation.hasInk) {
    const layerBytes = bytesOf(best.objects);
    best = (await smallPrintPicture(trial, best, print)) ?? (await smallerPicture(trial, best, print)) ?? best;
    if (fails(page, best)) {
      const picture = await pictureWithin(
        trial,
        settings.preset.patchStep,
        settings.preset.failedAllowance * layerBytes,
      );
      if (mends(picture, best)) best = picture;
    }
  }
  return { ...best, isSuspect: fails(page, best) };
}
