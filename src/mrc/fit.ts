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
  /** What the rest counts for, in eighths. */
  fringeWeight: number;
}

/** A layer that is ready to be coded: its pixels, enlarged by `factor`, cover its window. */
export interface Sheet extends LayerQuality {
  window: Rectangle;
  pixels: Pixels;
}

/** The weight at which a cell's own pixels count about as much as its neighbours' colours. */
const PAPER_TRUST = 0.25;
const INK_TRUST = 0.05;
const SWEEPS = 2;
/** A cell of ink with this weight shows enough to deserve its own colour. */
const FULL_INK = 0.3;
const SPARSE_LEVELS = 4;
const SPARSE_ROUNDS = 2;
/** In steps: the least details of ink that are kept. A wrong hue is seen sooner than a wrong shade. */
const INK_LUMA_LIMIT = 2;
const INK_CHROMA_LIMIT = 1;

/** The columns of the colour transform of ISO/IEC 15444-1, G.3, and of its inverse. The weight passes through. */
const TO_YCBCR = Float32Array.from(
  [
    [0.299, -0.168736, 0.5, 0],
    [0.587, -0.331264, -0.418688, 0],
    [0.114, 0.5, -0.081312, 0],
    [0, 0, 0, 1],
  ].flat(),
);
const TO_RGB = Float32Array.from(
  [
    [1, 1, 1, 0],
    [0, -0.344136, 1.772, 0],
    [1.402, -0.714136, 0, 0],
    [0, 0, 0, 1],
  ].flat(),
);

function accumulate(space: Workspace, channels: Plane[], coverage: Coverage, window: Rectangle, factor: number): Grid {
  const [red, green = red, blue = red] = channels;
  const sums = space.grid(reducedSize(window, factor));
  const planes = [red, green, blue, coverage.shown, coverage.core].map((plane) => plane.header);
  const scratch = space.allocate(8 * red.stride);
  space.kernels.accumulate(...planes, coverage.fringeWeight, window.x, window.y, factor, sums.header, scratch);
  return sums;
}

/** Sets `colours`, which may be `sums` itself, to follow `sums` where they have weight and coarser colours between. */
function fill(space: Workspace, sums: Grid, colours: Grid, trust: number): Grid {
  if (sums.width * sums.height === 1) {
    const cell = space.floats(sums.origin, 4);
    space.floats(colours.origin, 4).set(cell.map((sum) => (cell[3] > 0 ? sum / cell[3] : 255)));
    return colours;
  }
  space.scoped(() => {
    const half = space.grid(reducedSize(sums, 2));
    space.kernels.halve(sums.header, half.header);
    space.kernels.fillFrom(interpolate(space, half, trust / 4).header, sums.header, colours.header, trust);
  });
  return colours;
}

/** The same in a new grid, and smoother, like a membrane pinned to the known colours. */
function interpolate(space: Workspace, sums: Grid, trust: number): Grid {
  const colours = fill(space, sums, space.grid(sums), trust);
  for (let sweep = 0; sweep < SWEEPS; sweep++) space.kernels.relax(sums.header, colours.header, trust);
  return colours;
}

function toSheet(
  space: Workspace,
  colours: Grid,
  { length }: Plane[],
  window: Rectangle,
  quality: LayerQuality,
): Sheet {
  const { width, height } = colours;
  space.kernels.storeColours(colours.header, length, colours.origin);
  const data = space.bytes(colours.origin, width * height * length).slice();
  return { ...quality, window, pixels: { width, height, channels: length === 1 ? 1 : 3, data } };
}

/** Paper or a picture: a layer that matches the scan where it is shown, and is smooth, so cheap to code, elsewhere. */
export function fitGround(
  space: Workspace,
  channels: Plane[],
  coverage: Coverage,
  window: Rectangle,
  quality: LayerQuality,
): Sheet {
  return space.scoped(() => {
    const sums = accumulate(space, channels, coverage, window, quality.factor);
    return toSheet(space, fill(space, sums, sums, PAPER_TRUST), channels, window, quality);
  });
}

/** The same for ink, which is mostly hidden: it keeps as few wavelet coefficients as will match what is shown. */
export function fitInk(
  space: Workspace,
  channels: Plane[],
  coverage: Coverage,
  window: Rectangle,
  quality: LayerQuality,
): Sheet {
  return space.scoped(() => {
    const { kernels } = space;
    const sums = accumulate(space, channels, coverage, window, quality.factor);
    const colours = interpolate(space, sums, INK_TRUST);
    for (const grid of [sums, colours]) kernels.transform(grid.header, space.put(TO_YCBCR));
    for (let round = 0; round < SPARSE_ROUNDS; round++) {
      kernels.restore(sums.header, colours.header, FULL_INK);
      kernels.shrinkDetails(
        colours.header,
        SPARSE_LEVELS,
        INK_LUMA_LIMIT * quality.step,
        INK_CHROMA_LIMIT * quality.step,
      );
    }
    kernels.transform(colours.header, space.put(TO_RGB));
    return toSheet(space, colours, channels, window, quality);
  });
}
