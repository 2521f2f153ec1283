// Enlarges and reduces planes, with pixels placed as a renderer places them.
import type { LayeringArena, PaddedPlane } from "./layering-arena.js";
import type { PixelSize } from "./rectangles.js";

/** Gives the weight of a source pixel whose centre is `distance` from the new pixel's, which is `step` of them wide. */
export type Filter = (distance: number, step: number) => number;

/** The first of four neighbouring source pixels, and their weights. */
interface Tap {
  first: number;
  weights: number[];
}

/** The weights of a tap add up to this. */
const UNITY = 64;
/** The parameter of Keys's cubic. It sharpens a little more than the usual −0.5, against the scanner's blur. */
const CUBIC_SLOPE = -0.75;

export const bilinear: Filter = (distance) => Math.max(1 - distance, 0);

export const cubic: Filter = (distance) =>
  distance < 1
    ? ((CUBIC_SLOPE + 2) * distance - (CUBIC_SLOPE + 3)) * distance ** 2 + 1
    : CUBIC_SLOPE * (distance - 1) * (distance - 2) ** 2;

/** The mean of the covered area, for reducing up to three times. */
export const areaMean: Filter = (distance, step) => Math.min(Math.max((step + 1) / 2 - distance, 0), 1) / step;

function tapAt(index: number, step: number, filter: Filter): Tap {
  const centre = (index + 0.5) * step - 0.5;
  const first = Math.floor(centre) - 1;
  const weights = [0, 1, 2, 3].map((i) => Math.round(UNITY * filter(Math.abs(first + i - centre), step)));
  weights[1] += UNITY - weights[0] - weights[1] - weights[2] - weights[3];
  return { first, weights };
}

function across(arena: LayeringArena, from: PaddedPlane, to: PaddedPlane, step: number, filter: Filter): PaddedPlane {
  const groupBytes = 52;
  const table = new DataView(new ArrayBuffer(groupBytes * Math.ceil(to.width / 4)));
  for (let x = 0, start = 0; x < to.width; x++) {
    const { first, weights } = tapAt(x, step, filter);
    const group = groupBytes * (x >> 2);
    if (x % 4 === 0) start = first;
    table.setInt32(group, start, true);
    for (let i = 0; i < 4; i++) {
      // The kernel multiplies pairs of lanes, and then adds the two halves of the vector.
      const lane = 8 * (i >> 1) + 2 * (x % 4) + (i % 2);
      table.setUint8(group + 4 + lane, first - start + i);
      table.setInt16(group + 20 + 2 * lane, weights[i], true);
    }
  }
  arena.kernels.resampleAcross(from.header, to.header, arena.put(new Uint8Array(table.buffer)).header);
  return to;
}

function down(arena: LayeringArena, from: PaddedPlane, to: PaddedPlane, step: number, filter: Filter): PaddedPlane {
  const rowBytes = 12;
  const table = new DataView(new ArrayBuffer(rowBytes * to.height));
  for (let y = 0; y < to.height; y++) {
    const { first, weights } = tapAt(y, step, filter);
    table.setInt32(rowBytes * y, first, true);
    for (let i = 0; i < 4; i++) table.setInt16(rowBytes * y + 4 + 2 * i, weights[i], true);
  }
  arena.kernels.resampleDown(from.header, to.header, arena.put(new Uint8Array(table.buffer)).header);
  return to;
}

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
  const step = 1 / zoom;
  arena.kernels.extend(from.header);
  // The pass across is the slower, so it is given the fewer rows.
  return arena.scoped(() => {
    if (zoom > 1) {
      const wide = across(arena, from, arena.plane({ width: to.width, height: from.height }), step, filter);
      return down(arena, wide, to, step, filter);
    }
    const flat = down(arena, from, arena.plane({ width: from.width, height: to.height }), step, filter);
    return across(arena, flat, to, step, filter);
  });
}
