// The JBIG2 encoder's kernel. It frees nothing while it codes a page: see ../encoder-kernel.ts.
import { AdaptiveChooser } from "./parts/adaptive-pixels";
import { classify } from "./parts/classifier";
import { findGlyphs } from "./parts/connected-components";
import { chooseForDictionary, DictionarySymbol, encodeDictionary } from "./parts/dictionary-encoder";
import { GenericEncoder } from "./parts/generic-encoder";
import { begin, Coded, finish, STATES } from "./parts/mq-encoder";
import { MARGIN, PaddedBitmap } from "./parts/padded-bitmap";
import { SymbolClass } from "./parts/symbol-class";
import { chooseStripBits, encodeText, InstanceEncoder, instancesOf } from "./parts/text-encoder";

const NOMINAL: StaticArray<i32> = [3, -1, -3, -1, 2, -2, -2, -2];

/** What the caller reads: the place and length of the coded bytes, then the numbers for the segment's header. */
function report(coded: Coded, numbers: StaticArray<i32>, adaptive: StaticArray<i32> = []): StaticArray<i32> {
  const head: StaticArray<i32> = [<i32>coded.start, coded.length];
  return head.concat<StaticArray<i32>>(numbers).concat<StaticArray<i32>>(adaptive);
}

export function stateTable(): usize {
  return STATES;
}

export function allocate(bytes: i32): usize {
  return heap.alloc(bytes);
}

/** Frees all that was allocated since `allocate(0)` gave `mark`. It overwrites the first block's header. */
export function rewind(mark: usize): void {
  heap.reset();
  const first = heap.alloc(0);
  heap.realloc(first, mark - first);
}

const REVERSED_NIBBLES = i8x16(0, 8, 4, 12, 2, 10, 6, 14, 1, 9, 5, 13, 3, 11, 7, 15);

/** Takes a packed bitmap, high bit first, with 16 bytes to spare after it. */
export function loadPage(data: usize, width: i32, height: i32): PaddedBitmap {
  const page = new PaddedBitmap(width, height, MARGIN);
  const stride = (width + 7) >> 3;
  for (let y = 0; y < height; y++) {
    const row = page.at(0, y);
    for (let i = 0; i < stride; i += 16) {
      const bytes = v128.load(data + y * stride + i);
      const low = i8x16.swizzle(REVERSED_NIBBLES, v128.and(bytes, i8x16.splat(15)));
      v128.store(row + i, v128.or(i8x16.shl(low, 4), i8x16.swizzle(REVERSED_NIBBLES, i8x16.shr_u(bytes, 4))));
    }
    v128.store(row + stride, i8x16.splat(0));
    page.invert(width, y, page.window(width, y) & 0xff);
  }
  return page;
}

function codeRegion(bitmap: PaddedBitmap, x: i32, y: i32, adaptive: StaticArray<i32>): StaticArray<i32> {
  begin();
  new GenericEncoder(adaptive).encode(bitmap, bitmap.width, bitmap.height);
  return report(finish(), [bitmap.width, bitmap.height, x, y], adaptive);
}

/** Codes the whole page as a generic region with the nominal template. Reports its rectangle and adaptive pixels. */
export function codePlainRegion(page: PaddedBitmap): StaticArray<i32> {
  return codeRegion(page, 0, 0, NOMINAL);
}

/** As `codePlainRegion`, with adaptive pixels to suit the ink. It returns null for a white page. */
export function codeFittedRegion(page: PaddedBitmap, crop: bool): StaticArray<i32> | null {
  const ink = page.ink();
  if (ink.isEmpty) return null;
  const bitmap = crop ? page.crop(ink.left, ink.top, ink.width, ink.height, MARGIN) : page;
  const chooser = new AdaptiveChooser(bitmap.countRuns());
  chooser.add(bitmap);
  return codeRegion(bitmap, crop ? ink.left : 0, crop ? ink.top : 0, chooser.choose());
}

class Symbols {
  readonly entries: DictionarySymbol[] = [];

  /** `rest` is the ink that the entries' members leave. */
  constructor(readonly rest: PaddedBitmap) {}

  take(symbolClass: SymbolClass): void {
    this.entries.push(new DictionarySymbol(symbolClass));
    for (let i = 0; i < symbolClass.members.length; i++) {
      const glyph = symbolClass.members[i];
      this.rest.xor(glyph.shape.bitmap, glyph.x, glyph.y);
    }
  }
}

/** Classifies the page's glyphs. Returns null if symbols are unlikely to save `worthwhile` bytes. */
export function findSymbols(page: PaddedBitmap, worthwhile: i32): Symbols | null {
  const rest = page.crop(0, 0, page.width, page.height, MARGIN);
  const classes = classify(findGlyphs(rest), worthwhile);
  if (classes.length === 0) return null;
  rest.xor(page, 0, 0);
  const symbols = new Symbols(rest);
  let loneRuns = 0;
  for (let i = 0; i < classes.length; i++) {
    if (classes[i].members.length > 1) symbols.take(classes[i]);
    else loneRuns += classes[i].prototype.bitmap.countRuns();
  }
  // Lone glyphs go where the coder has more to learn from: the dictionary, unless much other ink is left.
  if (symbols.rest.countRuns() < 2 * loneRuns) {
    for (let i = 0; i < classes.length; i++) if (classes[i].members.length === 1) symbols.take(classes[i]);
  }
  if (symbols.entries.length === 0) return null;
  // Decoders disagree on the length of a symbol's code when there is only one.
  if (symbols.entries.length === 1) symbols.take(SymbolClass.spare());
  return symbols;
}

export function restOf(symbols: Symbols): PaddedBitmap {
  return symbols.rest;
}

/**
 * Reports the number of symbols, and the adaptive pixels. It settles the symbols' order, so it comes before the text.
 */
export function codeDictionary(symbols: Symbols): StaticArray<i32> {
  const adaptive = chooseForDictionary(symbols.entries);
  return report(encodeDictionary(symbols.entries, adaptive), [symbols.entries.length], adaptive);
}

/** Reports the number of instances, and the logarithm of the strips' size. */
export function codeText(symbols: Symbols): StaticArray<i32> {
  const instances = instancesOf(symbols.entries);
  const stripBits = chooseStripBits(instances);
  const coded = encodeText(instances, stripBits, new InstanceEncoder(symbols.entries.length));
  return report(coded, [instances.length, stripBits]);
}
