import type { Pixels, Rectangle } from "../raster/raster.js";
import { reducedSize } from "./filters.js";
import type { ColourGrid, LayeringArena, PaddedPlane } from "./layering-arena.js";
import type { LayerQuality } from "./settings.js";

/** Which pixels of the page a layer has to match. */
export interface LayerCoverage {
  /** Where the layer is seen. */
  shown: PaddedPlane;
  /** The part of `shown` that is away from outlines, where ink and paper do not mix. */
  core: PaddedPlane;
  /** The weight of the rest of `shown`, in eighths. */
  fringeWeight: number;
}

/** A layer that is ready to be coded: its pixels, enlarged by `factor`, cover its window. */
export interface FittedLayer extends LayerQuality {
  window: Rectangle;
  pixels: Pixels;
}

/** At this weight, out of 1, a cell of paper follows its own pixels about as much as its neighbours' colours. */
const PAPER_TRUST = 0.25;
/** Ink is mostly hidden, so a cell of it follows its own pixels from this lower weight on. */
const INK_TRUST = 0.05;
/** Interpolation runs this many Gauss-Seidel sweeps at each size of grid. */
const SWEEPS = 2;
/** A cell of ink with this weight shows enough to deserve its own colour. */
const FULL_INK = 0.3;
/** The details of ink are thinned in this many wavelet levels. */
const SPARSE_LEVELS = 4;
/** The shown colours are restored, and the details thinned, this many times. */
const SPARSE_ROUNDS = 2;
/** Details in the shade of ink are kept from this many quantiser steps on. */
const INK_LUMA_LIMIT = 2;
/** Details in its hue are kept from this many steps on, since a wrong hue is seen sooner than a wrong shade. */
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

function accumulate(
  arena: LayeringArena,
  channels: PaddedPlane[],
  coverage: LayerCoverage,
  window: Rectangle,
  factor: number,
): ColourGrid {
  const [red, green = red, blue = red] = channels;
  const sums = arena.grid(reducedSize(window, factor));
  arena.kernels.accumulate(
    arena.struct("AccumulateArguments", {
      red: red.header,
      green: green.header,
      blue: blue.header,
      shown: coverage.shown.header,
      core: coverage.core.header,
      fringeWeight: coverage.fringeWeight,
      left: window.x,
      top: window.y,
      size: factor,
      to: sums.header,
      scratch: arena.block(8 * red.stride).header,
    }),
  );
  return sums;
}

/** Sets `colours`, which may be `sums` itself, to follow `sums` where they have weight and coarser colours between. */
function fill(arena: LayeringArena, sums: ColourGrid, colours: ColourGrid, trust: number): ColourGrid {
  if (sums.width * sums.height === 1) {
    const cell = arena.floatsAt(sums.origin, 4);
    arena.floatsAt(colours.origin, 4).set(cell.map((sum) => (cell[3] > 0 ? sum / cell[3] : 255)));
    return colours;
  }
  arena.scoped(() => {
    const half = arena.grid(reducedSize(sums, 2));
    arena.kernels.halve(sums.header, half.header);
    arena.kernels.fillFrom(interpolate(arena, half, trust / 4).header, sums.header, colours.header, trust);
  });
  return colours;
}

/** Fills a new grid as `fill` does, and smooths it like a membrane that is pinned to the known colours. */
function interpolate(arena: LayeringArena, sums: ColourGrid, trust: number): ColourGrid {
  const colours = fill(arena, sums, arena.grid(sums), trust);
  for (let sweep = 0; sweep < SWEEPS; sweep++) arena.kernels.relax(sums.header, colours.header, trust);
  return colours;
}

function toLayer(
  arena: LayeringArena,
  colours: ColourGrid,
  { length }: PaddedPlane[],
  window: Rectangle,
  quality: LayerQuality,
): FittedLayer {
  const { width, height } = colours;
  arena.kernels.storeColours(colours.header, length);
  const data = arena.bytesAt(colours.origin, width * height * length).slice();
  return { ...quality, window, pixels: { width, height, channels: length === 1 ? 1 : 3, data } };
}

/** Fits paper or a picture. The layer matches the scan where it is shown, and elsewhere is smooth and cheap to code. */
export function fitBackground(
  arena: LayeringArena,
  channels: PaddedPlane[],
  coverage: LayerCoverage,
  window: Rectangle,
  quality: LayerQuality,
): FittedLayer {
  return arena.scoped(() => {
    const sums = accumulate(arena, channels, coverage, window, quality.factor);
    return toLayer(arena, fill(arena, sums, sums, PAPER_TRUST), channels, window, quality);
  });
}

/** Fits the ink, which is mostly hidden. The layer keeps as few wavelet coefficients as will match what is shown. */
export function fitInk(
  arena: LayeringArena,
  channels: PaddedPlane[],
  coverage: LayerCoverage,
  window: Rectangle,
  quality: LayerQuality,
): FittedLayer {
  return arena.scoped(() => {
    const { kernels } = arena;
    const sums = accumulate(arena, channels, coverage, window, quality.factor);
    const colours = interpolate(arena, sums, INK_TRUST);
    for (const grid of [sums, colours]) kernels.transform(grid.header, arena.put(TO_YCBCR).header);
    for (let round = 0; round < SPARSE_ROUNDS; round++) {
      kernels.restore(sums.header, colours.header, FULL_INK);
      kernels.shrinkDetails(
        colours.header,
        SPARSE_LEVELS,
        INK_LUMA_LIMIT * quality.step,
        INK_CHROMA_LIMIT * quality.step,
      );
    }
    kernels.transform(colours.header, arena.put(TO_RGB).header);
    return toLayer(arena, colours, channels, window, quality);
  });
}
