import { AdaptiveChooser } from "./adaptive";
import { begin, Coded, finish, IntegerEncoder } from "./arithmetic";
import { Family } from "./family";
import { GenericEncoder } from "./generic";
import { Box } from "./plane";
import { sheet } from "./shape";

/** A prototype with a white border that covers all members, so that no instance has to state a size or a shift. */
export class Entry {
  readonly box: Box;

  constructor(readonly family: Family) {
    this.box = family.extent();
  }
}

export function chooseForDictionary(entries: Entry[]): StaticArray<i32> {
  let runs = 0;
  for (let i = 0; i < entries.length; i++) runs += entries[i].family.prototype.plane.countRuns();
  const chooser = new AdaptiveChooser(runs);
  for (let i = 0; i < entries.length; i++) chooser.add(entries[i].family.prototype.plane);
  return chooser.choose();
}

/** Sorts the entries into height classes, and codes and exports them all (T.88 6.5.5). */
export function encodeDictionary(entries: Entry[], adaptive: StaticArray<i32>): Coded {
  entries.sort((a: Entry, b: Entry) => a.box.height - b.box.height || a.box.width - b.box.width);
  const generic = new GenericEncoder(adaptive);
  const heightSteps = new IntegerEncoder();
  const widthSteps = new IntegerEncoder();
  begin();
  for (let i = 0, height = 0; i < entries.length; ) {
    heightSteps.encode(entries[i].box.height - height);
    height = entries[i].box.height;
    for (let width = 0; i < entries.length && entries[i].box.height === height; i++) {
      const box = entries[i].box;
      const plane = entries[i].family.prototype.plane;
      widthSteps.encode(box.width - width);
      width = box.width;
      sheet.toggle(plane, -box.left, -box.top);
      generic.encode(sheet, width, height);
      sheet.toggle(plane, -box.left, -box.top);
    }
    widthSteps.encodeOutOfBand();
  }
  const exportRuns = new IntegerEncoder();
  exportRuns.encode(0);
  exportRuns.encode(entries.length);
  return finish();
}
