import type { Rectangle } from "../raster/raster.js";
import type { StructLayout, Structs } from "./generated/layering.js";
import type { LayeringArena, PaddedPlane } from "./layering-arena.js";

/** One connected piece of a mask, such as a letter or a speck. Levels are distances from the background, 0 to 255. */
export interface ConnectedComponent extends Rectangle {
  /** The bytes from the plane's origin to one of its pixels. */
  seed: number;
  area: number;
  /** The length of its outline, in sides of pixels. */
  outline: number;
  /** The root mean square of the step across the outline. */
  step: number;
  /** The mean of the strongest level near the outline. */
  contrast: number;
  /** The mean level just outside. */
  surround: number;
}

/** The planes that a mask was cut from. */
export interface ContrastPlanes {
  /** How far each pixel is from the background. */
  distance: PaddedPlane;
  /** The greatest distance nearby. */
  peak: PaddedPlane;
  /** How many pixels to each side of an outline its step is measured over. */
  reach: number;
}

/** The kernel measures this many components in one call. */
const BATCH_SIZE = 4096;

/** Lists the components of a mask, and clears its padding. */
export function findComponents(
  arena: LayeringArena,
  mask: PaddedPlane,
  { distance, peak, reach }: ContrastPlanes,
): ConnectedComponent[] {
  arena.clearPadding(mask);
  return arena.scoped(() => {
    const { bytes } = arena.structs.ComponentRecord;
    const records = arena.block(bytes * BATCH_SIZE);
    const queue = arena.block(4 * mask.width * mask.height).header;
    const planes = { mask: mask.header, distance: distance.header, peak: peak.header };
    const components: ConnectedComponent[] = [];
    for (let count = BATCH_SIZE; count === BATCH_SIZE; ) {
      const top = components.at(-1)?.y ?? 0;
      count = arena.kernels.measureComponents(
        arena.struct("MeasureArguments", { ...planes, reach, top, records: records.header, queue }),
      );
      readRecords(
        arena.structs.ComponentRecord,
        new DataView(arena.kernels.memory.buffer, records.origin, count * bytes),
        components,
      );
    }
    // The kernel leaves the pixels that it has measured at 254.
    arena.kernels.threshold(mask.header, mask.header, 1, mask.header);
    arena.clearPadding(mask);
    return components;
  });
}

/** Erases the components that are `unwanted`, and returns the others. */
export function eraseComponents(
  arena: LayeringArena,
  mask: PaddedPlane,
  components: ConnectedComponent[],
  unwanted: (component: ConnectedComponent) => boolean,
): ConnectedComponent[] {
  const verdicts = components.map(unwanted);
  const seeds = components.filter((_, index) => verdicts[index]).map(({ seed }) => seed);
  arena.scoped(() => {
    const queue = arena.block(4 * mask.width * mask.height).header;
    arena.kernels.eraseComponents(mask.header, arena.put(Uint32Array.from(seeds)).header, queue);
  });
  return components.filter((_, index) => !verdicts[index]);
}

function readRecords(
  { bytes, read }: StructLayout<Structs["ComponentRecord"]>,
  view: DataView,
  to: ConnectedComponent[],
): void {
  for (let at = 0; at < view.byteLength; at += bytes) to.push(componentOf(read(view, at)));
}

function componentOf(record: Structs["ComponentRecord"]): ConnectedComponent {
  const { seed, area, sides, left, top, right, bottom, steps, peaks, surround } = record;
  return {
    seed,
    area,
    outline: sides,
    x: left,
    y: top,
    width: right - left,
    height: bottom - top,
    step: Math.sqrt(steps / sides),
    contrast: peaks / sides,
    surround: surround / sides,
  };
}

/** Estimates the mean width of a component's strokes, in pixels. */
export function strokeWidth({ area, outline }: ConnectedComponent): number {
  return (2 * area) / outline;
}
