import { AdaptiveChooser } from "./adaptive-pixels";
import { GenericEncoder } from "./generic-encoder";
import { begin, Coded, finish, IntegerEncoder } from "./mq-encoder";
import { Extent } from "./padded-bitmap";
import { scratch } from "./shape";
import { SymbolClass } from "./symbol-class";

/** A prototype with a white border that covers all members, so that no instance has to state a size or a shift. */
export class DictionarySymbol {
  readonly box: Extent;

  constructor(readonly symbolClass: SymbolClass) {
    this.box = symbolClass.extent();
  }
}

export function chooseForDictionary(entries: DictionarySymbol[]): StaticArray<i32> {
  let runs = 0;
  for (let i = 0; i < entries.length; i++) runs += entries[i].symbolClass.prototype.bitmap.countRuns();
  const chooser = new AdaptiveChooser(runs);
  for (let i = 0; i < entries.length; i++) chooser.add(entries[i].symbolClass.prototype.bitmap);
  return chooser.choose();
}

/** Sorts the entries into height classes, and codes and exports them all (T.88 6.5.5). */
export function encodeDictionary(entries: DictionarySymbol[], adaptive: StaticArray<i32>): Coded {
  entries.sort((a: DictionarySymbol, b: DictionarySymbol) => a.box.height - b.box.height || a.box.width - b.box.width);
  const generic = new GenericEncoder(adaptive);
  const heightSteps = new IntegerEncoder();
  const widthSteps = new IntegerEncoder();
  begin();
  for (let i = 0, height = 0; i < entries.length; ) {
    heightSteps.encode(entries[i].box.height - height);
    height = entries[i].box.height;
    for (let width = 0; i < entries.length && entries[i].box.height === height; i++) {
      const box = entries[i].box;
      const bitmap = entries[i].symbolClass.prototype.bitmap;
      widthSteps.encode(box.width - width);
      width = box.width;
      scratch.xor(bitmap, -box.left, -box.top);
      generic.encode(scratch, width, height);
      scratch.xor(bitmap, -box.left, -box.top);
    }
    widthSteps.encodeOutOfBand();
  }
  const exportRuns = new IntegerEncoder();
  exportRuns.encode(0);
  exportRuns.encode(entries.length);
  return finish();
}
