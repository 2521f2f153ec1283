// Turns interleaved samples into coded code-blocks. Rows pass through every level as they are read, so the memory that
// this takes grows with the width alone.
import type { Samples } from "../../raster/raster.js";
import { cellsOver, heightOf, widthOf } from "./bounds.js";
import type { EncodingPlan } from "./encoding-plan.js";
import { addBlock, type Band, bandQuantiser, blockBounds, layOut, type ResolutionLevel } from "./subbands.js";
import { synthesisScale } from "./wavelet.js";
import {
  type Address,
  type EncoderKernel,
  rowBytesFor,
  rowsPerCopy,
  type Strip,
  type WaveletArena,
} from "./wavelet-arena.js";

export interface CodedBlock {
  planes: number;
  data: Uint8Array;
  /** For each pass: the bytes up to its end, then the squared error that is gone by then, in quantiser steps. */
  passTable: Float64Array;
  /** How many of the passes go into the stream. */
  passes: number;
}

class Analysis {
  private readonly arena: WaveletArena<EncoderKernel>;
  private readonly plan: EncodingPlan;
  private readonly depth: number;

  constructor(arena: WaveletArena<EncoderKernel>, plan: EncodingPlan, depth: number) {
    this.arena = arena;
    this.plan = plan;
    this.depth = depth;
  }

  /** Has `sink` take the rows of resolution `index`. 9/7 rows are `scale` times too large. */
  connect(sink: Address, resolutions: ResolutionLevel<CodedBlock>[], index: number, scale: number): void {
    const { bounds, bands } = resolutions[index];
    if (index === 0) {
      this.connectBand(sink, bands[0], 0, scale);
      return;
    }
    const sinks = this.arena.divideBand(sink, bounds, this.plan.coding.reversible);
    this.connect(sinks[0], resolutions, index - 1, scale * synthesisScale(bounds, 0));
    for (const band of bands) {
      this.connectBand(sinks[band.orientation], band, index, scale * synthesisScale(bounds, band.orientation));
    }
  }

  /** Codes the band one row of code-blocks at a time. */
  private connectBand(sink: Address, band: Band<CodedBlock>, resolution: number, scale: number): void {
    const { bounds, blockWidth, blockHeight, orientation } = band;
    const { coding, quantisation } = this.plan;
    const step = coding.reversible ? 0 : scale * bandQuantiser(quantisation, this.depth, resolution, orientation).step;
    const rowBytes = rowBytesFor(widthOf(bounds));
    const strip = this.arena.allocateRows(widthOf(bounds), Math.min(blockHeight, heightOf(bounds)));
    const columns = widthOf(cellsOver(bounds, blockWidth, blockHeight));
    const encodeStrip = (row: number): void => {
      for (let column = 0; column < columns; column++) {
        const area = blockBounds(band, column, row);
        const source = strip + 4 * area.x0;
        const planes = this.arena.kernel.encodeBlock(
          source,
          rowBytes,
          widthOf(area),
          heightOf(area),
          orientation,
          step,
        );
        if (planes > 0) addBlock(band, column, row, this.takeBlock(planes));
      }
    };
    const stripAt = (row: number): Strip => ({
      row: strip,
      rowBytes,
      rows: Math.min(blockHeight, bounds.y1 - row * blockHeight),
    });
    let row = 0;
    this.arena.useStrips(sink, stripAt(0), () => {
      encodeStrip(row);
      return stripAt(++row);
    });
  }

  private takeBlock(planes: number): CodedBlock {
    const { kernel, bytes } = this.arena;
    const passes = 3 * planes - 2;
    const passTable = new Float64Array(bytes.buffer, kernel.passTable(), 2 * passes).slice();
    let length = 0;
    for (let pass = 0; pass < passes; pass++) length = Math.max(length, passTable[2 * pass]);
    return { planes, passes, passTable, data: bytes.slice(kernel.blockData(), kernel.blockData() + length) };
  }
}

/** Codes every pass of every code-block of the picture, as one tile. Returns each component's resolutions. */
export function analyse(
  arena: WaveletArena<EncoderKernel>,
  samples: Samples,
  plan: EncodingPlan,
): ResolutionLevel<CodedBlock>[][] {
  const { width, height, components, depth, data } = samples;
  const { reversible, levels } = plan.coding;
  const bounds = { x0: 0, y0: 0, x1: width, y1: height };
  const layouts = Array.from({ length: components }, () => layOut<CodedBlock>(bounds, plan.coding));
  arena.reset();
  const analysis = new Analysis(arena, plan, depth);
  const sinks = arena.allocateBands(components);
  for (const [index, resolutions] of layouts.entries()) analysis.connect(sinks[index], resolutions, levels, 1);
  const bytes = new Uint8Array(data.buffer, data.byteOffset, data.byteLength);
  const rowBytes = width * components * data.BYTES_PER_ELEMENT;
  const most = rowsPerCopy(rowBytes);
  const input = arena.allocateRows(Math.ceil((most * rowBytes) / 4));
  for (let y = 0; y < height; y += most) {
    const rows = Math.min(most, height - y);
    arena.bytes.set(bytes.subarray(y * rowBytes, (y + rows) * rowBytes), input);
    arena.kernel.analyseRows(reversible, plan.transformsColour, input, components, depth, width, rows, sinks[0]);
  }
  return layouts;
}

export function* blocksOf({ blocks }: Band<CodedBlock>): Generator<CodedBlock> {
  for (const row of blocks.values()) yield* row.values();
}
