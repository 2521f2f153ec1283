import { closing, dilate, erode, erodeRectangle, invert, reduceToPeaks, samplingStep } from "./filters.js";
import type { LayeringArena, PaddedPlane } from "./layering-arena.js";
import type { LengthScale } from "./settings.js";

/** The side of a cell, in pixels at 300 dpi: a third of a millimetre. */
const CELL_SIZE = 4;
/** A cell is at least this many pixels across at any resolution. */
const MIN_CELL_SIZE = 2;
/** A shape that holds a square of this radius in cells, about 6 mm across, is background. Thinner ones may be ink. */
const BACKGROUND_RADIUS = 8;
/** Half the length, in cells, of a bar that is longer than any letter: about an inch. */
const BAR_RADIUS = 40;
/** At an edge of the background, its darker colour counts as background for this many cells more. */
const DARK_SIDE_RADIUS = 2;
/** Its lighter colour counts for this many cells more. */
const LIGHT_SIDE_RADIUS = 1;
/** A page is a negative if the skewness of its pixels against their surroundings is above this. */
const MIN_NEGATIVE_SKEWNESS = 0.2;
/** Those surroundings are sampled this many pixels away, at 300 dpi. */
const SURROUNDINGS_DISTANCE = 12;

/** Returns the side, in pixels, of the cells in which the background is estimated. */
export function cellSize(scale: LengthScale): number {
  return scale(CELL_SIZE, MIN_CELL_SIZE);
}

/**
 * Levels every light patch that is not joined to one that holds a square of this radius, or a bar.
 * A panel or a table's row that is full of print holds no square, but its margins hold a bar.
 */
function removeLightPatches(arena: LayeringArena, cells: PaddedPlane, radius: number): PaddedPlane {
  const seed = erode(arena, cells, radius);
  for (const [across, down] of [
    [BAR_RADIUS, 1],
    [1, BAR_RADIUS],
  ]) {
    arena.scoped(() => arena.kernels.maximum(erodeRectangle(arena, cells, across, down).header, seed.header));
  }
  arena.kernels.reconstruct(seed.header, cells.header);
  return seed;
}

/**
 * Estimates one channel of what lies under the ink, in cells of `cell` × `cell` pixels. Connectivity tells dark print
 * on paper from light print on a panel, however dense the print is.
 */
export function estimateBackground(
  arena: LayeringArena,
  channel: PaddedPlane,
  cell: number,
  radius: number,
): PaddedPlane {
  const peaks = reduceToPeaks(arena, channel, cell);
  const withoutDark = invert(arena, removeLightPatches(arena, invert(arena, peaks), radius));
  const background = removeLightPatches(arena, withoutDark, radius);
  // Dark strokes that touch a dark background survive that, and a closing removes them.
  return closing(arena, background, radius, background);
}

/** Measures how far each pixel's colour is from the background's, whether it is darker, lighter or of another hue. */
export function distanceFromBackground(arena: LayeringArena, channels: PaddedPlane[], cell: number): PaddedPlane {
  const distance = arena.plane(channels[0]);
  const greenLast = channels.length === 3 ? [channels[0], channels[2], channels[1]] : channels;
  greenLast.forEach((channel, index) => {
    arena.scoped(() => {
      const background = estimateBackground(arena, channel, cell, BACKGROUND_RADIUS);
      // An edge of the background may lie anywhere in a cell, so the colours of both sides count as background.
      const [low, high] = [erode(arena, background, DARK_SIDE_RADIUS), dilate(arena, background, LIGHT_SIDE_RADIUS)];
      arena.kernels.distanceFromBackground(
        arena.struct("DistanceArguments", {
          channel: channel.header,
          low: low.header,
          high: high.header,
          size: cell,
          to: distance.header,
          mix: index,
          scratch: arena.block(2 * channel.stride).header,
        }),
      );
    });
  });
  return distance;
}

/**
 * Whether a page is mostly light strokes on a dark background, as a negative film is. Then the differences between
 * pixels and their surroundings are skewed towards the light.
 */
export function isNegative(arena: LayeringArena, plane: PaddedPlane, scale: LengthScale): boolean {
  return (
    arena.kernels.skewness(plane.header, samplingStep(plane), scale(SURROUNDINGS_DISTANCE)) > MIN_NEGATIVE_SKEWNESS
  );
}
