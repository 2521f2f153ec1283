// Measures whether writing is as dark, against its own paper, in a result as in the scan, and makes it so.
import { blur, dilate, erode, reducedSize, threshold } from "./filters.js";
import type { FittedLayer } from "./fit-layers.js";
import type { LayeringArena, PaddedPlane } from "./layering-arena.js";
import { drawInk } from "./preview.js";
import type { PixelSize } from "./rectangles.js";

/** The paper's level is taken anew in each square of this side, in pixels. */
const BLOCK_SIZE = 64;
/** Paper is clear if there is nothing dark within this many pixels. */
const CLEAR_RADIUS = 2;
/** This share of the pixels in and beside the writing, the clearest, gives the level of the paper. */
const PAPER_SHARE = 0.08;
/** Ink is weighed together with the paper within half an x-height of it, and at least this many pixels. */
const MIN_WRITTEN_RADIUS = 7;
/** Beyond this many, the grain that the paper has lost would be made up for with ink that is too dark. */
const MAX_WRITTEN_RADIUS = 10;
/** Blocks with less summed darkness than this, in levels, follow the whole page more than their own figures. */
const PRIOR_DARKNESS = 20000;
/** Ink that darkens the written pixels by no more than about this many levels shows by its hue, and is left alone. */
const MIN_DARKNESS = 1;
/** The ink's contrast is multiplied or divided by no more than this. */
const MAX_GAIN = 1.3;

/** The sums of one block: its written pixels, and how much darker than its paper they are in three planes. */
const [COUNT, SCAN, RESULT, UNDER, SUMS_PER_BLOCK] = [0, 1, 2, 3, 4];

/** Returns the sums of each block, row by row. */
function weighBlocks(arena: LayeringArena, [scan, result, under]: PaddedPlane[], written: PaddedPlane): Float32Array {
  return arena.scoped(() => {
    const { width, height } = reducedSize(scan, BLOCK_SIZE);
    const sums = arena.block(4 * SUMS_PER_BLOCK * width * height);
    const clearness = erode(arena, scan, CLEAR_RADIUS);
    arena.kernels.weighInk(
      arena.struct("WeighArguments", {
        scan: scan.header,
        result: result.header,
        under: under.header,
        clearness: blur(arena, clearness, [1, 1], clearness).header,
        written: written.header,
        size: BLOCK_SIZE,
        paperShare: PAPER_SHARE,
        to: sums.header,
      }),
    );
    return arena.floatsAt(sums.origin, sums.bytes / 4).slice();
  });
}

function total(values: Float32Array): number {
  return values.reduce((sum, value) => sum + value, 0);
}

/** Returns one value for each block. */
function perBlock(sums: Float32Array, valueAt: (at: number) => number): Float32Array {
  return new Float32Array(sums.length / SUMS_PER_BLOCK).map((_, block) => valueAt(SUMS_PER_BLOCK * block));
}

/** Returns the darkness of the `written` pixels of a result as a share of the scan's, or 1 if there are none. */
export function inkWeight(arena: LayeringArena, scan: PaddedPlane, result: PaddedPlane, written: PaddedPlane): number {
  const sums = weighBlocks(arena, [scan, result, result], written);
  const [wanted, drawn] = [SCAN, RESULT].map((plane) => total(perBlock(sums, (at) => sums[at + plane])));
  return wanted > 0 ? drawn / wanted : 1;
}

/** Returns, for each block, the factor by which the ink falls short of `weight` there and in the eight round it. */
function gainsOf(sums: Float32Array, { width, height }: PixelSize, weight: number): Float32Array {
  const [wanted, drawn] = [SCAN, RESULT].map((plane) =>
    perBlock(sums, (at) => Math.max(sums[at + plane] - sums[at + UNDER], 0) + MIN_DARKNESS * sums[at + COUNT]),
  );
  const overall = (total(wanted) + 1) / (total(drawn) + 1);
  return wanted.map((_, block) => {
    const [column, row] = [block % width, Math.floor(block / width)];
    let [nearWanted, nearDrawn] = [overall * PRIOR_DARKNESS, PRIOR_DARKNESS];
    for (let y = Math.max(row - 1, 0); y <= Math.min(row + 1, height - 1); y++) {
      for (let x = Math.max(column - 1, 0); x <= Math.min(column + 1, width - 1); x++) {
        nearWanted += wanted[y * width + x];
        nearDrawn += drawn[y * width + x];
      }
    }
    return Math.min(Math.max((weight * nearWanted) / nearDrawn, 1 / MAX_GAIN), MAX_GAIN);
  });
}

/** Moves the ink's colours away from the paper's, or towards them, by gains that vary smoothly from block to block. */
function withGains(
  arena: LayeringArena,
  ink: FittedLayer,
  paper: FittedLayer,
  sums: Float32Array,
  weight: number,
): FittedLayer {
  const blocks = reducedSize(ink.window, BLOCK_SIZE);
  const { width, height, channels, data } = ink.pixels;
  return arena.scoped(() => {
    const cells = arena.put(data);
    arena.kernels.applyGains(
      arena.struct("GainArguments", {
        ink: cells.header,
        width,
        height,
        channels,
        inkFactor: ink.factor,
        paper: arena.put(paper.pixels.data).header,
        paperWidth: paper.pixels.width,
        paperFactor: paper.factor,
        gains: arena.put(gainsOf(sums, blocks, weight)).header,
        columns: blocks.width,
        rows: blocks.height,
        size: BLOCK_SIZE,
      }),
    );
    return { ...ink, pixels: { ...ink.pixels, data: arena.bytesAt(cells.origin, cells.bytes).slice() } };
  });
}

/**
 * Returns the ink as dark as it has to be, over the layers that are drawn on `under`, to have `weight` times its weight in
 * the scan. A mask leaves out the soft edges of strokes, and the ink makes up for them.
 */
export function correctInkWeight(
  arena: LayeringArena,
  { ink, paper, coverage, xHeight }: { ink: FittedLayer; paper: FittedLayer; coverage: PaddedPlane; xHeight: number },
  scan: PaddedPlane,
  under: PaddedPlane,
  weight: number,
): FittedLayer {
  const radius = Math.min(Math.max(Math.round(xHeight / 2), MIN_WRITTEN_RADIUS), MAX_WRITTEN_RADIUS);
  const sums = arena.scoped(() => {
    const written = threshold(arena, [coverage], 128);
    const result = drawInk(arena, under, ink, coverage, arena.plane(scan));
    return weighBlocks(arena, [scan, result, under], dilate(arena, written, radius, written));
  });
  return withGains(arena, ink, paper, sums, weight);
}
