// Lays collections out as boxes, and tells each page where its primary collection is.
import { type Box, encodedLength } from "../../../boxes/box.js";
import type { Pointer } from "../../../boxes/kinds.js";
import * as kinds from "../../../boxes/kinds.js";
import { ENTRY_BYTES, ENTRY_FLAGS, type Locator, NULL_POINTER } from "../format/field-values.js";
import { isMetadata, labelBoxes, metadataBoxes } from "../format/label-boxes.js";
import type { Collection } from "../model/coded-page.js";

/** An entry of a page table, as it is stored. */
export interface PageTableEntry extends Pointer {
  flags: number;
}

export interface IndexLayout {
  main: Pointer;
  /** Where the collections that give the reading order end. Only auxiliary ones follow. */
  readingEnd: number;
  end: number;
  /** For each page number that is in the reading order. */
  locators: Map<number, Locator>;
  boxes(entryOf: (number: number) => PageTableEntry): Box[];
}

/** What a new main collection takes over from an old one. The entries are read only when the boxes are made. */
export interface InheritedCollection {
  boxes: Box[];
  entries: PageTableEntry[];
}

interface PlacedCollection extends Pointer {
  labelAndMetadata: Box[];
  auxiliary: boolean;
  inherited: PageTableEntry[];
  entries: (number | PlacedCollection)[];
  parent?: { collection: PlacedCollection; index: number };
}

export function metadataFlag(boxes: readonly Box[]): number {
  return boxes.some(isMetadata) ? ENTRY_FLAGS.metadata : 0;
}

function pointerTo({ offset, length, reference }: Pointer): Pointer {
  return { offset, length, reference };
}

function collectionBox({ parent, labelAndMetadata, inherited }: PlacedCollection, own: PageTableEntry[]): Box {
  const entries = [...inherited, ...own];
  const locator = parent ? [kinds.locator.make({ ...pointerTo(parent.collection), index: parent.index })] : [];
  return kinds.pageCollection.make({ children: [...locator, ...labelAndMetadata, kinds.pageTable.make({ entries })] });
}

/** Lists `collection` after those nested in it. */
function flatten(
  collection: Collection,
  auxiliary: boolean,
  all: PlacedCollection[],
  old?: InheritedCollection,
): PlacedCollection {
  const labelAndMetadata = old?.boxes ?? [...labelBoxes(collection), ...metadataBoxes(collection)];
  const placed: PlacedCollection = {
    ...NULL_POINTER,
    labelAndMetadata,
    auxiliary,
    inherited: old?.entries ?? [],
    entries: [],
  };
  placed.entries = collection.entries.map((entry, index) => {
    if (typeof entry === "number") return entry;
    const nested = flatten(entry, auxiliary || entry.auxiliary === true, all);
    nested.parent = { collection: placed, index: placed.inherited.length + index };
    return nested;
  });
  all.push(placed);
  return placed;
}

export function layOutIndex(contents: Collection, start: number, inherited?: InheritedCollection): IndexLayout {
  const found: PlacedCollection[] = [];
  const main = flatten(contents, false, found, inherited);
  const all = [...found.filter(({ auxiliary }) => !auxiliary), ...found.filter(({ auxiliary }) => auxiliary)];
  const locators = new Map<number, Locator>();
  let end = start;
  for (const placed of all) {
    placed.offset = end;
    placed.length = encodedLength([collectionBox(placed, [])]) + ENTRY_BYTES * placed.entries.length;
    end += placed.length;
    for (const [index, entry] of placed.entries.entries()) {
      if (typeof entry === "number" && !placed.auxiliary) {
        locators.set(entry, { ...pointerTo(placed), index: placed.inherited.length + index });
      }
    }
  }
  const entryFor = (nested: PlacedCollection): PageTableEntry => ({
    ...pointerTo(nested),
    flags: (nested.auxiliary ? ENTRY_FLAGS.auxiliary : 0) | metadataFlag(nested.labelAndMetadata),
  });
  return {
    main: pointerTo(main),
    readingEnd: main.offset + main.length,
    end,
    locators,
    boxes: (entryOf) =>
      all.map((placed) =>
        collectionBox(
          placed,
          placed.entries.map((entry) => (typeof entry === "number" ? entryOf(entry) : entryFor(entry))),
        ),
      ),
  };
}
