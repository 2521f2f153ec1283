import { JpmError } from "../../core/error.js";
import { checkLimit, type Limits } from "../../core/limits.js";
import { type Bitmap, createBitmap } from "../../raster/raster.js";
import { decodeMmr } from "../fax/decode.js";
import { BitReader, damaged } from "./bit-reader.js";
import { copyPart, draw, fillBlack, OPERATORS, orInto } from "./bitmap.js";
import { EXTENDED_TEMPLATE, GenericDecoder, readAdaptivePixels } from "./generic-region.js";
import { decodeHalftoneRegion, decodePatterns } from "./halftone-region.js";
import { type HuffmanTable, readTable } from "./huffman-tables.js";
import { MqDecoder } from "./mq-decoder.js";
import { type Jbig2Page, type RegionInformation, readPage, regionOf } from "./page-information.js";
import { RefinementDecoder, readRefinementPixels } from "./refinement-region.js";
import { type Jbig2Segment, SEGMENT } from "./segments.js";
import { type DictionaryInputs, decodeSymbolDictionary, type SymbolDictionary } from "./symbol-dictionary.js";
import { decodeTextRegion, type InstanceListener } from "./text-region.js";
import { costOf, SEGMENT_COST, STEPS, stepsToDraw, WorkBudget } from "./work-budget.js";

/** What a segment leaves for those that refer to it. */
interface Product {
  dictionary?: SymbolDictionary;
  patterns?: Bitmap[];
  table?: HuffmanTable;
  region?: Bitmap;
}

const PASSIVE_SEGMENTS: number[] = [
  SEGMENT.pageInformation,
  SEGMENT.endOfStripe,
  SEGMENT.profiles,
  SEGMENT.colourPalette,
];

/** Decodes a generic region segment (T.88 7.4.6). */
function decodeGenericRegion(reader: BitReader, { width, height }: RegionInformation, budget: WorkBudget): Bitmap {
  const flags = reader.unsigned(8);
  if (flags & 1) return decodeMmr(reader.rest(), width, height).bitmap;
  const template = (flags & 0x16) === 0x10 ? EXTENDED_TEMPLATE : (flags >> 1) & 3;
  const adaptive = readAdaptivePixels(reader, template);
  const coder = new MqDecoder(reader.rest());
  const decoder = new GenericDecoder(template, adaptive, budget.counterFor(costOf(width, height), coder));
  const bitmap = createBitmap(width, height);
  decoder.decode(coder, bitmap, (flags & 8) !== 0);
  return bitmap;
}

/** Decodes a generic refinement region segment (7.4.7). */
function decodeRefinementRegion(reader: BitReader, bitmap: Bitmap, reference: Bitmap, budget: WorkBudget): void {
  const flags = reader.unsigned(8);
  const adaptive = readRefinementPixels(reader, flags & 1);
  const coder = new MqDecoder(reader.rest());
  const counter = budget.counterFor(costOf(bitmap.width, bitmap.height), coder);
  new RefinementDecoder(flags & 1, adaptive, counter).decode(
    coder,
    bitmap,
    reference,
    { x: 0, y: 0 },
    (flags & 2) !== 0,
  );
}

/** Refuses an extension that is marked as necessary (7.4.14). The standard defines no such extension. */
function checkExtension(data: Uint8Array): void {
  if (data[0] & 0x80) throw new JpmError("unsupported", "the JBIG2 stream depends on an unknown extension");
}

/** Builds a page from its segments (8.2). */
class PageDecoder {
  bitmap: Bitmap;
  private blank: boolean;
  private readonly products = new Map<number, Product>();

  constructor(
    { width, height, black }: Jbig2Page,
    private readonly budget: WorkBudget,
    private readonly onInstance: InstanceListener | undefined,
  ) {
    checkLimit("layerPixels", costOf(width, height), budget.limits);
    this.bitmap = createBitmap(width, height);
    this.blank = !black;
    if (black) fillBlack(this.bitmap);
  }

  add(segment: Jbig2Segment): void {
    // Some PDF writers number a page's segments from 0 again, after the global ones.
    this.products.set(segment.number, { ...this.products.get(segment.number), ...this.decode(segment) });
  }

  private decode(segment: Jbig2Segment): Product {
    const { type, data } = segment;
    const { budget } = this;
    budget.spend(SEGMENT_COST);
    budget.take(STEPS.segment);
    if (type === SEGMENT.symbolDictionary)
      return { dictionary: decodeSymbolDictionary(data, this.inputsOf(segment), budget) };
    if (type === SEGMENT.patternDictionary) return { patterns: decodePatterns(data, budget) };
    if (type === SEGMENT.table) return { table: readTable(data, budget) };
    const region = regionOf(segment);
    if (region && !region.immediate) {
      budget.hold(costOf(region.width, region.height));
      return { region: this.decodeRegion(segment, region) };
    }
    if (region) this.place(this.decodeRegion(segment, region), region);
    else if (type === SEGMENT.extension) checkExtension(data);
    else if (!PASSIVE_SEGMENTS.includes(type)) throw damaged(`has a segment of the unknown type ${type}`);
    return {};
  }

  private referredTo({ number, refersTo }: Jbig2Segment): Product[] {
    return refersTo.map((other) => {
      const product = this.products.get(other);
      if (!product) throw damaged(`lacks segment ${other}, which segment ${number} needs`);
      return product;
    });
  }

  private inputsOf(segment: Jbig2Segment): DictionaryInputs {
    const products = this.referredTo(segment);
    const dictionaries = products.flatMap(({ dictionary }) => dictionary ?? []);
    const count = dictionaries.reduce((sum, { symbols }) => sum + symbols.length, 0);
    checkLimit("symbols", count, this.budget.limits);
    this.budget.spend(64 * count);
    this.budget.take(STEPS.instance * count);
    return {
      symbols: dictionaries.flatMap(({ symbols }) => symbols),
      contexts: dictionaries.at(-1)?.contexts,
      tables: products.flatMap(({ table }) => table ?? []),
    };
  }

  private decodeRegion(segment: Jbig2Segment, region: RegionInformation): Bitmap {
    const { kind, width, height, x, y } = region;
    const { budget, onInstance } = this;
    const reader = new BitReader(region.data);
    budget.admit(width, height);
    budget.take(stepsToDraw(region, region.operator));
    if (kind === SEGMENT.genericRegion) return decodeGenericRegion(reader, region, budget);
    const bitmap = createBitmap(width, height);
    if (kind === SEGMENT.textRegion) {
      const listener: InstanceListener | undefined =
        onInstance && ((symbol, left, top) => onInstance(symbol, x + left, y + top));
      decodeTextRegion(reader, bitmap, this.inputsOf(segment), budget, listener);
    } else if (kind === SEGMENT.halftoneRegion) {
      decodeHalftoneRegion(reader, bitmap, this.referredTo(segment).find(({ patterns }) => patterns)?.patterns, budget);
    } else {
      const earlier = this.referredTo(segment).find((product) => product.region)?.region;
      const reference = earlier ?? copyPart(createBitmap(width, height), this.bitmap, x, y);
      decodeRefinementRegion(reader, bitmap, reference, budget);
    }
    return bitmap;
  }

  private place(bitmap: Bitmap, { x, y, width, height, operator }: RegionInformation): void {
    const whole = x === 0 && y === 0 && width === this.bitmap.width && height === this.bitmap.height;
    if (whole && this.blank && operator !== OPERATORS.and && operator !== OPERATORS.xnor) this.bitmap = bitmap;
    else if (whole && operator === OPERATORS.or) orInto(this.bitmap, bitmap);
    else draw(this.bitmap, bitmap, x, y, operator);
    this.blank = false;
  }
}

/** Decodes the first page of a stream. `onInstance` is shown the text regions' instances, in page coordinates. */
export function decodeJbig2(data: Uint8Array, limits?: Partial<Limits>, onInstance?: InstanceListener): Bitmap {
  const page = readPage(data, limits);
  const budget = new WorkBudget(limits, data.length, costOf(page.width, page.height));
  const decoder = new PageDecoder(page, budget, onInstance);
  const regions = page.segments.flatMap((segment) => regionOf(segment) ?? []);
  for (const { width, height } of regions) checkLimit("layerPixels", costOf(width, height), limits);
  budget.foresee(
    regions.reduce((sum, { width, height }) => sum + costOf(width, height), page.segments.length * SEGMENT_COST),
  );
  for (const segment of page.segments) decoder.add(segment);
  return decoder.bitmap;
}
