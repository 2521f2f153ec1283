import { type Bitmap, createBitmap } from "../../raster/raster.js";
import { decodeMmr } from "../fax/decode.js";
import { BitReader, damaged } from "./bit-reader.js";
import { copyPart, OPERATORS } from "./bitmap.js";
import {
  arithmeticField,
  arithmeticInstanceFields,
  bitsFor,
  type FieldDecoder,
  huffmanField,
  huffmanInstanceFields,
  type InstanceFields,
  required,
} from "./field-decoders.js";
import { GenericDecoder, readAdaptivePixels } from "./generic-region.js";
import { type HuffmanTable, standardTable, tableChooser } from "./huffman-tables.js";
import { MqDecoder, OOB } from "./mq-decoder.js";
import { RefinementDecoder, readRefinementPixels } from "./refinement-region.js";
import { drawInstances, type InstanceSource, readSymbol, type TextLayout } from "./text-region.js";
import { costOf, STEPS, stepsToDraw, type WorkBudget } from "./work-budget.js";

export interface SymbolDictionary {
  symbols: Bitmap[];
  /** The generic and the refinement contexts, if they are kept for a later dictionary. */
  contexts?: (Uint8Array | undefined)[];
}

/** What a dictionary takes from the segments that it refers to. */
export interface DictionaryInputs extends SymbolDictionary {
  tables: HuffmanTable[];
}

interface DictionaryFields {
  heightStep: FieldDecoder;
  widthStep: FieldDecoder;
  /** The bytes of a height class's collective bitmap; only with Huffman coding. */
  classBytes?: FieldDecoder;
  instanceCount: FieldDecoder;
  exportRun: FieldDecoder;
  instances: InstanceFields;
}

/** How the parts of an aggregate symbol are laid out (T.88 Table 17). */
const AGGREGATE_LAYOUT: TextLayout = {
  stripSize: 1,
  fromTop: true,
  fromRight: false,
  transposed: false,
  operator: OPERATORS.or,
  spacing: 0,
};
const AGGREGATE_TABLES = [6, 8, 11, 15, 15, 15, 15, 1];

function arithmeticFields(coder: MqDecoder, total: number): DictionaryFields {
  return {
    heightStep: arithmeticField(coder),
    widthStep: arithmeticField(coder),
    instanceCount: arithmeticField(coder),
    exportRun: arithmeticField(coder),
    instances: arithmeticInstanceFields(coder, total),
  };
}

function huffmanFields(reader: BitReader, flags: number, tables: HuffmanTable[], total: number): DictionaryFields {
  const choose = tableChooser(flags >> 2, tables);
  const symbolBits = Math.max(1, bitsFor(total));
  return {
    heightStep: huffmanField(reader, choose(2, [4, 5])),
    widthStep: huffmanField(reader, choose(2, [2, 3])),
    classBytes: huffmanField(reader, choose(1, [1])),
    instanceCount: huffmanField(reader, choose(1, [1])),
    exportRun: huffmanField(reader, standardTable(1)),
    instances: huffmanInstanceFields(reader, AGGREGATE_TABLES.map(standardTable), 0, () => reader.unsigned(symbolBits)),
  };
}

/** Decodes a symbol that refines another, or is made of several (6.5.8.2). */
function decodeAggregate(symbol: Bitmap, count: number, source: Required<InstanceSource>): void {
  if (count < 0) throw damaged("builds a symbol from a negative number of parts");
  if (count === 1) {
    const { fields, refinement } = source;
    const reference = readSymbol(source);
    const at = { x: required(fields.shiftX), y: required(fields.shiftY) };
    refinement.decode(fields.refinementCoder(), symbol, reference, at);
  } else drawInstances(symbol, count, AGGREGATE_LAYOUT, source);
}

/** Fills the symbols of a height class from their collective bitmap (6.5.9). */
function decodeCollective(
  reader: BitReader,
  bytes: number,
  symbols: Bitmap[],
  height: number,
  budget: WorkBudget,
): void {
  const width = symbols.reduce((sum, symbol) => sum + symbol.width, 0);
  budget.admit(width, height);
  budget.take(2 * stepsToDraw({ width, height }) + symbols.length * height);
  let collective: Bitmap;
  if (bytes === 0) {
    collective = createBitmap(width, height);
    collective.data.set(reader.bytes(collective.data.length));
  } else collective = decodeMmr(reader.bytes(bytes), width, height).bitmap;
  let x = 0;
  for (const symbol of symbols) x += copyPart(symbol, collective, x, 0).width;
}

/** Reads the export flags, and returns the symbols that they choose (6.5.10). */
function chooseExports(symbols: Bitmap[], exportRun: FieldDecoder): Bitmap[] {
  const exported: Bitmap[] = [];
  for (let i = 0, runs = 0; i < symbols.length; runs++) {
    const end = i + required(exportRun);
    if (end < i || end > symbols.length || runs > 2 * i + 4) throw damaged("has faulty export flags");
    for (; i < end; i++) if (runs & 1) exported.push(symbols[i]);
  }
  return exported;
}

function reuseContexts(contexts: (Uint8Array | undefined)[], retained: SymbolDictionary["contexts"]): void {
  contexts.forEach((own, i) => {
    const earlier = retained?.[i];
    if (own?.length !== earlier?.length) throw damaged("reuses statistics that were not kept");
    if (earlier) own?.set(earlier);
  });
}

/** Decodes a symbol dictionary segment (7.4.2 and 6.5.5). */
export function decodeSymbolDictionary(
  data: Uint8Array,
  inputs: DictionaryInputs,
  budget: WorkBudget,
): SymbolDictionary {
  const reader = new BitReader(data);
  const flags = reader.unsigned(16);
  const template = (flags >> 10) & 3;
  const generic = flags & 1 ? undefined : new GenericDecoder(template, readAdaptivePixels(reader, template), budget);
  const refinementTemplate = (flags >> 12) & 1;
  const refinement =
    flags & 2
      ? new RefinementDecoder(refinementTemplate, readRefinementPixels(reader, refinementTemplate), budget)
      : undefined;
  const contexts = [generic?.contexts, refinement?.contexts];
  if (flags & 0x100) reuseContexts(contexts, inputs.contexts);
  const [exportCount, newCount] = [reader.unsigned(32), reader.unsigned(32)];
  budget.count("symbols", newCount);

  const { symbols } = inputs;
  const total = symbols.length + newCount;
  const coder = new MqDecoder(reader.rest());
  const fields = generic ? arithmeticFields(coder, total) : huffmanFields(reader, flags, inputs.tables, total);
  const source = refinement && { symbols, fields: fields.instances, refinement, budget };
  for (let height = 0; symbols.length < total; ) {
    budget.take(STEPS.instance);
    height += required(fields.heightStep);
    const first = symbols.length;
    for (let width = 0, step = fields.widthStep(); step !== OOB; step = fields.widthStep()) {
      width += step;
      if (width < 0 || height < 0) throw damaged("gives a symbol a negative size");
      if (symbols.length === total) throw damaged("has more symbols than it declares");
      budget.hold(costOf(width, height));
      const symbol = budget.bitmap(width, height);
      if (source) decodeAggregate(symbol, required(fields.instanceCount), source);
      else generic?.decode(coder, symbol);
      symbols.push(symbol);
    }
    // An empty height class counts as a symbol, or there could be no end of them.
    if (symbols.length === first) budget.count("symbols", 1);
    if (height < 0) throw damaged("gives a symbol a negative size");
    if (fields.classBytes && !source) {
      decodeCollective(reader, required(fields.classBytes), symbols.slice(first), height, budget);
    }
  }

  const exported = chooseExports(symbols, fields.exportRun);
  if (exported.length !== exportCount) throw damaged("exports another number of symbols than it declares");
  // A symbol that is exported again costs only a pointer, of 64 bits.
  budget.hold(64 * Math.max(0, exportCount - newCount));
  if (!(flags & 0x200)) return { symbols: exported };
  for (const kept of contexts) budget.hold(8 * (kept?.length ?? 0));
  return { symbols: exported, contexts };
}
