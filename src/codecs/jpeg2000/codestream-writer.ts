// Writes coded code-blocks as a codestream of one tile and one layer, with no marker that can be left out.
import { concatBytes } from "../../core/bytes.js";
import type { Samples } from "../../raster/raster.js";
import { blocksOf, type CodedBlock } from "./analysis.js";
import { heightOf, widthOf } from "./bounds.js";
import type { EncodingPlan } from "./encoding-plan.js";
import { MARKER, type Quantisation } from "./parameters.js";
import { type Band, bandQuantiser, precinctBlocks, type ResolutionLevel } from "./subbands.js";
import { TagTree } from "./tag-tree.js";

/** The bits of one packet header, where a byte after FF holds seven (T.800 B.10.1). */
class HeaderBitWriter {
  private readonly bytes: number[] = [];
  private room = 0;

  readonly flag = (isSet: boolean): boolean => {
    if (this.room === 0) {
      this.room = this.bytes.at(-1) === 0xff ? 7 : 8;
      this.bytes.push(0);
    }
    this.bytes[this.bytes.length - 1] |= Number(isSet) << --this.room;
    return isSet;
  };

  uint(value: number, bits: number): void {
    for (let bit = bits - 1; bit >= 0; bit--) this.flag(((value >> bit) & 1) === 1);
  }

  /** Writes the number of coding passes (table B.4). */
  passCount(count: number): void {
    let left = count - 1;
    for (const bits of [1, 1, 2, 5, 7]) {
      const escapeValue = 2 ** bits - 1;
      this.uint(Math.min(left, escapeValue), bits);
      if (left < escapeValue) return;
      left -= escapeValue;
    }
  }

  /** Writes the length of a block's first contribution (B.10.7.1). */
  length(bytes: number, passes: number): void {
    let bits = 3 + 31 - Math.clz32(passes);
    while (this.flag(bytes >> bits > 0)) bits++;
    this.uint(bytes, bits);
  }

  finish(): Uint8Array {
    return Uint8Array.from(this.bytes.at(-1) === 0xff ? [...this.bytes, 0] : this.bytes);
  }
}

/** The header and the blocks' data of the packet of the precinct at (x, y). */
function packet(
  resolution: ResolutionLevel<CodedBlock>,
  x: number,
  y: number,
  planesOf: (band: Band<CodedBlock>) => number,
): Uint8Array[] {
  const bits = new HeaderBitWriter();
  const bodies: Uint8Array[] = [];
  bits.flag(true);
  for (const band of resolution.bands) {
    const cells = precinctBlocks(resolution, band, x, y);
    const [width, height] = [widthOf(cells), heightOf(cells)];
    const [inclusion, missingPlanes] = [new TagTree(width, height), new TagTree(width, height)];
    const places = Array.from({ length: width * height }, (_, i) => {
      const [column, row] = [i % width, Math.floor(i / width)];
      return { column, row, block: band.blocks.get(cells.y0 + row)?.get(cells.x0 + column) };
    });
    for (const { column, row, block } of places) {
      if (!block?.passes) continue;
      inclusion.set(column, row, 0);
      missingPlanes.set(column, row, planesOf(band) - block.planes);
    }
    for (const { column, row, block } of places) {
      inclusion.code(column, row, 1, bits.flag);
      if (!block?.passes) continue;
      const length = block.passTable[2 * block.passes - 2];
      missingPlanes.code(column, row, Infinity, bits.flag);
      bits.passCount(block.passes);
      bits.length(length, block.passes);
      bodies.push(block.data.subarray(0, length));
    }
  }
  return bodies.length > 0 ? [bits.finish(), ...bodies] : [Uint8Array.of(0)];
}

/** The quantisation with just as many guard bits as the largest coefficients need. */
function withGuardBits(
  quantisation: Quantisation,
  depth: number,
  layouts: ResolutionLevel<CodedBlock>[][],
): Quantisation {
  let more = 0;
  for (const { index, bands } of layouts.flat()) {
    for (const band of bands) {
      const { planes } = bandQuantiser(quantisation, depth, index, band.orientation);
      for (const block of blocksOf(band)) more = Math.max(more, block.planes - planes);
    }
  }
  return { ...quantisation, guardBits: quantisation.guardBits + more };
}

const u16 = (value: number): number[] => [(value >> 8) & 0xff, value & 0xff];
const u32 = (value: number): number[] => [...u16(value >>> 16), ...u16(value)];

function segment(marker: number, ...fields: (number | number[])[]): number[] {
  const contents = fields.flat();
  return [...u16(marker), ...u16(contents.length + 2), ...contents];
}

function mainHeader({ width, height, components, depth }: Samples, plan: EncodingPlan): number[] {
  const { levels, blockWidth, blockHeight, blockStyle, reversible } = plan.coding;
  const { guardBits, isDerived, steps } = plan.quantisation;
  const sizeAndOrigin = [width, height, 0, 0].flatMap(u32);
  const formats = Array.from({ length: components }, () => [depth - 1, 1, 1]).flat();
  const blocks = [Math.log2(blockWidth) - 2, Math.log2(blockHeight) - 2, blockStyle];
  const stated = steps.flatMap(({ exponent, mantissa }) =>
    isDerived ? u16((exponent << 11) | mantissa) : exponent << 3,
  );
  const defaultsAndOneLayer = [0, 0, ...u16(1)];
  return [
    ...u16(MARKER.soc),
    ...segment(MARKER.siz, u16(0), sizeAndOrigin, sizeAndOrigin, u16(components), formats),
    ...segment(MARKER.cod, defaultsAndOneLayer, Number(plan.transformsColour), levels, blocks, Number(reversible)),
    ...segment(MARKER.qcd, (guardBits << 5) | Number(isDerived), stated),
  ];
}

export function writeCodestream(
  samples: Samples,
  plan: EncodingPlan,
  layouts: ResolutionLevel<CodedBlock>[][],
): Uint8Array {
  const quantisation = withGuardBits(plan.quantisation, samples.depth, layouts);
  const packets: Uint8Array[][] = [];
  for (const resolution of layouts.flat().sort((a, b) => a.index - b.index)) {
    const planesOf = ({ orientation }: Band<CodedBlock>): number =>
      bandQuantiser(quantisation, samples.depth, resolution.index, orientation).planes;
    for (let y = 0; y < resolution.precincts.y1; y++) {
      for (let x = 0; x < resolution.precincts.x1; x++) packets.push(packet(resolution, x, y, planesOf));
    }
  }
  const data = packets.flat();
  const tilePartHeader = (length: number): number[] => [
    ...segment(MARKER.sot, u16(0), u32(length), 0, 1),
    ...u16(MARKER.sod),
  ];
  const length = data.reduce((sum, part) => sum + part.length, tilePartHeader(0).length);
  const headers = Uint8Array.from([...mainHeader(samples, { ...plan, quantisation }), ...tilePartHeader(length)]);
  return concatBytes([headers, ...data, Uint8Array.from(u16(MARKER.eoc))]);
}
