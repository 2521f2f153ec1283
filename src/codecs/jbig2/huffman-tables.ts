import { BitReader, damaged } from "./bit-reader.js";
import { OOB } from "./mq-decoder.js";
import type { WorkBudget } from "./work-budget.js";

const MAX_CODE_BITS = 32;

/** The prefix code that T.88 B.3 assigns to a list of lengths. A length of 0 has no code. */
class PrefixCode {
  private readonly counts = new Array<number>(MAX_CODE_BITS + 1).fill(0);
  /** The indices, in the order of their codes. */
  private readonly indices: Uint32Array;

  constructor(lengths: readonly number[] | Uint8Array) {
    for (const length of lengths) {
      if (length > MAX_CODE_BITS) throw damaged("has a Huffman code that is too long");
      this.counts[length]++;
    }
    const places = [0, 0];
    for (let length = 1; length < MAX_CODE_BITS; length++) places.push(places[length] + this.counts[length]);
    this.indices = new Uint32Array(lengths.length);
    lengths.forEach((length, index) => {
      if (length > 0) this.indices[places[length]++] = index;
    });
  }

  read(reader: BitReader): number {
    for (let length = 1, rank = 0, shorter = 0; length <= MAX_CODE_BITS; length++) {
      rank = rank * 2 + reader.bit();
      if (rank < this.counts[length]) return this.indices[shorter + rank];
      rank -= this.counts[length];
      shorter += this.counts[length];
    }
    throw damaged("has bits that are no Huffman code");
  }
}

/** Ranges that follow one another from `low`, and the prefix lengths of the three special lines, 0 if absent. */
interface TableLayout {
  low: number;
  /** Where the upper line starts, if not at the end of the ranges. */
  high?: number;
  prefixLengths: number[];
  rangeLengths: number[];
  special: [lower: number, upper: number, outOfBand: number];
}

export class HuffmanTable {
  private readonly code: PrefixCode;
  private readonly starts: number[];

  constructor(private readonly layout: TableLayout) {
    this.code = new PrefixCode([...layout.prefixLengths, ...layout.special]);
    this.starts = [layout.low];
    for (const [i, bits] of layout.rangeLengths.entries()) this.starts.push(this.starts[i] + 2 ** bits);
  }

  read(reader: BitReader): number | typeof OOB {
    const { low, high, rangeLengths } = this.layout;
    const line = this.code.read(reader);
    const ranges = rangeLengths.length;
    if (line < ranges) return this.starts[line] + reader.unsigned(rangeLengths[line]);
    if (line === ranges) return low - 1 - reader.unsigned(32);
    return line === ranges + 1 ? (high ?? this.starts[ranges]) + reader.unsigned(32) : OOB;
  }
}

/** The standard Huffman tables, B.1 to B.15. */
const STANDARD_LAYOUTS: TableLayout[] = [
  { low: 0, prefixLengths: [1, 2, 3], rangeLengths: [4, 8, 16], special: [0, 3, 0] },
  { low: 0, prefixLengths: [1, 2, 3, 4, 5], rangeLengths: [0, 0, 0, 3, 6], special: [0, 6, 6] },
  { low: -256, prefixLengths: [8, 1, 2, 3, 4, 5], rangeLengths: [8, 0, 0, 0, 3, 6], special: [8, 7, 6] },
  { low: 1, prefixLengths: [1, 2, 3, 4, 5], rangeLengths: [0, 0, 0, 3, 6], special: [0, 5, 0] },
  { low: -255, prefixLengths: [7, 1, 2, 3, 4, 5], rangeLengths: [8, 0, 0, 0, 3, 6], special: [7, 6, 0] },
  {
    low: -2048,
    prefixLengths: [5, 4, 4, 4, 5, 5, 4, 2, 3, 3, 4, 4],
    rangeLengths: [10, 9, 8, 7, 6, 5, 5, 7, 7, 8, 9, 10],
    special: [6, 6, 0],
  },
  {
    low: -1024,
    prefixLengths: [4, 3, 4, 5, 5, 4, 4, 5, 5, 4, 3, 3, 3],
    rangeLengths: [9, 8, 7, 6, 5, 5, 5, 5, 6, 7, 8, 9, 10],
    special: [5, 5, 0],
  },
  {
    low: -15,
    prefixLengths: [8, 9, 8, 9, 7, 4, 2, 5, 6, 3, 6, 4, 4, 5, 5, 6, 7, 6],
    rangeLengths: [3, 1, 1, 0, 0, 0, 1, 0, 0, 4, 1, 4, 5, 6, 7, 7, 8, 10],
    special: [9, 9, 2],
  },
  {
    low: -31,
    prefixLengths: [8, 9, 8, 9, 7, 4, 3, 3, 5, 6, 3, 6, 4, 4, 5, 5, 6, 7, 6],
    rangeLengths: [4, 2, 2, 1, 1, 1, 1, 1, 1, 1, 5, 2, 5, 6, 7, 8, 8, 9, 11],
    special: [9, 9, 2],
  },
  {
    low: -21,
    prefixLengths: [7, 8, 7, 5, 2, 5, 6, 7, 8, 2, 5, 6, 6, 6, 6, 6, 6, 7],
    rangeLengths: [4, 0, 0, 0, 2, 0, 0, 0, 0, 6, 5, 5, 6, 7, 8, 9, 10, 11],
    special: [8, 8, 2],
  },
  {
    low: 1,
    prefixLengths: [1, 2, 4, 4, 5, 5, 6, 7, 7, 7, 7, 7],
    rangeLengths: [0, 1, 0, 1, 1, 2, 2, 2, 3, 4, 5, 6],
    special: [0, 7, 0],
  },
  {
    low: 1,
    prefixLengths: [1, 2, 3, 5, 5, 6, 7, 7, 7, 7, 7, 8],
    rangeLengths: [0, 0, 1, 0, 1, 1, 0, 1, 2, 3, 4, 5],
    special: [0, 8, 0],
  },
  {
    low: 1,
    prefixLengths: [1, 3, 4, 5, 4, 3, 6, 6, 6, 6, 6, 7],
    rangeLengths: [0, 0, 0, 0, 1, 3, 1, 2, 3, 4, 5, 6],
    special: [0, 7, 0],
  },
  { low: -2, prefixLengths: [3, 3, 1, 3, 3], rangeLengths: [0, 0, 0, 0, 0], special: [0, 0, 0] },
  {
    low: -24,
    prefixLengths: [7, 6, 5, 4, 3, 1, 3, 4, 5, 6, 7],
    rangeLengths: [4, 2, 1, 0, 0, 0, 0, 0, 1, 2, 4],
    special: [7, 7, 0],
  },
];

const standardTables = STANDARD_LAYOUTS.map((layout) => new HuffmanTable(layout));

/** Returns the standard table B.`number`. */
export function standardTable(number: number): HuffmanTable {
  return standardTables[number - 1];
}

/** Reads a code table segment (B.2). */
export function readTable(data: Uint8Array, budget: WorkBudget): HuffmanTable {
  const reader = new BitReader(data);
  const flags = reader.unsigned(8);
  const prefixBits = ((flags >> 1) & 7) + 1;
  const rangeBits = ((flags >> 4) & 7) + 1;
  const [low, high] = [reader.signed(32), reader.signed(32)];
  const [prefixLengths, rangeLengths]: number[][] = [[], []];
  for (let start = low; start < high; start += 2 ** rangeLengths[rangeLengths.length - 1]) {
    budget.count("symbols", 1);
    prefixLengths.push(reader.unsigned(prefixBits));
    rangeLengths.push(reader.unsigned(rangeBits));
  }
  if (rangeLengths.some((bits) => bits > 32)) throw damaged("has a Huffman range that is too wide");
  const special: TableLayout["special"] = [
    reader.unsigned(prefixBits),
    reader.unsigned(prefixBits),
    flags & 1 ? reader.unsigned(prefixBits) : 0,
  ];
  return new HuffmanTable({ low, high, prefixLengths, rangeLengths, special });
}

/**
 * Gives a function that reads a segment's choices of table in turn. A choice indexes `standard`,
 * or has all its `bits` set to mean the next of the `custom` tables.
 */
export function tableChooser(
  flags: number,
  custom: HuffmanTable[],
): (bits: number, standard: number[]) => HuffmanTable {
  let shift = 0;
  let taken = 0;
  return (bits, standard) => {
    const all = (1 << bits) - 1;
    const choice = (flags >> shift) & all;
    shift += bits;
    const table = choice === all ? custom[taken++] : choice < standard.length && standardTable(standard[choice]);
    if (!table) throw damaged("chooses a Huffman table that it lacks");
    return table;
  };
}

/** Reads the code of a text region's symbol IDs (7.4.3.1.7). */
export function readSymbolCode(reader: BitReader, symbols: number): PrefixCode {
  const runCode = new PrefixCode(Array.from({ length: 35 }, () => reader.unsigned(4)));
  const lengths = new Uint8Array(symbols);
  for (let i = 0; i < symbols; ) {
    const code = runCode.read(reader);
    if (code < 32) {
      lengths[i++] = code;
      continue;
    }
    const run = code === 34 ? 11 + reader.unsigned(7) : 3 + reader.unsigned(code - 30);
    if (i + run > symbols || (code === 32 && i === 0)) throw damaged("has faulty symbol code lengths");
    if (code === 32) lengths.fill(lengths[i - 1], i, i + run);
    i += run;
  }
  reader.align();
  return new PrefixCode(lengths);
}
