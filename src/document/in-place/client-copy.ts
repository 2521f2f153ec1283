// The standard's client copy of a remote document: its collections, with each page either here or at the origin.

import { contentOffset } from "../../../boxes/box.js";
import * as kinds from "../../../boxes/kinds.js";
import { guardListeners } from "../../core/callbacks.js";
import { checkAborted } from "../../core/error.js";
import { mapOrdered } from "../../core/map-ordered.js";
import type { ByteSink } from "../../source/sink.js";
import { requiredChild } from "../format/box-node.js";
import { ENTRY_BYTES, type Locator } from "../format/field-values.js";
import { originVersion } from "../format/private-boxes.js";
import type { CodedPage } from "../model/coded-page.js";
import { pageNumbers } from "../model/outline.js";
import { addressKey, isAuxiliary, isPage, type ResolvedEntry, type StoredCollection } from "../read/collections.js";
import { versionOf } from "../read/compare-origin.js";
import { type DocumentReader, hasWordIndex } from "../read/reader.js";
import { lastingEntry, linksTo } from "../transform/pointer-document.js";
import type { PageTableEntry } from "../write/index-layout.js";
import { PageWriter } from "../write/page-writer.js";
import { writeLinked } from "../write/writer.js";
import { watchOrigin } from "./copy-origin.js";
import { type EditableFile, GrowingFile } from "./growing-file.js";

/** How the copying of pages is followed and cancelled. */
export interface CopyOptions {
  /** Called after each page that is added. */
  onProgress?: (done: number, total: number) => void;
  /** Cancels the work, which then fails with the code `aborted`. */
  signal?: AbortSignal;
}

/** What a local copy of a remote document holds after a run. */
export interface CopyResult {
  /** The number of pages in the whole document. */
  pageCount: number;
  /** The pages that this run added. */
  fetched: number[];
  /** The pages that are still only at the origin. */
  remote: number[];
}

/** The size of a page table's count, which comes before its entries. */
const COUNT_BYTES = 4;

/** Writes a copy that has no pages yet. */
export async function startCopy(sink: ByteSink, origin: DocumentReader): Promise<void> {
  const { metadata, thumbnail } = await origin.besidePages();
  await writeLinked(sink, {
    ...linksTo(origin, pageNumbers(origin.entries.length)),
    contents: await origin.contents(),
    metadata: [originVersion.make(versionOf(origin.file)), ...metadata],
    thumbnail,
    awaitsWordIndex: await hasWordIndex(origin),
  });
}

/** One entry of a page table. */
interface EntrySlot {
  /** Of the entry's bytes. */
  offset: number;
  locator: Locator;
}

/** Each page's entry in the reading order, and the auxiliary entries by the address that they hold. */
async function slotsOf({
  collections,
  main,
}: DocumentReader): Promise<{ primary: EntrySlot[]; auxiliary: Map<string, EntrySlot[]> }> {
  await collections.loadBelow(main.address, () => true);
  const primary: EntrySlot[] = [];
  const auxiliary = new Map<string, EntrySlot[]>();
  function walk({ address, node, entries }: StoredCollection, inAuxiliary: boolean): void {
    const first = contentOffset(requiredChild(node, kinds.pageTable)) + COUNT_BYTES;
    for (const [index, entry] of entries.entries()) {
      const slot = {
        offset: first + index * ENTRY_BYTES,
        locator: { offset: address.offset, length: address.length, reference: 0, index },
      };
      if (!isPage(entry)) walk(collections.get(entry), inAuxiliary || isAuxiliary(entry));
      else if (inAuxiliary) auxiliary.set(addressKey(entry), [...(auxiliary.get(addressKey(entry)) ?? []), slot]);
      else primary.push(slot);
    }
  }
  walk(main, false);
  return { primary, auxiliary };
}

/** Adds to a copy those of the pages that it lacks. It is a valid file after each single write. `copy` reads `target`. */
export async function fillCopy(
  target: EditableFile,
  copy: DocumentReader,
  origin: DocumentReader,
  numbers: readonly number[],
  options: CopyOptions = {},
): Promise<CopyResult> {
  const { onProgress, signal } = guardListeners(options);
  const checkOrigin = await watchOrigin(target, copy, origin);
  const file = await GrowingFile.open(target, copy.file);
  const { primary, auxiliary } = await slotsOf(copy);
  const all = pageNumbers(copy.entries.length);
  const local = new Set(all.filter((number) => !copy.location(number)));

  async function repoint(
    number: number,
    { offset, length, flags }: PageTableEntry | ResolvedEntry,
    slots: EntrySlot[],
  ): Promise<void> {
    const bytes = kinds.pageTable
      .make({ entries: [{ offset, length, reference: 0, flags }] })
      .contents.subarray(COUNT_BYTES);
    for (const slot of [...slots, ...(auxiliary.get(addressKey(lastingEntry(origin, number))) ?? [])])
      await target.write(slot.offset, bytes);
  }

  // An interrupted run may have left a last page that no entry points at, or auxiliary entries not yet repointed.
  const lastPage = file.boxes.findLast(({ type }) => type === "page");
  if (lastPage && !copy.numberOf({ ...lastPage, file: copy.file.key })) {
    file.end = lastPage.offset;
    await target.truncate(file.end);
  }
  for (const number of local) await repoint(number, copy.entry(number), []);

  const fetched = [...new Set(numbers)].filter((number) => !local.has(number));
  const fetchPage = async (number: number): Promise<{ number: number; page: CodedPage }> => ({
    number,
    page: await origin.codedPage(number, signal),
  });
  let done = 0;
  for await (const { number, page } of mapOrdered(fetched, 4, fetchPage)) {
    checkAborted(signal);
    await checkOrigin();
    const { entry } = await file.add(async (sink, start) => {
      const writer = new PageWriter(sink, start);
      const written = await writer.write(page, primary[number - 1].locator);
      const { maskCoders, imageCoders } = writer.coderFlags;
      await file.setHeader({
        maskCoders: file.header.maskCoders | maskCoders,
        imageCoders: file.header.imageCoders | imageCoders,
      });
      return { entry: written, end: writer.end };
    });
    await repoint(number, entry, [primary[number - 1]]);
    local.add(number);
    onProgress?.(++done, fetched.length);
  }

  await target.sync();
  const isWhole = local.size === all.length;
  for (const box of file.boxes) if (isWhole && box.type === "dtbl") await file.free(box);
  await file.setHeader({ pageCount: local.size, selfContained: isWhole ? 1 : 0 });
  await target.sync();
  return { pageCount: all.length, fetched, remote: all.filter((number) => !local.has(number)) };
}
