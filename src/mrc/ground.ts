import { dilate, erode, erodeOblong, invert, reduceToPeaks } from "./filters.js";
import type { Scale } from "./scale.js";
import type { Plane, Workspace } from "./workspace.js";

/** In cells. What holds a square of this radius, about 6 mm across, is ground; anything thinner may be ink. */
const GROUND_RADIUS = 8;
/** Half the length of a bar that is longer than any letter: about an inch. */
const BAR_RADIUS = 40;
const NEGATIVE_SKEW = 0.2;

/** The side of a cell in pixels: a third of a millimetre. */
export function cellSize(scale: Scale): number {
  return scale(4, 2);
}

/**
 * Levels every light patch that is not joined to one that holds a square of this radius, or a bar.
 * A panel or a table's row that is full of print holds no square, but its margins hold a bar.
 */
function removeLightPatches(space: Workspace, cells: Plane, radius: number): Plane {
  const seed = erode(space, cells, radius);
  for (const [across, down] of [
    [BAR_RADIUS, 1],
    [1, BAR_RADIUS],
  ]) {
    space.scoped(() => space.kernels.raise(erodeOblong(space, cells, across, down).header, seed.header));
  }
  space.kernels.reconstruct(seed.header, cells.header);
  return seed;
}

/**
 * One channel of what lies under the ink, in cells of `cell` × `cell` pixels. Going by what is joined to what tells
 * dark print on paper from light print on a panel, however dense the print is.
 */
export function findGround(space: Workspace, channel: Plane, cell: number, radius: number): Plane {
  const peaks = reduceToPeaks(space, channel, cell);
  const withoutDark = invert(space, removeLightPatches(space, invert(space, peaks), radius));
  const ground = removeLightPatches(space, withoutDark, radius);
  // Dark strokes that touch a dark ground are still there.
  return erode(space, dilate(space, ground, radius, ground), radius, ground);
}

/** How far each pixel's colour is from the ground's, whether it is darker, lighter or of another hue. */
export function distanceFromGround(space: Workspace, channels: Plane[], cell: number): Plane {
  const distance = space.plane(channels[0]);
  const greenLast = channels.length === 3 ? [channels[0], channels[2], channels[1]] : channels;
  greenLast.forEach((channel, index) => {
    space.scoped(() => {
      const ground = findGround(space, channel, cell, GROUND_RADIUS);
      // Where the ground changes, its edge may lie anywhere in a cell, so the colours of both sides count as ground.
      const [low, high] = [erode(space, ground, 2), dilate(space, ground, 1)];
      const scratch = space.allocate(2 * channel.stride);
      space.kernels.distanceFromGround(channel.header, low.header, high.header, cell, distance.header, index, scratch);
    });
  });
  return distance;
}

/**
 * Whether a page is mostly light strokes on a dark ground, as a negative film is. Then the differences between pixels
 * and their surroundings are skewed towards the light.
 */
export function isNegative(space: Workspace, { origin, width, height, stride }: Plane, scale: Scale): boolean {
  const bytes = space.bytes(origin, stride * height);
  const [reach, skip] = [scale(12), Math.ceil(Math.sqrt((width * height) / 1e5))];
  let [count, squares, cubes] = [0, 0, 0];
  for (let y = reach; y < height - reach; y += skip) {
    for (let x = reach; x < width - reach; x += skip, count++) {
      const at = y * stride + x;
      const around = bytes[at - reach] + bytes[at + reach] + bytes[at - reach * stride] + bytes[at + reach * stride];
      const rise = bytes[at] - around / 4;
      squares += rise * rise;
      cubes += rise * rise * rise;
    }
  }
  return cubes / count > NEGATIVE_SKEW * (squares / count) ** 1.5;
}
