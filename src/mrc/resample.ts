// Enlarges and reduces planes, with pixels placed as a renderer places them.
import type { LayeringArena, PaddedPlane } from "./layering-arena.js";
import type { PixelSize } from "./rectangles.js";

/** The kernels' `taps.ts` describes each. */
export type Filter = "BILINEAR" | "CUBIC" | "AREA_MEAN";

/** Returns the size of a plane that covers this one with `zoom` times as many pixels on each axis. */
export function zoomedSize({ width, height }: PixelSize, zoom: number): PixelSize {
  return { width: Math.ceil(width * zoom), height: Math.ceil(height * zoom) };
}

/** Fills `to` with `from` at `zoom` times its size. */
export function resample(
  arena: LayeringArena,
  from: PaddedPlane,
  zoom: number,
  filter: Filter,
  to: PaddedPlane = arena.plane(zoomedSize(from, zoom)),
): PaddedPlane {
  const { kernels } = arena;
  const [kind, step] = [kernels[filter].value, 1 / zoom];
  kernels.extend(from.header);
  arena.scoped(() => {
    const taps = arena.block(kernels.COLUMN_TAP_BYTES.value * Math.ceil(to.width / 4)).header;
    // The pass across is the slower, so it is given the fewer rows.
    if (zoom > 1) {
      const wide = arena.plane({ width: to.width, height: from.height }).header;
      kernels.resampleAcross(from.header, wide, kind, step, taps);
      kernels.resampleDown(wide, to.header, kind, step);
    } else {
      const flat = arena.plane({ width: from.width, height: to.height }).header;
      kernels.resampleDown(from.header, flat, kind, step);
      kernels.resampleAcross(flat, to.header, kind, step, taps);
    }
  });
  return to;
}
