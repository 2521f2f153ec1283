// Turns interleaved samples into coded code-blocks. Rows pass through every level as they are read, so the memory that
// this takes grows with the width alone.
import type { Samples } from "../../raster/raster.js";
import { cellsOver, heightOf, widthOf } from "./bounds.js";
import { ColumnLifter, synthesisScale } from "./column-lifter.js";
import type { EncodingPlan } from "./encoding-plan.js";
import { addBlock, type Band, bandQuantiser, blockBounds, layOut, type ResolutionLevel } from "./subbands.js";
import { type Address, type EncoderKernel, rowBytesFor, type WaveletArena } from "./wavelet-arena.js";

export interface CodedBlock {
  planes: number;
  data: Uint8Array;
  /** For each pass: the bytes up to its end, then the squared error that is gone by then, in quantiser steps. */
  passTable: Float64Array;
  /** How many of the passes go into the stream. */
  passes: number;
}

/** Takes rows from the top down. */
interface RowSink {
  /** Where to write the next row. */
  next(): Address;
  /** Says that the row has been written. */
  push(): void;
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

  /** Takes the rows of resolution `index`. 9/7 rows are `scale` times too large. */
  sink(resolutions: ResolutionLevel<CodedBlock>[], index: number, scale: number): RowSink {
    const { bounds, bands } = resolutions[index];
    if (index === 0) return this.bandSink(bands[0], 0, scale);
    const { reversible } = this.plan.coding;
    const lifter = new ColumnLifter(this.arena, bounds, reversible, "analysis");
    const sinks = [
      this.sink(resolutions, index - 1, scale * synthesisScale(bounds, 0)),
      ...bands.map((band) => this.bandSink(band, index, scale * synthesisScale(bounds, band.orientation))),
    ];
    const advance = (y: number): void => {
      lifter.advance(y);
      const finished = y - lifter.delay;
      if (finished < 0) return;
      const low = sinks[2 * (finished % 2)];
      const high = sinks[2 * (finished % 2) + 1];
      this.arena.kernel.analyseRow(reversible, lifter.row(finished), low.next(), high.next(), widthOf(bounds));
      low.push();
      high.push();
    };
    let y = 0;
    return {
      next: () => lifter.row(y),
      push: () => {
        advance(y++);
        if (y === bounds.y1) for (let i = 0; i < lifter.delay; i++) advance(y + i);
      },
    };
  }

  /** Codes the band one row of code-blocks at a time. */
  private bandSink(band: Band<CodedBlock>, resolution: number, scale: number): RowSink {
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
    let y = 0;
    return {
      next: () => strip + (y % blockHeight) * rowBytes,
      push: () => {
        if (++y % blockHeight === 0 || y === bounds.y1) encodeStrip(Math.floor((y - 1) / blockHeight));
      },
    };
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
  const sinks = layouts.map((resolutions) => analysis.sink(resolutions, levels, 1));
  const bytes = new Uint8Array(data.buffer, data.byteOffset, data.byteLength);
  const sampleBytes = data.BYTES_PER_ELEMENT;
  const rowBytes = width * components * sampleBytes;
  const input = arena.allocateRows(Math.ceil(rowBytes / 4));
  for (let y = 0; y < height; y++) {
    arena.bytes.set(bytes.subarray(y * rowBytes, (y + 1) * rowBytes), input);
    for (let index = 0; index < components; index++) {
      arena.kernel.loadComponent(
        reversible,
        input + index * sampleBytes,
        components,
        depth,
        sinks[index].next(),
        width,
      );
    }
    if (plan.transformsColour)
      arena.kernel.fromRgb(reversible, sinks[0].next(), sinks[1].next(), sinks[2].next(), width);
    for (const sink of sinks) sink.push();
  }
  return layouts;
}

export function* blocksOf({ blocks }: Band<CodedBlock>): Generator<CodedBlock> {
  for (const row of blocks.values()) yield* row.values();
}
