import type { LayeringArena, PaddedPlane } from "./layering-arena.js";
import type { PixelSize } from "./rectangles.js";

type FilterKernel = "dilate" | "erode" | "blur";

/** Statistics of a plane are taken from about this many of its pixels. */
const SAMPLE_PIXELS = 1e5;

/** Applies a 3 × 3 filter once for each pair of spacings, across and down. `to` may be `from`. */
function filter(
  arena: LayeringArena,
  name: FilterKernel,
  from: PaddedPlane,
  to: PaddedPlane,
  across: number[],
  down: number[] = across,
): PaddedPlane {
  return arena.scoped(() => {
    const passes = Math.max(across.length, down.length);
    const spare = passes > 1 || from === to ? arena.plane(from) : to;
    let source = from;
    let target = passes % 2 === 1 && from !== to ? to : spare;
    for (let pass = 0; pass < passes; pass++) {
      arena.kernels[name](source.header, target.header, across[pass] ?? 0, down[pass] ?? 0);
      [source, target] = [target, target === to ? spare : to];
    }
    return source === to ? to : copy(arena, source, to);
  });
}

/** Returns spacings whose filters together cover a square of this radius, and reach no further than the padding. */
function spacingsFor(arena: LayeringArena, radius: number): number[] {
  const spacings: number[] = [];
  for (let covered = 0; covered < radius; covered += spacings[spacings.length - 1]) {
    spacings.push(Math.min(2 * covered + 1, radius - covered, arena.padding));
  }
  return spacings;
}

export function copy(arena: LayeringArena, from: PaddedPlane, to: PaddedPlane = arena.plane(from)): PaddedPlane {
  arena.contents(to).set(arena.contents(from));
  return to;
}

/** Takes the maximum within `radius` on both axes. */
export function dilate(
  arena: LayeringArena,
  from: PaddedPlane,
  radius: number,
  to: PaddedPlane = arena.plane(from),
): PaddedPlane {
  return filter(arena, "dilate", from, to, spacingsFor(arena, radius));
}

/** Takes the minimum within `radius` on both axes. */
export function erode(
  arena: LayeringArena,
  from: PaddedPlane,
  radius: number,
  to: PaddedPlane = arena.plane(from),
): PaddedPlane {
  return filter(arena, "erode", from, to, spacingsFor(arena, radius));
}

/** Erodes and then dilates, which removes light shapes that do not hold a square of this radius. */
export function opening(
  arena: LayeringArena,
  from: PaddedPlane,
  radius: number,
  to: PaddedPlane = arena.plane(from),
): PaddedPlane {
  return dilate(arena, erode(arena, from, radius, to), radius, to);
}

/** Dilates and then erodes, which fills dark gaps that do not hold a square of this radius. */
export function closing(
  arena: LayeringArena,
  from: PaddedPlane,
  radius: number,
  to: PaddedPlane = arena.plane(from),
): PaddedPlane {
  return erode(arena, dilate(arena, from, radius, to), radius, to);
}

/** Takes the minimum within a different radius on each axis. */
export function erodeRectangle(arena: LayeringArena, from: PaddedPlane, across: number, down: number): PaddedPlane {
  return filter(arena, "erode", from, arena.plane(from), spacingsFor(arena, across), spacingsFor(arena, down));
}

/** Each spacing s adds s² / 2 to the variance of the blur. */
export function blur(
  arena: LayeringArena,
  from: PaddedPlane,
  spacings: number[],
  to: PaddedPlane = arena.plane(from),
): PaddedPlane {
  return filter(arena, "blur", from, to, spacings);
}

export function invert(arena: LayeringArena, plane: PaddedPlane): PaddedPlane {
  arena.kernels.invert(plane.header);
  return plane;
}

/** Returns the size in cells of `factor` × `factor` pixels, counting those that the edge cuts. */
export function reducedSize({ width, height }: PixelSize, factor: number): PixelSize {
  return { width: Math.ceil(width / factor), height: Math.ceil(height / factor) };
}

/** Sums each block of `size` × `size` pixels, row by row. `size` is a multiple of 16. */
export function sumBlocks(arena: LayeringArena, plane: PaddedPlane, size: number): Uint32Array {
  const { width, height } = reducedSize(plane, size);
  return arena.scoped(() => {
    const sums = arena.block(4 * width * height);
    arena.kernels.sumBlocks(plane.header, size, sums.header);
    return arena.wordsAt(sums.origin, width * height).slice();
  });
}

export function cleared(arena: LayeringArena, plane: PaddedPlane): PaddedPlane {
  arena.contents(plane).fill(0);
  return plane;
}

/** Returns a mask of the pixels at which one plane, or both of two, reach `level`. */
export function threshold(
  arena: LayeringArena,
  [first, second = first]: PaddedPlane[],
  level: number,
  mask: PaddedPlane = arena.plane(first),
): PaddedPlane {
  arena.kernels.threshold(first.header, second.header, level, mask.header);
  return mask;
}

/** Each cell of `size` × `size` pixels becomes its greatest value, after a slight blur against noise. */
export function reduceToPeaks(
  arena: LayeringArena,
  from: PaddedPlane,
  size: number,
  to: PaddedPlane = arena.plane(reducedSize(from, size)),
): PaddedPlane {
  arena.scoped(() => arena.kernels.reduceToPeaks(from.header, to.header, size, arena.block(from.stride).header));
  return to;
}

/** Estimates the level that `share` of a plane's pixels do not pass. */
export function quantile(arena: LayeringArena, plane: PaddedPlane, share: number): number {
  return arena.kernels.quantile(plane.header, samplingStep(plane), share);
}

/** Returns the pixels between samples, on both axes, for a statistic of a whole plane. */
export function samplingStep({ width, height }: PixelSize): number {
  return Math.ceil(Math.sqrt((width * height) / SAMPLE_PIXELS));
}

/** Picks the channel that stands for lightness. */
export function greenOrGrey(channels: PaddedPlane[]): PaddedPlane {
  return channels[channels.length >> 1];
}

/** Returns the luma of a scan's channels. A grey scan's is its own plane. */
export function lumaOf(arena: LayeringArena, channels: PaddedPlane[]): PaddedPlane {
  if (channels.length === 1) return channels[0];
  const [red, green, blue] = channels;
  const luma = arena.plane(red);
  arena.kernels.luma(red.header, green.header, blue.header, luma.header);
  return luma;
}

/** Takes the mean of each 2 × 2 pixels. */
export function halved(arena: LayeringArena, from: PaddedPlane): PaddedPlane {
  const half = arena.plane(reducedSize(from, 2));
  arena.kernels.halvePlane(from.header, half.header);
  return half;
}

/** Takes the maximum less the minimum within `radius` on both axes: the morphological gradient. */
export function localRange(arena: LayeringArena, from: PaddedPlane, radius: number): PaddedPlane {
  const range = dilate(arena, from, radius);
  arena.scoped(() => arena.kernels.subtract(erode(arena, from, radius).header, range.header));
  return range;
}
