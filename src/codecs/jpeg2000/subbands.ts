// How a tile's component divides into resolutions, subbands, precincts and code-blocks (T.800 B.5 to B.7).
import { type Bounds, cellAt, cellsOver, divide, overlap, subbandOf } from "./bounds.js";
import { type ComponentCoding, damaged, type Quantisation } from "./parameters.js";

export interface Band<Block> {
  /** The subband: 0 is LL, 1 is HL, 2 is LH and 3 is HH. */
  orientation: number;
  bounds: Bounds;
  blockWidth: number;
  blockHeight: number;
  /** The code-blocks that hold anything, by their row and then their column in the band's grid. */
  blocks: Map<number, Map<number, Block>>;
}

export interface ResolutionLevel<Block> {
  /** The coarsest level is 0. */
  index: number;
  bounds: Bounds;
  precinctWidth: number;
  precinctHeight: number;
  /** The precincts' columns and rows. */
  precincts: Bounds;
  bands: Band<Block>[];
}

/** The resolutions of the samples in `bounds`, coarsest first. */
export function layOut<Block>(bounds: Bounds, coding: ComponentCoding): ResolutionLevel<Block>[] {
  return Array.from({ length: coding.levels + 1 }, (_, index) => {
    const own = divide(bounds, 2 ** (coding.levels - index));
    const size = coding.precinctSizes.at(index) ?? 0xff;
    const [precinctWidth, precinctHeight] = [1 << (size & 15), 1 << (size >> 4)];
    const split = index === 0 ? 1 : 2;
    const bands = (index === 0 ? [0] : [1, 2, 3]).map((orientation) => ({
      orientation,
      bounds: index === 0 ? own : subbandOf(own, orientation),
      blockWidth: Math.min(coding.blockWidth, precinctWidth / split),
      blockHeight: Math.min(coding.blockHeight, precinctHeight / split),
      blocks: new Map(),
    }));
    const precincts = cellsOver(own, precinctWidth, precinctHeight);
    return { index, bounds: own, precinctWidth, precinctHeight, precincts, bands };
  });
}

/** The columns and rows of a band's code-blocks that belong to one precinct. */
export function precinctBlocks<Block>(
  resolution: ResolutionLevel<Block>,
  band: Band<Block>,
  x: number,
  y: number,
): Bounds {
  const precinct = cellAt(x, y, resolution.precinctWidth, resolution.precinctHeight);
  const inBand = overlap(divide(precinct, resolution.index === 0 ? 1 : 2), band.bounds);
  return cellsOver(inBand, band.blockWidth, band.blockHeight);
}

export function blockBounds(band: Band<unknown>, column: number, row: number): Bounds {
  return overlap(cellAt(column, row, band.blockWidth, band.blockHeight), band.bounds);
}

export function addBlock<Block>({ blocks }: Band<Block>, column: number, row: number, block: Block): void {
  blocks.set(row, (blocks.get(row) ?? new Map<number, Block>()).set(column, block));
}

/** The bits that a band's filters add to the samples' depth (table E.1). */
export function gainBits(orientation: number): number {
  return (orientation + 1) >> 1;
}

/** A band's step and its greatest number of bit-planes (equations E-2, E-3 and E-5). */
export function bandQuantiser(
  { guardBits, isDerived, steps }: Quantisation,
  depth: number,
  resolution: number,
  orientation: number,
): { step: number; planes: number } {
  const finer = Math.max(0, resolution - 1);
  const stated = steps.at(isDerived ? 0 : 3 * finer + orientation);
  if (!stated) throw damaged("has too few quantiser steps for its subbands");
  const exponent = Math.max(0, stated.exponent - (isDerived ? finer : 0));
  const step = 2 ** (depth + gainBits(orientation) - exponent) * (1 + stated.mantissa / 2048);
  return { step, planes: guardBits + exponent - 1 };
}
