// Cuts masks from the distances between a scan and its background, at the scan's resolution or a finer one.
import { blur, dilate, opening, threshold } from "./filters.js";
import type { LayeringArena, PaddedPlane } from "./layering-arena.js";
import { resample } from "./resample.js";
import type { LengthScale } from "./settings.js";

/** What a mask is cut from. Levels are distances from the background, 0 to 255. */
export interface InkLevels {
  distance: PaddedPlane;
  /** The greatest distance nearby. */
  peak: PaddedPlane;
  /** A pixel of ink is more than this many levels above the tint under it. */
  floor: number;
}

/** A mask, with what is needed to smooth its outlines. */
export interface CutMask {
  mask: PaddedPlane;
  peak: PaddedPlane;
  /** How far each pixel is from the threshold. */
  certainty: PaddedPlane;
}

/** How a threshold treats thin lines. Lengths are in pixels of the scan. */
interface Cut {
  /** The flanks of a ridge or a hollow lie this far from its middle. */
  ridgeRadius: number;
  /** A pixel's level is raised by this share of the height of its ridge. */
  ridgeGain: number;
  /** It is lowered by this share of the depth of its hollow, which keeps counters open. */
  hollowGain: number;
  /** A hairline's flanks are the lowest pixels from 1 to this far from its crest. */
  crestRadius: number;
  /** The crest is above them by this share of the peak. */
  crestHeight: number;
}

/** For a mask at the scan's own resolution, which draws no line thinner than a pixel. */
const PLAIN_CUT: Cut = { ridgeRadius: 2, ridgeGain: 0.5, hollowGain: 0.25, crestRadius: 2, crestHeight: 0.1 };
/** For a mask that is a little finer. */
const FINE_CUT: Cut = { ridgeRadius: 1.5, ridgeGain: 0.7, hollowGain: 0.8, crestRadius: 1.5, crestHeight: 0.08 };
/** For a mask that is twice as fine, where the scanner's blur has to be undone. */
const DOUBLE_CUT: Cut = { ridgeRadius: 1, ridgeGain: 1.5, hollowGain: 1.5, crestRadius: 1.5, crestHeight: 0.04 };
/** The threshold lies this share of the way from the paper to the strongest ink nearby. */
const THRESHOLD_SHARE = 0.4;
/** The crest of a hairline that continues a stroke needs only this share, with its height counted extra. */
const CREST_SHARE = 0.34;
/** A crest stands above its flanks by this share of the floor. */
const CREST_FLOOR_SHARE = 0.8;
/** The strongest ink is looked for within this many pixels, at 300 dpi. */
const PEAK_RADIUS = 4;
/** Half the width of the broadest stroke that can stand on a tint, in pixels at 300 dpi. */
const BASE_RADIUS = 13;

export function peakOf(arena: LayeringArena, distance: PaddedPlane, scale: LengthScale): PaddedPlane {
  const peak = dilate(arena, distance, scale(PEAK_RADIUS));
  return blur(arena, peak, [scale(1)], peak);
}

/** Estimates the distance of the tint that lies under the ink. */
function baseOf(arena: LayeringArena, distance: PaddedPlane, scale: LengthScale, to: PaddedPlane): PaddedPlane {
  return opening(arena, blur(arena, distance, [1], to), scale(BASE_RADIUS), to);
}

/**
 * Fills `mask` and returns a second one, whose threshold always starts from the base. `base` becomes the certainty.
 * One of the cut's lengths is `unit` pixels of these planes.
 */
function cut(
  arena: LayeringArena,
  levels: InkLevels,
  base: PaddedPlane,
  mask: PaddedPlane,
  how: Cut,
  unit: number,
): PaddedPlane {
  const { distance, peak, floor } = levels;
  const details = arena.plane(distance);
  const planes = { distance: distance.header, peak: peak.header };
  arena.kernels.adaptiveThreshold(
    arena.struct("ThresholdArguments", {
      ...planes,
      base: base.header,
      mask: mask.header,
      details: details.header,
      level: 128 * THRESHOLD_SHARE,
      floor,
      reach: Math.round(unit * how.ridgeRadius),
      ridgeGain: 128 * how.ridgeGain,
      hollowGain: 128 * how.hollowGain,
    }),
  );
  return details;
}

function addHairlines(
  arena: LayeringArena,
  { distance, peak, floor }: InkLevels,
  mask: PaddedPlane,
  how: Cut,
  unit: number,
): void {
  arena.kernels.addHairlines(
    arena.struct("HairlineArguments", {
      distance: distance.header,
      peak: peak.header,
      mask: mask.header,
      near: Math.round(unit),
      far: Math.round(unit * how.crestRadius),
      level: 128 * CREST_SHARE,
      height: 128 * how.crestHeight,
      floor: floor * CREST_FLOOR_SHARE,
    }),
  );
  arena.clearPadding(mask);
  arena.kernels.joinStrokes(distance.header, mask.header, 2 * floor * CREST_FLOOR_SHARE);
  threshold(arena, [mask], 1, mask);
}

/** Fills `mask` and `certainty` at the scan's resolution, and returns the mask of details. */
export function cutInk(
  arena: LayeringArena,
  levels: InkLevels,
  scale: LengthScale,
  { mask, certainty }: Omit<CutMask, "peak">,
): PaddedPlane {
  const details = cut(arena, levels, baseOf(arena, levels.distance, scale, certainty), mask, PLAIN_CUT, scale(1));
  addHairlines(arena, levels, details, PLAIN_CUT, scale(1));
  arena.kernels.maximum(details.header, mask.header);
  return details;
}

/** Cuts the shapes of `coarse` again, with `zoom` times as many pixels on each axis. */
export function cutFineInk(
  arena: LayeringArena,
  levels: InkLevels,
  scale: LengthScale,
  coarse: PaddedPlane,
  zoom: number,
): CutMask {
  const peak = resample(arena, levels.peak, zoom, "BILINEAR");
  const [mask, certainty] = [arena.plane(peak), arena.plane(peak)];
  arena.scoped(() => {
    const fine = { distance: resample(arena, levels.distance, zoom, "CUBIC"), peak, floor: levels.floor };
    const spare = arena.plane(coarse);
    resample(arena, baseOf(arena, levels.distance, scale, spare), zoom, "BILINEAR", certainty);
    const how = zoom < 2 ? FINE_CUT : DOUBLE_CUT;
    const details = cut(arena, fine, certainty, mask, how, zoom);
    addHairlines(arena, fine, details, how, zoom);
    // Which marks are ink was settled at the scan's resolution, so the fine mask keeps close to the coarse one.
    const keepWithin = (part: PaddedPlane, bounds: PaddedPlane): void =>
      arena.scoped(() =>
        arena.kernels.threshold(part.header, resample(arena, bounds, zoom, "BILINEAR").header, 128, part.header),
      );
    keepWithin(mask, coarse);
    keepWithin(details, dilate(arena, coarse, 1, spare));
    arena.kernels.maximum(details.header, mask.header);
  });
  return { mask, certainty, peak };
}
