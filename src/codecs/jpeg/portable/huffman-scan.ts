// Huffman decoding of sequential, progressive and lossless scans (T.81 F.2.2, G.2 and H.2).
import { damagedJpeg } from "../segments.js";
import type { EntropyDecoder, ScanComponent, ScanHeader } from "./scan-header.js";

export interface HuffmanTable {
  /** How many codes there are of each length from 1 to 16. */
  counts: Uint8Array;
  symbols: Uint8Array;
}

/** Tables are keyed as the stream has them: 16 for the AC class, plus the table's number. */
export function readHuffmanTables(body: Uint8Array, tables: Map<number, HuffmanTable>): void {
  for (let at = 0; at < body.length; ) {
    const counts = body.subarray(at + 1, at + 17);
    const end = counts.reduce((sum, count) => sum + count, at + 17);
    if (end > body.length) throw damagedJpeg("has an incomplete Huffman table");
    tables.set(body[at], { counts, symbols: body.subarray(at + 17, end) });
    at = end;
  }
}

export class HuffmanDecoder implements EntropyDecoder {
  private position = 0;
  private byte = 0;
  private bitsLeft = 0;
  /** Blocks still to come that have no new coefficient in this band. */
  private emptyBlocks = 0;

  constructor(
    private readonly data: Uint8Array,
    private readonly scan: ScanHeader,
    private readonly tables: Map<number, HuffmanTable>,
  ) {}

  private bit(): number {
    if (this.bitsLeft === 0) {
      if (this.position >= this.data.length) throw damagedJpeg("is cut short");
      this.byte = this.data[this.position];
      this.position += this.byte === 0xff ? 2 : 1;
      this.bitsLeft = 8;
    }
    return (this.byte >> --this.bitsLeft) & 1;
  }

  private bits(count: number): number {
    let value = 0;
    for (let i = 0; i < count; i++) value = (value << 1) | this.bit();
    return value;
  }

  private signed(size: number): number {
    const value = this.bits(size);
    return value < (1 << size) >> 1 ? value + 1 - (1 << size) : value;
  }

  private symbol(key: number): number {
    const table = this.tables.get(key);
    if (!table) throw damagedJpeg("lacks a Huffman table");
    for (let length = 0, rank = 0, first = 0; length < 16; length++) {
      rank = 2 * rank + this.bit();
      const count = table.counts[length];
      if (rank < count) return table.symbols[first + rank];
      rank -= count;
      first += count;
    }
    throw damagedJpeg("has a code that is not in its Huffman table");
  }

  dcDifference({ dcTable }: ScanComponent): number {
    const size = this.symbol(dcTable);
    return size >= 16 ? 0x8000 : this.signed(size);
  }

  dcBit(): number {
    return this.bit();
  }

  firstAc({ plane, acTable }: ScanComponent, at: number): void {
    const { first, last, shift } = this.scan;
    for (let k = Math.max(first, 1); k <= last && this.emptyBlocks === 0; k++) {
      const symbol = this.symbol(16 + acTable);
      const [zeros, size] = [symbol >> 4, symbol & 15];
      if (size === 0 && zeros < 15) this.emptyBlocks = (1 << zeros) + this.bits(zeros);
      k += zeros;
      if (size > 0 && k <= last) plane.values[at + k] = this.signed(size) << shift;
    }
    if (this.emptyBlocks > 0) this.emptyBlocks--;
  }

  refineAc({ plane: { values }, acTable }: ScanComponent, at: number): void {
    const { first, last, shift } = this.scan;
    for (let k = first; k <= last; k++) {
      let zeros = 64;
      let arrival = 0;
      if (this.emptyBlocks === 0) {
        const symbol = this.symbol(16 + acTable);
        if (symbol & 15) arrival = this.signed(1) << shift;
        if (symbol & 15 || symbol === 0xf0) zeros = symbol >> 4;
        else this.emptyBlocks = (1 << (symbol >> 4)) + this.bits(symbol >> 4);
      }
      for (; k <= last && (values[at + k] !== 0 || zeros-- > 0); k++) {
        if (values[at + k] !== 0 && this.bit()) values[at + k] += Math.sign(values[at + k]) << shift;
      }
      if (k <= last) values[at + k] = arrival;
    }
    if (this.emptyBlocks > 0) this.emptyBlocks--;
  }
}
