// An index followed by its pages: most of a new file, and all that is appended to an old one.

import { type Box, encodeBoxes } from "../../../boxes/box.js";
import * as kinds from "../../../boxes/kinds.js";
import { guardListeners } from "../../core/callbacks.js";
import { at, checkAborted, JpmError } from "../../core/error.js";
import type { ByteSink } from "../../source/sink.js";
import type { CoderFlags } from "../format/field-values.js";
import { webProfileDoubt } from "../format/web-profile.js";
import { checkCodedPage } from "../model/check-model.js";
import type { CodedDocument, CodedPage, Collection } from "../model/coded-page.js";
import { mapPages, readsInOrder } from "../model/contents.js";
import { pageNumbers } from "../model/outline.js";
import { type IndexLayout, type InheritedCollection, layOutIndex, type PageTableEntry } from "./index-layout.js";
import { LOCATOR_OFFSET } from "./page-box.js";
import { PageWriter, type StorageOptions } from "./page-writer.js";
import type { WordIndexWriter } from "./word-index-writer.js";

/** How pages are stored, and how the writing is followed and cancelled. */
export interface BodyOptions extends StorageOptions {
  /** Claim the web profile, and refuse a page for which that is not known to hold. Default false. */
  webProfile?: boolean;
  /** Called after each page. */
  onProgress?: (done: number, total: number) => void;
  /** Cancels the work, which then fails with the code `aborted`. */
  signal?: AbortSignal;
}

/** A page that stays in another file. */
export interface PageLink extends Omit<PageTableEntry, "reference"> {
  url: string;
}

/** A document some of whose pages may be links. The `urls` of all the links are needed before the first page. */
export interface LinkedDocument extends Omit<CodedDocument, "pages"> {
  pages: AsyncIterable<CodedPage | PageLink | null> | Iterable<CodedPage | PageLink | null>;
  urls?: readonly string[];
  /** Leave a pointer for a word index that is made once all the pages are in the file. */
  awaitsWordIndex?: boolean;
}

/** Where the index and pages go, and what they share with the rest of the file. */
export interface BodyPlacement {
  /** Where the index goes. */
  start: number;
  /** Boxes that go between the index and the pages. */
  afterIndex: Box[];
  share?: (header: Box) => Box;
  inherited?: InheritedCollection;
  /** Is given each page. It may write between them. */
  wordIndex?: WordIndexWriter;
}

export interface WrittenBody {
  index: IndexLayout;
  /** The entries of the pages that were not left out. */
  entries: PageTableEntry[];
  end: number;
  coderFlags: CoderFlags;
  /** The boxes that the caller is to write at `start`. */
  collections(): Box[];
}

function isLink(page: CodedPage | PageLink | null): page is PageLink {
  return "url" in Object(page);
}

function contentsOf({ contents, pageCount }: LinkedDocument): Collection {
  if (!Number.isInteger(pageCount) || pageCount < 1) throw new JpmError("usage", "a document needs at least one page");
  if (!contents) return { entries: pageNumbers(pageCount) };
  if (!readsInOrder(contents, pageCount)) {
    throw new JpmError("usage", `the collections must list pages 1 to ${pageCount} once each, in order`);
  }
  return mapPages(contents, (number) => {
    if (Number.isInteger(number) && number >= 1 && number <= pageCount) return [number];
    throw new JpmError("usage", `a collection lists page ${number}, which the document does not have`);
  });
}

async function checkWebProfile(page: CodedPage): Promise<void> {
  const doubt = await webProfileDoubt(page);
  if (doubt) throw new JpmError("unsupported", `the web profile cannot be claimed: ${doubt}`);
}

/** Rewrites the pages' locators, which name places in an index that was planned before any page was left out. */
async function mendLocators(sink: ByteSink, entries: Map<number, PageTableEntry>, index: IndexLayout): Promise<void> {
  for (const [number, { offset, reference }] of entries) {
    const locator = index.locators.get(number);
    if (locator && reference === 0)
      await sink.write(offset + LOCATOR_OFFSET, encodeBoxes([kinds.locator.make(locator)]));
  }
}

/** Fills `length` bytes, which is 0 or at least a box header. */
function freeBoxes(length: number): Box[] {
  return length === 0 ? [] : [kinds.free.make({ data: new Uint8Array(length - 8) })];
}

/** Writes the pages, leaving room before them for their index. */
export async function writeBody(
  sink: ByteSink,
  document: LinkedDocument,
  placement: BodyPlacement,
  options: BodyOptions,
): Promise<WrittenBody> {
  const { pageCount, urls = [] } = document;
  const { onProgress } = guardListeners(options);
  const contents = contentsOf(document);
  const references = new Map(urls.map((url, index) => [url, index + 1]));
  const planned = layOutIndex(contents, placement.start, placement.inherited);
  const afterIndex = encodeBoxes(placement.afterIndex);
  await sink.write(planned.end, afterIndex);

  const writer = new PageWriter(sink, planned.end + afterIndex.length, options, placement.share);
  const isAlone =
    !placement.inherited && urls.length === 0 && contents.entries.length === 1 && contents.entries[0] === 1;
  const entries = new Map<number, PageTableEntry>();
  let number = 0;
  for await (const page of document.pages) {
    checkAborted(options.signal);
    if (++number > pageCount) throw new JpmError("usage", `there are more pages than the ${pageCount} announced`);
    if (isLink(page)) {
      const { url, ...entry } = page;
      entries.set(number, { ...entry, reference: references.get(url) as number });
    } else if (page) {
      await at({ page: number }, () => checkCodedPage(page));
      if (options.webProfile) await at({ page: number }, () => checkWebProfile(page));
      entries.set(number, await writer.write(page, isAlone ? undefined : planned.locators.get(number)));
      if (placement.wordIndex) writer.end = await placement.wordIndex.add(page, writer.end);
    }
    onProgress?.(number, pageCount);
  }
  if (number < pageCount) throw new JpmError("usage", `there are ${number} pages, not the ${pageCount} announced`);
  if (entries.size === 0) throw new JpmError("damaged", "no page is left to write");

  let index = planned;
  if (entries.size < pageCount) {
    index = layOutIndex(
      mapPages(contents, (page) => (entries.has(page) ? [page] : [])),
      placement.start,
      placement.inherited,
    );
    await mendLocators(sink, entries, index);
  }
  return {
    index,
    entries: [...entries.values()],
    end: writer.end,
    coderFlags: writer.coderFlags,
    collections: () => [
      ...index.boxes((page) => entries.get(page) as PageTableEntry),
      ...freeBoxes(planned.end - index.end),
    ],
  };
}
