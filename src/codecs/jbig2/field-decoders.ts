import { type BitReader, damaged } from "./bit-reader.js";
import type { HuffmanTable } from "./huffman-tables.js";
import { MqDecoder, OOB } from "./mq-decoder.js";

/** Reads the next value of one kind, whether a segment is coded arithmetically or by Huffman tables. */
export type FieldDecoder = () => number | typeof OOB;

export function arithmeticField(coder: MqDecoder): FieldDecoder {
  const contexts = new Uint8Array(512);
  return () => coder.integer(contexts);
}

export function huffmanField(reader: BitReader, table: HuffmanTable): FieldDecoder {
  return () => table.read(reader);
}

/** Reads a value that may not be out of band. */
export function required(field: FieldDecoder): number {
  const value = field();
  if (value === OOB) throw damaged("lacks a number where one is due");
  return value;
}

/** How many bits tell `count` things apart. */
export function bitsFor(count: number): number {
  return count > 1 ? 32 - Math.clz32(count - 1) : 0;
}

/** What is coded for the instances of a text region (T.88 6.4.6 to 6.4.11). S runs along a strip, T across. */
export interface InstanceFields {
  stripStep: FieldDecoder;
  firstS: FieldDecoder;
  gap: FieldDecoder;
  offsetT: FieldDecoder;
  symbol(): number;
  isRefined: FieldDecoder;
  extraWidth: FieldDecoder;
  extraHeight: FieldDecoder;
  shiftX: FieldDecoder;
  shiftY: FieldDecoder;
  /** The coder that holds the next refinement. */
  refinementCoder(): MqDecoder;
}

export function arithmeticInstanceFields(coder: MqDecoder, symbols: number): InstanceFields {
  const symbolContexts = new Uint8Array(2 ** bitsFor(symbols));
  return {
    stripStep: arithmeticField(coder),
    firstS: arithmeticField(coder),
    gap: arithmeticField(coder),
    offsetT: arithmeticField(coder),
    symbol: () => coder.symbolId(symbolContexts),
    isRefined: arithmeticField(coder),
    extraWidth: arithmeticField(coder),
    extraHeight: arithmeticField(coder),
    shiftX: arithmeticField(coder),
    shiftY: arithmeticField(coder),
    refinementCoder: () => coder,
  };
}

/** `tables` are in the order of a text region's Huffman flags (7.4.3.1.2). */
export function huffmanInstanceFields(
  reader: BitReader,
  tables: HuffmanTable[],
  stripBits: number,
  symbol: () => number,
): InstanceFields {
  const [firstS, gap, stripStep, extraWidth, extraHeight, shiftX, shiftY, size] = tables.map((table) =>
    huffmanField(reader, table),
  );
  return {
    stripStep,
    firstS,
    gap,
    offsetT: () => reader.unsigned(stripBits),
    symbol,
    isRefined: () => reader.bit(),
    extraWidth,
    extraHeight,
    shiftX,
    shiftY,
    refinementCoder: () => new MqDecoder(reader.bytes(required(size))),
  };
}
