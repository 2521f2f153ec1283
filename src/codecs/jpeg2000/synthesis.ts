// Turns code-blocks into the rows of one component of a tile. Rows are made as they are asked for, so the memory that
// this takes grows with the width alone.
import { type Bounds, cellsOver, heightOf, overlap, subbandOf, widen, widthOf } from "./bounds.js";
import type { LaidOutComponent, ReceivedBlock } from "./packet-reader.js";
import { type Quantisation, unsupported } from "./parameters.js";
import { type Band, bandQuantiser, blockBounds } from "./subbands.js";
import { liftingSteps, synthesisScale } from "./wavelet.js";
import { type Address, type DecoderKernel, rowBytesFor, type Strip, type WaveletArena } from "./wavelet-arena.js";

export interface TileComponent extends LaidOutComponent {
  quantisation: Quantisation;
  regionShift: number;
}

/** The kernel keeps a coefficient in 32 bits, of which a sign and a half step take two. */
const MAX_PLANES = 30;

export class Synthesis {
  private readonly arena: WaveletArena<DecoderKernel>;
  private segment: Address = 0;
  private segmentRoom = 0;

  constructor(arena: WaveletArena<DecoderKernel>) {
    this.arena = arena;
  }

  /** Has `source` give the rows of `window`, within resolution `index`. 9/7 rows are multiplied by `scale`. */
  connect(source: Address, component: TileComponent, index: number, window: Bounds, scale = 1): void {
    const { bounds, bands } = component.resolutions[index];
    if (index === 0) {
      this.connectBand(source, component, 0, bands[0], window, scale);
      return;
    }
    const { arena } = this;
    const { reversible } = component.coding;
    // Mirroring at an edge that is not the true one spoils only this margin.
    const area = overlap(widen(window, liftingSteps(reversible)), bounds);
    for (const [orientation, subband] of arena.divideBand(source, area, reversible).entries()) {
      const [part, factor] = [subbandOf(area, orientation), scale * synthesisScale(bounds, orientation)];
      if (orientation === 0) this.connect(subband, component, index - 1, part, factor);
      else this.connectBand(subband, component, index, bands[orientation - 1], part, factor);
    }
    const [first, scratch] = [window.y0 - area.y0 + (area.y0 % 2), arena.allocateRows(widthOf(area) + 16)];
    arena.kernel.setWindow(source, first, window.x0 - area.x0, area.x0 % 2 === 1, scratch);
  }

  /** Decodes the band one row of code-blocks at a time. */
  private connectBand(
    source: Address,
    component: TileComponent,
    resolution: number,
    band: Band<ReceivedBlock>,
    window: Bounds,
    scale: number,
  ): void {
    const { arena } = this;
    const zeros: Strip = { row: arena.allocateRows(widthOf(window)), rowBytes: 0, rows: heightOf(window) };
    if (band.blocks.size === 0) {
      arena.useStrips(source, zeros, () => zeros);
      return;
    }
    const { step, planes } = bandQuantiser(component.quantisation, component.depth, resolution, band.orientation);
    const cells = cellsOver(window, band.blockWidth, band.blockHeight);
    const left = blockBounds(band, cells.x0, cells.y0).x0;
    const width = Math.max(0, blockBounds(band, cells.x1 - 1, cells.y0).x1 - left);
    const rowBytes = rowBytesFor(width);
    const strip = arena.allocateRows(width, Math.min(band.blockHeight, heightOf(band.bounds)));

    const decodeStrip = (row: number, area: Bounds): boolean => {
      const blocks = [...(band.blocks.get(row) ?? [])].filter(([column]) => column >= cells.x0 && column < cells.x1);
      if (blocks.length > 0) arena.bytes.fill(0, strip, strip + heightOf(area) * rowBytes);
      for (const [column, block] of blocks) {
        const bounds = blockBounds(band, column, row);
        this.decodeBlock(component, band.orientation, bounds, block, planes);
        arena.kernel.storeBlock(
          strip + 4 * (bounds.x0 - left),
          rowBytes,
          component.coding.reversible ? 0 : step * scale,
        );
      }
      return blocks.length > 0;
    };

    let y = window.y0;
    arena.useStrips(source, { ...zeros, rows: 0 }, () => {
      const row = Math.floor(y / band.blockHeight);
      const held = blockBounds(band, cells.x0, row);
      const [offset, rows] = [(y - held.y0) * rowBytes + 4 * (window.x0 - left), held.y1 - y];
      y = held.y1;
      return decodeStrip(row, held) ? { row: strip + offset, rowBytes, rows } : { ...zeros, rows };
    });
  }

  private decodeBlock(
    { coding, regionShift }: TileComponent,
    orientation: number,
    bounds: Bounds,
    block: ReceivedBlock,
    bandPlanes: number,
  ): void {
    const { kernel } = this.arena;
    const planes = bandPlanes + regionShift - block.missingPlanes;
    if (planes > MAX_PLANES) throw unsupported(`coefficients of ${planes} bits`);
    kernel.startBlock(widthOf(bounds), heightOf(bounds), orientation, coding.blockStyle, planes);
    for (const { pieces, passes, isRaw } of block.segments) {
      const length = this.loadSegment(pieces);
      kernel.decodeSegment(this.segment, length, passes, isRaw);
    }
    if (regionShift > 0 && regionShift < MAX_PLANES) kernel.undoRegionShift(regionShift);
  }

  private loadSegment(pieces: Uint8Array[]): number {
    const needed = pieces.reduce((sum, piece) => sum + piece.length, 2);
    if (needed > this.segmentRoom) {
      this.segmentRoom = 2 * needed;
      this.segment = this.arena.allocateRows(Math.ceil(this.segmentRoom / 4));
    }
    let length = 0;
    for (const piece of pieces) {
      this.arena.bytes.set(piece, this.segment + length);
      length += piece.length;
    }
    return length;
  }
}
