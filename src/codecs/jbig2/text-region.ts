import type { Bitmap } from "../../raster/raster.js";
import { type BitReader, damaged } from "./bit-reader.js";
import { draw, fillBlack } from "./bitmap.js";
import { arithmeticInstanceFields, huffmanInstanceFields, type InstanceFields, required } from "./field-decoders.js";
import { type HuffmanTable, readSymbolCode, tableChooser } from "./huffman-tables.js";
import { MqDecoder, OOB } from "./mq-decoder.js";
import { RefinementDecoder, readRefinementPixels } from "./refinement-region.js";
import { costOf, STEPS, stepsToDraw, type WorkBudget } from "./work-budget.js";

/** Is called with each symbol instance and its top left corner. The bitmap is good only during the call. */
export type InstanceListener = (bitmap: Bitmap, x: number, y: number) => void;

/** Where instances come from. A symbol dictionary keeps one for all its aggregate symbols. */
export interface InstanceSource {
  symbols: Bitmap[];
  fields: InstanceFields;
  /** Absent if no instance is refined. */
  refinement?: RefinementDecoder;
  budget: WorkBudget;
}

/** How instances are laid out (T.88 Table 9). */
export interface TextLayout {
  stripSize: number;
  /** Which corner of an instance its coordinates give. */
  fromTop: boolean;
  fromRight: boolean;
  transposed: boolean;
  operator: number;
  /** This is added to each gap between instances (SBDSOFFSET). */
  spacing: number;
}

export function readSymbol({ symbols, fields }: InstanceSource): Bitmap {
  const symbol = symbols[fields.symbol()];
  if (!symbol) throw damaged("uses a symbol that it has not defined");
  return symbol;
}

/** Refined instances are drawn and forgotten, so they share one buffer. */
class Scratch {
  private data = new Uint8Array(0);

  bitmap(width: number, height: number): Bitmap {
    const stride = Math.ceil(width / 8);
    if (this.data.length < stride * height) this.data = new Uint8Array(stride * height);
    else this.data.fill(0, 0, stride * height);
    return { kind: "bitmap", width, height, stride, data: this.data };
  }
}

/** Reads which symbol an instance is, and refines it if it says so (6.4.11). */
function readInstance(source: InstanceSource, scratch: Scratch): Bitmap {
  const { fields, refinement, budget } = source;
  const symbol = readSymbol(source);
  if (!refinement || !required(fields.isRefined)) return symbol;
  const extraWidth = required(fields.extraWidth);
  const extraHeight = required(fields.extraHeight);
  const at = { x: (extraWidth >> 1) + required(fields.shiftX), y: (extraHeight >> 1) + required(fields.shiftY) };
  const width = symbol.width + extraWidth;
  const height = symbol.height + extraHeight;
  if (width < 0 || height < 0) throw damaged("gives a symbol a negative size");
  budget.admit(width, height);
  const refined = scratch.bitmap(width, height);
  refinement.decode(fields.refinementCoder(), refined, symbol, at);
  return refined;
}

/** The text region decoding procedure (6.4.5). */
export function drawInstances(
  region: Bitmap,
  count: number,
  layout: TextLayout,
  source: InstanceSource,
  onInstance?: InstanceListener,
): void {
  const { stripSize, fromTop, fromRight, transposed, operator, spacing } = layout;
  const { fields, budget } = source;
  const scratch = new Scratch();
  budget.count("instances", count);
  // Negation would give −0, which is no small integer and slows all that follows.
  let stripT = 0 - required(fields.stripStep) * stripSize;
  for (let firstS = 0, drawn = 0; drawn < count; ) {
    stripT += required(fields.stripStep) * stripSize;
    firstS += required(fields.firstS);
    for (let s = firstS; drawn < count; ) {
      const t = stripT + (stripSize > 1 ? required(fields.offsetT) : 0);
      const instance = readInstance(source, scratch);
      const { width, height } = instance;
      const x = transposed ? t - (fromRight ? width - 1 : 0) : s;
      const y = transposed ? s : t - (fromTop ? 0 : height - 1);
      budget.spend(costOf(width, height));
      budget.take(STEPS.instance + stepsToDraw(instance, operator));
      draw(region, instance, x, y, operator);
      onInstance?.(instance, x, y);
      drawn++;
      const gap = fields.gap();
      if (gap === OOB) break;
      s += (transposed ? height : width) - 1 + gap + spacing;
    }
  }
}

/** The standard tables that each field of the Huffman flags may choose, but for the last (7.4.3.1.2). */
const TABLE_CHOICES = [
  [6, 7],
  [8, 9, 10],
  [11, 12, 13],
  [14, 15],
  [14, 15],
  [14, 15],
  [14, 15],
];

/** Decodes a text region segment (7.4.3), from its flags on, into a white bitmap. */
export function decodeTextRegion(
  reader: BitReader,
  region: Bitmap,
  { symbols, tables }: { symbols: Bitmap[]; tables: HuffmanTable[] },
  budget: WorkBudget,
  onInstance?: InstanceListener,
): void {
  const flags = reader.unsigned(16);
  const choose = flags & 1 ? tableChooser(reader.unsigned(16), tables) : undefined;
  const refinement =
    flags & 2 ? new RefinementDecoder(flags >> 15, readRefinementPixels(reader, flags >> 15), budget) : undefined;
  const stripBits = (flags >> 2) & 3;
  const layout: TextLayout = {
    stripSize: 1 << stripBits,
    fromTop: (flags & 0x10) !== 0,
    fromRight: (flags & 0x20) !== 0,
    transposed: (flags & 0x40) !== 0,
    operator: (flags >> 7) & 3,
    spacing: (flags << 17) >> 27,
  };
  if (flags & 0x200) fillBlack(region);
  const count = reader.unsigned(32);
  if (!refinement && symbols.length > 0) {
    budget.foresee(
      count * symbols.reduce((least, { width, height }) => Math.min(least, costOf(width, height)), Infinity),
    );
  }
  let fields: InstanceFields;
  if (choose) {
    const chosen = [...TABLE_CHOICES.map((standard) => choose(2, standard)), choose(1, [1])];
    const code = readSymbolCode(reader, symbols.length);
    fields = huffmanInstanceFields(reader, chosen, stripBits, () => code.read(reader));
  } else fields = arithmeticInstanceFields(new MqDecoder(reader.rest()), symbols.length);
  drawInstances(region, count, layout, { symbols, fields, refinement, budget }, onInstance);
}
