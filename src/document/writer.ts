import { type Box, encodeBoxes, encodedLength } from "../../boxes/box.js";
import { at, checkAborted, JpmError } from "../../boxes/error.js";
import * as kinds from "../../boxes/kinds.js";
import { type ByteSink, writeToBytes } from "../source/sink.js";
import type { CodedDocument, CodedPage, Collection } from "./coded-page.js";
import { mapPages, readsInOrder } from "./contents.js";
import type { LayerHeader } from "./layer-header.js";
import { pageNumbers } from "./outline.js";
import { webProfileDoubt } from "./web-profile.js";
import { besidePagesBoxes, type FileFacts, freeBoxes, headBoxes, UNKNOWN_FACTS } from "./write/file-boxes.js";
import { type IndexLayout, layOutIndex, type TableEntry } from "./write/index-layout.js";
import { LOCATOR_OFFSET } from "./write/page-box.js";
import { PageWriter, type StorageOptions } from "./write/page-writer.js";
import { layOutSharedHeaders, type Sharing } from "./write/shared-headers.js";
import { withTrueDepths } from "./write/tidy.js";

export interface WriteOptions extends StorageOptions {
  /** Layer headers to store once, at the front of the file. Every layer with an equal header refers to it. */
  sharedHeaders?: readonly LayerHeader[];
  /** How layers refer to `sharedHeaders`. Default `shared-data`, which is the smaller. */
  sharing?: Sharing;
  /** Claim the web profile, and refuse a page for which that is not known to hold. Default false. */
  webProfile?: boolean;
  /** Called after each page. */
  onProgress?: (done: number, total: number) => void;
  signal?: AbortSignal;
}

/** A page that stays in another file. */
export interface PageLink extends Omit<TableEntry, "reference"> {
  url: string;
}

export interface Written {
  pageCount: number;
  bytes: number;
}

/** A document some of whose pages may be links. The `urls` of all the links are needed before the first page. */
export interface LinkedDocument extends Omit<CodedDocument, "pages"> {
  pages: AsyncIterable<CodedPage | PageLink | null> | Iterable<CodedPage | PageLink | null>;
  urls?: readonly string[];
}

/** Below this many pages, walking the whole file is as quick as anything that the web order box could save. */
const WEB_ORDER_PAGES = 8;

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

/** Pages were told their places in an index planned before any was left out. */
async function mendLocators(sink: ByteSink, entries: Map<number, TableEntry>, index: IndexLayout): Promise<void> {
  for (const [number, { offset, reference }] of entries) {
    const locator = index.locators.get(number);
    if (locator && reference === 0)
      await sink.write(offset + LOCATOR_OFFSET, encodeBoxes([kinds.locator.make(locator)]));
  }
}

/** Writes a document, and returns where each page that was not left out now is. */
export async function writeLinked(
  sink: ByteSink,
  document: LinkedDocument,
  options: WriteOptions = {},
): Promise<Written & { entries: TableEntry[] }> {
  const { pageCount, metadata = [] } = document;
  const contents = contentsOf(document);
  const thumbnail = document.thumbnail && (await withTrueDepths(document.thumbnail));
  const urls = [...(options.dataFile ? [options.dataFile.url] : []), ...(document.urls ?? [])];
  const references = new Map(urls.map((url, index) => [url, index + 1]));
  const plan = {
    urls,
    metadata,
    thumbnail,
    webProfile: options.webProfile,
    statesWebOrder: pageCount > WEB_ORDER_PAGES,
  };

  const headLength = encodedLength(headBoxes(plan, UNKNOWN_FACTS));
  const shared = layOutSharedHeaders(options.sharedHeaders ?? [], options.sharing ?? "shared-data", headLength);
  const indexStart = headLength + encodedLength(shared.boxes);
  const planned = layOutIndex(contents, indexStart);
  const beside = encodeBoxes(besidePagesBoxes(plan));
  await sink.write(planned.end, beside);

  const writer = new PageWriter(sink, planned.end + beside.length, options, shared.share);
  const needsLocator = urls.length > 0 || contents.entries.length > 1 || contents.entries[0] !== 1;
  const entries = new Map<number, TableEntry>();
  let number = 0;
  for await (const page of document.pages) {
    checkAborted(options.signal);
    if (++number > pageCount) throw new JpmError("usage", `there are more pages than the ${pageCount} announced`);
    if (page && "url" in page) {
      entries.set(number, {
        offset: page.offset,
        length: page.length,
        flags: page.flags,
        reference: references.get(page.url) as number,
      });
    } else if (page) {
      if (options.webProfile) await at({ page: number }, () => checkWebProfile(page));
      entries.set(number, await writer.write(page, needsLocator ? planned.locators.get(number) : undefined));
    }
    options.onProgress?.(number, pageCount);
  }
  if (number < pageCount) throw new JpmError("usage", `there are ${number} pages, not the ${pageCount} announced`);
  if (entries.size === 0) throw new JpmError("damaged", "no page is left to write");

  const isWhole = entries.size === pageCount;
  const index = isWhole
    ? planned
    : layOutIndex(
        mapPages(contents, (page) => (entries.has(page) ? [page] : [])),
        indexStart,
      );
  if (!isWhole) await mendLocators(sink, entries, index);
  const written = [...entries.values()];
  const facts: FileFacts = {
    ...writer.coderFlags,
    pageCount: written.filter(({ reference }) => reference === 0).length,
    main: index.main,
    indexEnd: index.readingEnd,
  };
  const collections = index.boxes((page) => entries.get(page) as TableEntry);
  const front: Box[] = [
    ...headBoxes(plan, facts),
    ...shared.boxes,
    ...collections,
    ...freeBoxes(planned.end - index.end),
  ];
  await sink.write(0, encodeBoxes(front));
  return { pageCount: entries.size, bytes: writer.end, entries: written };
}

/** Writes a document as a stream: the index at the front, and each page's bytes together. It holds one page at a time. */
export async function writeJpm(sink: ByteSink, document: CodedDocument, options?: WriteOptions): Promise<Written> {
  const { pageCount, bytes } = await writeLinked(sink, document, options);
  return { pageCount, bytes };
}

/** The bytes of a JPM file, from a document or just its pages. */
export function encodeJpm(document: CodedDocument | readonly CodedPage[], options?: WriteOptions): Promise<Uint8Array> {
  const whole = "pages" in document ? document : { pageCount: document.length, pages: document };
  return writeToBytes((sink) => writeJpm(sink, whole, options));
}
