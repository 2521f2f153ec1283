// Mends the places where layers differ from their scan: by recovering strokes, or by keeping a patch as a picture.
import { cropSamples, intersect, type Pixels, type Rectangle, samplesOf } from "../raster/raster.js";
import type { ChangedPlace } from "./changes.js";
import { copy, dilate, threshold } from "./filters.js";
import type { FittedLayer } from "./fit-layers.js";
import { addToMask, type InkMask, ZOOM_STEPS } from "./ink-mask.js";
import type { LayeringArena, PaddedPlane } from "./layering-arena.js";
import { enlarged, grown, mergeOverlapping, overlap, type PixelSize, whole } from "./rectangles.js";
import { mayBeWriting } from "./spoilt-parts.js";

/** A change of fewer pixels is a speck, which the ink of a letter beside it would turn into a dot. */
const MIN_RECOVERED_AREA = 4;
/** A patch reaches this many pixels beyond the changes that it mends. */
const PATCH_MARGIN = 8;
/** A patch is worth its header if this many pixels changed in it. */
const MIN_PATCHED_AREA = 24;
/** Only this many changes, the largest, are considered for patches. */
const MAX_PATCHED_CHANGES = 400;

/**
 * Puts into the mask each of `marks` in which something changed, as far as the mask lacks it. These were taken for
 * stains or show-through, but the paper layer did not keep them. It returns whether there were any.
 */
export function recoverMarks(
  arena: LayeringArena,
  mask: InkMask,
  marks: PaddedPlane,
  changes: ChangedPlace[],
): boolean {
  const sizeable = changes.filter(({ area }) => area >= MIN_RECOVERED_AREA);
  if (sizeable.length === 0) return false;
  return arena.scoped(() => {
    const lacking = copy(arena, marks);
    const leftOut = dilate(arena, mask.coverage, 1);
    arena.kernels.clearWhere(threshold(arena, [leftOut], 128, leftOut).header, lacking.header);
    arena.clearPadding(copy(arena, lacking, leftOut));
    const queue = arena.block(4 * marks.width * marks.height).header;
    let isFound = false;
    for (const { x, y, width, height } of sizeable) {
      if (arena.kernels.eraseTouching(leftOut.header, x, y, width, height, queue) > 0) isFound = true;
    }
    arena.kernels.clearWhere(leftOut.header, lacking.header);
    if (isFound) addToMask(arena, mask, lacking);
    return isFound;
  });
}

/** Widens boxes to where the pixels of the scan and of its mask meet, within the page, and joins those that overlap. */
export function patchWindows(page: PixelSize, boxes: Rectangle[]): Rectangle[] {
  return mergeOverlapping(
    boxes.flatMap(({ x, y, width, height }) => {
      const [left, top] = [Math.floor(x / ZOOM_STEPS), Math.floor(y / ZOOM_STEPS)];
      const [right, bottom] = [Math.ceil((x + width) / ZOOM_STEPS), Math.ceil((y + height) / ZOOM_STEPS)];
      const steps = { x: left, y: top, width: right - left, height: bottom - top };
      return intersect(enlarged(steps, ZOOM_STEPS), whole(page)) ?? [];
    }),
  );
}

/** Returns the boxes that would mend most as pictures, the worst first. */
export function patchesFor(page: PixelSize, changes: ChangedPlace[]): Rectangle[] {
  const worst = changes
    .filter(mayBeWriting)
    .sort((a, b) => b.area - a.area)
    .slice(0, MAX_PATCHED_CHANGES);
  const boxes = worst.map((change) => grown(change, PATCH_MARGIN));
  return patchWindows(page, boxes)
    .map((window) => ({
      window,
      area: worst.reduce((sum, change) => sum + (overlap(change, window) && change.area), 0),
    }))
    .filter(({ area }) => area >= MIN_PATCHED_AREA)
    .sort((a, b) => b.area - a.area)
    .map(({ window }) => window);
}

/** Returns a box of the scan as a layer of its own. */
export function patchOf(scan: Pixels, window: Rectangle, step: number): FittedLayer {
  const { width, height, data } = cropSamples(samplesOf(scan), window);
  return { window, factor: 1, step, pixels: { width, height, channels: scan.channels, data: data as Uint8Array } };
}
