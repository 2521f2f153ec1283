import type { Pointer } from "../../../boxes/kinds.js";
import * as kinds from "../../../boxes/kinds.js";
import { at, JpmError } from "../../core/error.js";
import { checkLimit } from "../../core/limits.js";
import { mapOrdered } from "../../core/map-ordered.js";
import type { ByteRange } from "../../source/source.js";
import { type BoxNode, child, placeOf, requiredChild } from "../format/box-node.js";
import { ENTRY_FLAGS, type Locator } from "../format/field-values.js";
import { expandBox, newBudget } from "./expand.js";
import type { DocumentFiles, JpmFile } from "./jpm-file.js";

/** Where a box is, among all the files of a document. */
export interface BoxAddress extends ByteRange {
  /** A `JpmFile.key`. */
  file: string;
}

/** An entry of a page table, with its data reference resolved to a file. */
export interface ResolvedEntry extends BoxAddress {
  flags: number;
}

export interface StoredCollection {
  address: BoxAddress;
  node: BoxNode;
  entries: ResolvedEntry[];
}

export function isPage({ flags }: ResolvedEntry): boolean {
  return (flags & ENTRY_FLAGS.page) !== 0;
}

export function isAuxiliary(entry: ResolvedEntry): boolean {
  return !isPage(entry) && (entry.flags & ENTRY_FLAGS.auxiliary) !== 0;
}

export function addressKey({ file, offset }: BoxAddress): string {
  return `${offset} ${file}`;
}

export async function addressOf(from: JpmFile, { offset, length, reference }: Pointer): Promise<BoxAddress> {
  return { file: await from.keyOf(reference), offset, length };
}

export function readLocator(node: BoxNode): Locator | undefined {
  const box = child(node, kinds.locator);
  return box && kinds.locator.read(box);
}

/** Reads a page or a collection, with its references expanded. */
export async function readTree(
  files: DocumentFiles,
  address: BoxAddress,
  type: "page" | "pcol",
  signal?: AbortSignal,
): Promise<{ file: JpmFile; node: BoxNode }> {
  const file = await files.open(address.file);
  const [box] = await file.readBoxes([address], [type], signal);
  // A collection is kept for long, and as a view it would keep all that was read with it.
  if (type === "pcol") box.contents = new Uint8Array(box.contents);
  return { file, node: await expandBox(file, box, newBudget(file, signal)) };
}

/** A document's collections, each read once. */
export class Collections {
  private readonly known = new Map<string, StoredCollection>();
  private entryCount = 0;

  constructor(private readonly files: DocumentFiles) {}

  /** Gives a collection that `load` or `loadBelow` has already read. */
  get(address: BoxAddress): StoredCollection {
    return this.known.get(addressKey(address)) as StoredCollection;
  }

  /** Gives the collections that have been read so far. */
  all(): StoredCollection[] {
    return [...this.known.values()];
  }

  async load(address: BoxAddress, signal?: AbortSignal): Promise<StoredCollection> {
    if (this.known.has(addressKey(address))) return this.get(address);
    const { file, node } = await readTree(this.files, address, "pcol", signal);
    return at({ file: file.source.name, ...placeOf(node) }, async () => {
      const table = kinds.pageTable.read(requiredChild(node, kinds.pageTable), file.limits).entries;
      this.entryCount += table.length;
      checkLimit("pages", this.entryCount, file.limits);
      const entries: ResolvedEntry[] = [];
      for (const { offset, length, reference, flags } of table) {
        entries.push({ file: reference === 0 ? file.key : await file.keyOf(reference), offset, length, flags });
      }
      const collection = { address, node, entries };
      this.known.set(addressKey(address), collection);
      return collection;
    });
  }

  /** Reads a collection and those below it, a level at a time, and checks that walking them ends within the limits. */
  async loadBelow(
    root: BoxAddress,
    follows: (entry: ResolvedEntry) => boolean,
    signal?: AbortSignal,
  ): Promise<StoredCollection> {
    const { limits } = this.files.options;
    const isNested = (entry: ResolvedEntry): boolean => !isPage(entry) && follows(entry);
    const seen = new Set([addressKey(root)]);
    for (let level = [root], depth = 1; level.length > 0; depth++) {
      checkLimit("nesting", depth, limits);
      const next: BoxAddress[] = [];
      for await (const { entries } of mapOrdered(level, 8, (address) => this.load(address, signal))) {
        for (const entry of entries.filter(isNested)) {
          if (!seen.has(addressKey(entry))) next.push(entry);
          seen.add(addressKey(entry));
        }
      }
      level = next;
    }
    // A collection may be listed many times over, so a small file can describe an enormous walk.
    const measures = new Map<StoredCollection, { size: number; height: number } | "open">();
    const measure = (collection: StoredCollection, depth: number): { size: number; height: number } => {
      const known = measures.get(collection);
      if (known === "open") {
        throw new JpmError("damaged", "a page collection holds itself", {
          boxPath: "pcol",
          offset: collection.address.offset,
        });
      }
      checkLimit("nesting", depth + (known?.height ?? 0), limits);
      if (known) return known;
      measures.set(collection, "open");
      const total = { size: collection.entries.length, height: 0 };
      for (const entry of collection.entries.filter(isNested)) {
        const { size, height } = measure(this.get(entry), depth + 1);
        total.size += size;
        total.height = Math.max(total.height, height + 1);
      }
      checkLimit("pages", total.size, limits);
      measures.set(collection, total);
      return total;
    };
    measure(this.get(root), 1);
    return this.get(root);
  }

  /** The pages below a collection, in reading order. */
  async pagesBelow(root: BoxAddress, signal?: AbortSignal): Promise<ResolvedEntry[]> {
    const pages: ResolvedEntry[] = [];
    const walk = ({ entries }: StoredCollection): void => {
      for (const entry of entries) {
        if (isPage(entry)) pages.push(entry);
        else if (!isAuxiliary(entry)) walk(this.get(entry));
      }
    };
    walk(await this.loadBelow(root, (entry) => !isAuxiliary(entry), signal));
    return pages;
  }
}
