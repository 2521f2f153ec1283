import type { Pixels, Rectangle } from "../raster/raster.js";
import { reducedSize } from "./filters.js";
import type { LayerQuality } from "./presets.js";
import type { Grid, Plane, Workspace } from "./workspace.js";

/** Which pixels of the page a layer has to match. */
export interface Coverage {
  /** Where the layer is seen. */
  shown: Plane;
  /** The part of that which is away from outlines, where ink and paper do not mix. */
  core: Plane;
  /** What the rest counts for, 0 to 1. */
  fringeWeight: number;
}

export interface Target extends LayerQuality {
  trust: number;
  enough: number;
  luma: number;
}

const SWEEPS = 2;
const ROUNDS = 4;
const LEVELS = 4;
const LIMIT = 1;
const SOFT = 0;
/** The columns of the colour transform of ISO/IEC 15444-1, G.3, and of its inverse. The weight passes through. */
const TO_YCBCR = Float32Array.of(
  0.299,
  -0.168736,
  0.5,
  0,
  0.587,
  -0.331264,
  -0.418688,
  0,
  0.114,
  0.5,
  -0.081312,
  0,
  0,
  0,
  0,
  1,
);
const TO_RGB = Float32Array.of(1, 1, 1, 0, 0, -0.344136, 1.772, 0, 1.402, -0.714136, 0, 0, 0, 0, 0, 1);

/** Colours that follow `sums` where they have weight, and run smoothly between. */
function interpolate(space: Workspace, sums: Grid, trust: number): Grid {
  const colours = space.grid(sums);
  if (sums.width * sums.height === 1) {
    const cell = space.floats(sums.origin, 4);
    space.floats(colours.origin, 4).set(cell.map((sum) => (cell[3] > 0 ? sum / cell[3] : 0)));
    return colours;
  }
  space.scoped(() => {
    const half = space.grid(reducedSize(sums, 2));
    space.kernels.halve(sums.header, half.header);
    space.kernels.fillFrom(interpolate(space, half, trust / 4).header, sums.header, colours.header, trust);
  });
  for (let sweep = 0; sweep < SWEEPS; sweep++) space.kernels.relax(sums.header, colours.header, trust);
  return colours;
}

/** Leaves the layer as few wavelet coefficients as will match it where it is shown. */
function sparsify(space: Workspace, sums: Grid, colours: Grid, { step, luma, enough }: Target): void {
  for (let round = 0; round < ROUNDS; round++) {
    space.kernels.restore(sums.header, colours.header, enough);
    space.kernels.shrinkDetails(colours.header, LEVELS, step * luma, step * LIMIT, SOFT);
  }
}

/** A layer for the `window` that matches the scan where it is shown, and is cheap to code elsewhere. */
export function fitLayer(
  space: Workspace,
  channels: Plane[],
  coverage: Coverage,
  window: Rectangle,
  target: Target,
): Pixels {
  return space.scoped(() => {
    const [red, green = red, blue = red] = channels;
    const { width, height } = reducedSize(window, target.factor);
    const sums = space.grid({ width, height });
    const planes = [red, green, blue, coverage.shown, coverage.core].map((plane) => plane.header);
    const scratch = space.allocate(8 * red.stride);
    space.kernels.accumulate(
      ...planes,
      8 * coverage.fringeWeight,
      window.x,
      window.y,
      target.factor,
      sums.header,
      scratch,
    );
    space.kernels.transform(sums.header, space.put(TO_YCBCR));
    const colours = interpolate(space, sums, target.trust);
    if (target.luma) sparsify(space, sums, colours, target);
    space.kernels.transform(colours.header, space.put(TO_RGB));
    space.kernels.storeColours(colours.header, channels.length, sums.origin);
    const data = space.bytes(sums.origin, width * height * channels.length).slice();
    return { width, height, channels: channels.length === 1 ? 1 : 3, data };
  });
}
