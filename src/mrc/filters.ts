import type { Plane, Size, Workspace } from "./workspace.js";

type Filter = "dilate" | "erode" | "blur";

/** The kernels reach no further than a plane's margin. */
const WIDEST_SPACING = 16;

/** Applies a 3 × 3 filter once for each pair of spacings, across and down. `to` may be `from`. */
function filter(
  space: Workspace,
  name: Filter,
  from: Plane,
  to: Plane,
  across: number[],
  down: number[] = across,
): Plane {
  return space.scoped(() => {
    const passes = Math.max(across.length, down.length);
    const spare = passes > 1 || from === to ? space.plane(from) : to;
    let source = from;
    let target = passes % 2 === 1 && from !== to ? to : spare;
    for (let pass = 0; pass < passes; pass++) {
      space.kernels[name](source.header, target.header, across[pass] ?? 0, down[pass] ?? 0);
      [source, target] = [target, target === to ? spare : to];
    }
    return source === to ? to : copy(space, source, to);
  });
}

/** Spacings whose filters together cover a square of this radius, with no gaps. */
function spacingsFor(radius: number): number[] {
  const spacings: number[] = [];
  for (let covered = 0; covered < radius; covered += spacings[spacings.length - 1]) {
    spacings.push(Math.min(2 * covered + 1, radius - covered, WIDEST_SPACING));
  }
  return spacings;
}

export function copy(space: Workspace, from: Plane, to: Plane = space.plane(from)): Plane {
  space.contents(to).set(space.contents(from));
  return to;
}

/** The greatest value within `radius` on both axes. */
export function dilate(space: Workspace, from: Plane, radius: number, to: Plane = space.plane(from)): Plane {
  return filter(space, "dilate", from, to, spacingsFor(radius));
}

export function erode(space: Workspace, from: Plane, radius: number, to: Plane = space.plane(from)): Plane {
  return filter(space, "erode", from, to, spacingsFor(radius));
}

/** The least value within a different radius on each axis. */
export function erodeOblong(space: Workspace, from: Plane, across: number, down: number): Plane {
  return filter(space, "erode", from, space.plane(from), spacingsFor(across), spacingsFor(down));
}

/** Each spacing s adds s² / 2 to the variance of the blur. */
export function blur(space: Workspace, from: Plane, spacings: number[], to: Plane = space.plane(from)): Plane {
  return filter(space, "blur", from, to, spacings);
}

export function invert(space: Workspace, plane: Plane): Plane {
  space.kernels.invert(plane.header);
  return plane;
}

/** The size in cells of `factor` × `factor` pixels, counting those that the edge cuts. */
export function reducedSize({ width, height }: Size, factor: number): Size {
  return { width: Math.ceil(width / factor), height: Math.ceil(height / factor) };
}

/** The sum of each block of `size` × `size` pixels, row by row. `size` is a multiple of 16. */
export function sumBlocks(space: Workspace, plane: Plane, size: number): Uint32Array {
  const { width, height } = reducedSize(plane, size);
  return space.scoped(() => {
    const at = space.allocate(4 * width * height);
    space.kernels.sumBlocks(plane.header, size, at);
    return space.words(at, width * height).slice();
  });
}

export function cleared(space: Workspace, plane: Plane): Plane {
  space.contents(plane).fill(0);
  return plane;
}

/** A mask of the pixels at which one plane, or both of two, reach `level`. */
export function atLeast(space: Workspace, [first, second = first]: Plane[], level: number): Plane {
  const mask = space.plane(first);
  space.kernels.bothReach(first.header, second.header, level, mask.header);
  return mask;
}

/** Each cell of `size` × `size` pixels becomes its greatest value, after a slight blur against noise. */
export function reduceToPeaks(
  space: Workspace,
  from: Plane,
  size: number,
  to: Plane = space.plane(reducedSize(from, size)),
): Plane {
  space.scoped(() => space.kernels.reduceToPeaks(from.header, to.header, size, space.allocate(from.stride)));
  return to;
}

/** The level that `share` of a plane's pixels do not pass, from a sample of about 100,000. */
export function quantile(space: Workspace, { origin, width, height, stride }: Plane, share: number): number {
  const bytes = space.bytes(origin, stride * height);
  const histogram = new Uint32Array(256);
  const skip = Math.ceil(Math.sqrt((width * height) / 1e5));
  let count = 0;
  for (let y = 0; y < height; y += skip) {
    for (let x = 0; x < width; x += skip, count++) histogram[bytes[y * stride + x]]++;
  }
  let level = 0;
  for (let below = histogram[0]; below < share * count; below += histogram[level]) level++;
  return level;
}
