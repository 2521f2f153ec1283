// Chooses between a page's layers, the same with a finer mask, and one picture.
import { plural } from "../core/plural.js";
import type { Pixels } from "../raster/raster.js";
import { bytesOf, type Coding, OBJECT_BYTES } from "./code-layers.js";
import { descreen } from "./descreen.js";
import { copy, lumaOf } from "./filters.js";
import { codeSeparation, type LayeredCoding } from "./layer-page.js";
import type { LayeringArena } from "./layering-arena.js";
import { checkPicture, codePicture, estimatePictureBytes } from "./one-picture.js";
import type { CompressOptions } from "./options.js";
import { type Print, SMALL_PRINT_HEIGHT, SMALL_PRINT_ZOOM } from "./print-size.js";
import { areaOf } from "./rectangles.js";
import { type Segmentation, segment } from "./segment.js";
import { type CheckedCoding, SelfCheck } from "./self-check.js";
import { isPlainPicture, type LoadedScan, separate } from "./separate.js";
import { type LayeringSettings, PRESETS } from "./settings.js";

/** What the choice for one page works with. */
interface Trial {
  page: LoadedScan;
  check: SelfCheck;
  options: CompressOptions;
  /** An estimate of the page's bytes as one picture at `COARSEST_STEP`. */
  coarsestBytes: number;
}

/** Layering takes about this much memory for each pixel. Growing the memory is slow, so it is done in one step. */
const BYTES_PER_PIXEL = 20;
/** No more than this is taken before it is needed. */
const MAX_RESERVED_BYTES = 2 ** 29;
/** A finer mask is tried on pages of up to this many pixels. On larger ones it takes too much time and memory. */
const MAX_RETRIED_PIXELS = 6e6;
/** A mended page is kept only if it has no more than this share of the changes. */
const MENDED_SHARE = 0.67;
/** No picture that stands in for layers has a coarser step, in grey levels. It would blur the letters. */
const COARSEST_STEP = PRESETS.compact.pictureStep;
/** For small print, the step is at most this many times the preset's own. */
const SMALL_PRINT_SLACK = 1.2;
/** An estimate of a picture's bytes may be too high by this factor. */
const ESTIMATE_ERROR = 1.2;
/** A picture's step falls roughly as this power of its bytes. */
const STEP_POWER = 0.7;

function fails({ preset }: LoadedScan, { changedShare }: CheckedCoding): boolean {
  return changedShare > preset.maxChangedShare;
}

function mends(mended: CheckedCoding | undefined, coding: CheckedCoding): mended is CheckedCoding {
  return mended !== undefined && mended.changedShare <= MENDED_SHARE * coding.changedShare;
}

/** Returns the step at which the page is likely to take `bytes` as one picture. */
function stepFor({ coarsestBytes }: Trial, bytes: number): number {
  return COARSEST_STEP * (coarsestBytes / bytes) ** STEP_POWER;
}

/** Returns the page as one picture with a step from `finest` to `coarsest`, if one fits in `maxBytes`. */
async function pictureWithin(
  trial: Trial,
  maxBytes: number,
  finest: number,
  coarsest: number = finest,
): Promise<CheckedCoding | undefined> {
  const { page, check, options } = trial;
  if (stepFor(trial, ESTIMATE_ERROR * maxBytes) > coarsest) return undefined;
  const step = Math.min(Math.max(stepFor(trial, maxBytes), finest), coarsest);
  let picture = await codePicture(page.scan, step, options);
  const excess = bytesOf(picture.objects) / maxBytes;
  if (excess > 1 && step * excess ** STEP_POWER <= coarsest && maxBytes > OBJECT_BYTES) {
    picture = await codePicture(page.scan, step * excess ** STEP_POWER, options, maxBytes - OBJECT_BYTES);
  }
  return bytesOf(picture.objects) <= maxBytes ? checkPicture(page, picture, check) : undefined;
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
  if (print.xHeight >= SMALL_PRINT_HEIGHT) return undefined;
  const { stepShare, maxStep, allowance, allowancePower } = trial.page.preset.smallPrintPicture;
  const smallness = print.isBlurred ? SMALL_PRINT_HEIGHT / print.xHeight : 1;
  const maxBytes = allowance * smallness ** allowancePower * bytesOf(layers.objects);
  const picture = await pictureWithin(trial, maxBytes, Math.min(stepShare * print.contrast, maxStep));
  return picture && picture.error < layers.error ? picture : undefined;
}

/** Returns a picture that is both smaller than the layers and closer to the scan, if there is one. */
async function smallerPicture(trial: Trial, layers: LayeredCoding, print: Print): Promise<CheckedCoding | undefined> {
  const { pictureStep } = trial.page.preset;
  // The check does not see blur, which small print cannot bear.
  const coarsest =
    print.xHeight < SMALL_PRINT_HEIGHT ? Math.min(SMALL_PRINT_SLACK * pictureStep, COARSEST_STEP) : COARSEST_STEP;
  const { faded } = layers;
  const picture = await pictureWithin(trial, bytesOf(layers.objects) - bytesOf(faded), pictureStep, coarsest);
  if (!picture || picture.error >= layers.error || picture.changedShare > layers.changedShare) return undefined;
  if (faded.length === 0) return picture;
  // So coarse a picture would smear faded letters, which therefore keep their patches.
  return { ...picture, objects: [...picture.objects, ...faded], summary: plural(1 + faded.length, "picture") };
}

/**
 * A map or an engraving can be so full of lines that its layers are sure to take more bytes than a picture. If that
 * picture passes the check, the layers need not be made at all.
 */
async function linePicture(trial: Trial, { maskBytes, xHeight }: Print): Promise<CheckedCoding | undefined> {
  const { page, check, options, coarsestBytes } = trial;
  const layerBytes = page.preset.layersPerMask * maskBytes;
  if (layerBytes < coarsestBytes || xHeight < SMALL_PRINT_HEIGHT) return undefined;
  const step = Math.max(stepFor(trial, layerBytes), page.preset.pictureStep);
  const picture = await checkPicture(page, await codePicture(page.scan, step, options), check);
  return picture && !fails(page, picture) && !picture.hasSpoiltPart ? picture : undefined;
}

/** Codes a page's layers, with a finer mask if they fail the check and that mends them. */
async function codeLayers({ page, check, options }: Trial, segmentation: Segmentation): Promise<LayeredCoding> {
  const { zoom } = segmentation.print;
  const layers = await codeSeparation(page, separate(page, segmentation, zoom), check, options);
  if (!fails(page, layers) || zoom === SMALL_PRINT_ZOOM || areaOf(page.scan) > MAX_RETRIED_PIXELS) return layers;
  const finer = await codeSeparation(page, separate(page, segmentation, SMALL_PRINT_ZOOM), check, options);
  return mends(finer, layers) ? finer : layers;
}

/** Returns one picture if that should stand in for the layers, and otherwise the layers. */
async function pictureOrLayers(trial: Trial, layers: LayeredCoding, print: Print): Promise<CheckedCoding> {
  const { patchStep, failedAllowance } = trial.page.preset;
  const best =
    (await smallPrintPicture(trial, layers, print)) ?? (await smallerPicture(trial, layers, print)) ?? layers;
  if (!fails(trial.page, best)) return best;
  const picture = await pictureWithin(trial, failedAllowance * bytesOf(layers.objects), patchStep);
  return mends(picture, best) ? picture : best;
}

/** Layers a grey or RGB scan, and returns the coding to keep. */
export async function chooseCoding(
  arena: LayeringArena,
  scan: Pixels,
  settings: LayeringSettings,
  options: CompressOptions,
): Promise<Coding> {
  const { preset, scale, mayBePhotograph } = settings;
  const coarsestBytes = mayBePhotograph ? await estimatePictureBytes(scan, COARSEST_STEP, options) : Infinity;
  arena.reserve(Math.min(BYTES_PER_PIXEL * areaOf(scan), MAX_RESERVED_BYTES));
  const channels = arena.load(scan);
  const luma = channels.length === 1 ? copy(arena, channels[0]) : lumaOf(arena, channels);
  const check = new SelfCheck(arena, luma, preset.spoiltWeight);
  const page = { ...settings, arena, scan, channels, screened: descreen(arena, channels, scale) };
  check.passOver(page.screened);
  const trial = { page, check, options, coarsestBytes };

  const segmentation = segment(arena, channels, settings);
  if (isPlainPicture(page, segmentation)) return codePicture(scan, preset.pictureStep, options);
  const { print } = segmentation;
  const picture = await linePicture(trial, print);
  if (picture) return picture;
  const layers = await codeLayers(trial, segmentation);
  const best = mayBePhotograph && print.xHeight > 0 ? await pictureOrLayers(trial, layers, print) : layers;
  return { ...best, isSuspect: fails(page, best) || best.hasSpoiltPart };
}
