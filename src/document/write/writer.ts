import { encodeBoxes, encodedLength } from "../../../boxes/box.js";
import { failToLoad, JpmError } from "../../core/error.js";
import { type ByteSink, writeToBytes } from "../../source/sink.js";
import type { LayerHeader } from "../format/layer-header.js";
import { NO_CHUNK } from "../format/private-boxes.js";
import { checkCodedDocument } from "../model/check-model.js";
import type { CodedDocument, CodedPage } from "../model/coded-page.js";
import { type BodyOptions, type LinkedDocument, writeBody } from "./body.js";
import { besidePagesBoxes, headBoxes, UNKNOWN_FACTS } from "./file-boxes.js";
import type { PageTableEntry } from "./index-layout.js";
import { layOutSharedHeaders, type Sharing } from "./shared-headers.js";
import { withTrueDepths } from "./tidy.js";
import type { WordIndexWriter } from "./word-index-writer.js";

/** How `writeJpm` and `encodeJpm` lay a file out. */
export interface WriteOptions extends BodyOptions {
  /** Layer headers to store once, at the front of the file. Every layer with an equal header refers to it. */
  sharedHeaders?: readonly LayerHeader[];
  /** How layers refer to `sharedHeaders`. Default `shared-data`, which is the smaller. */
  sharing?: Sharing;
  /** Store an index of words and labels, so that a search reads few pages. Default: from 50 pages with text. */
  index?: boolean;
}

/** What a writer wrote. */
export interface Written {
  /** The number of pages in the document, without any that were left out. */
  pageCount: number;
  /** The size of the file. */
  bytes: number;
}

/** Below this many pages, walking the whole file is as quick as anything that the web order box could save. */
const WEB_ORDER_PAGES = 8;
/** A document with this many pages of text gets a word index unasked. */
const WORD_INDEX_PAGES = 50;

async function wordIndexWriterFor(
  sink: ByteSink,
  { pageCount, urls = [] }: LinkedDocument,
  { index }: WriteOptions,
): Promise<WordIndexWriter | undefined> {
  // A page in another file can change without this one showing it.
  if (urls.length > 0 || !(index ?? pageCount >= WORD_INDEX_PAGES)) return undefined;
  const { WordIndexWriter } = await import("./word-index-writer.js").catch(failToLoad);
  return new WordIndexWriter(sink, index ? 0 : WORD_INDEX_PAGES);
}

/** Writes a document, and also returns where each page that was not left out now is. */
export async function writeLinked(
  sink: ByteSink,
  document: LinkedDocument,
  options: WriteOptions = {},
): Promise<Written & { entries: PageTableEntry[] }> {
  if (typeof sink?.write !== "function")
    throw new JpmError("usage", "a document is written to a sink with a write method");
  checkCodedDocument(document);
  const urls = [...(options.dataFile ? [options.dataFile.url] : []), ...(document.urls ?? [])];
  const wordIndex = await wordIndexWriterFor(sink, document, options);
  const plan = {
    urls,
    metadata: document.metadata ?? [],
    thumbnail: document.thumbnail && (await withTrueDepths(document.thumbnail)),
    webProfile: options.webProfile,
    statesWebOrder: document.pageCount > WEB_ORDER_PAGES,
    mayHaveWordIndex: wordIndex !== undefined || document.awaitsWordIndex === true,
  };
  const headLength = encodedLength(headBoxes(plan, UNKNOWN_FACTS));
  const shared = layOutSharedHeaders(options.sharedHeaders ?? [], options.sharing ?? "shared-data", headLength);
  const start = headLength + encodedLength(shared.boxes);
  const placement = { start, afterIndex: besidePagesBoxes(plan), share: shared.share, wordIndex };
  const { index, entries, end, coderFlags, collections } = await writeBody(
    sink,
    { ...document, urls },
    placement,
    options,
  );
  const pageCount = entries.filter(({ reference }) => reference === 0).length;
  const indexed = await wordIndex?.finish(entries, end);
  const head = headBoxes(plan, {
    ...coderFlags,
    pageCount,
    main: index.main,
    indexEnd: index.readingEnd,
    wordIndex: document.awaitsWordIndex ? NO_CHUNK : indexed?.directory,
  });
  await sink.write(0, encodeBoxes([...head, ...shared.boxes, ...collections()]));
  return { pageCount: entries.length, bytes: indexed?.end ?? end, entries };
}

/** Writes a document as a stream: the index at the front, and each page's bytes together. It holds one page at a time. */
export async function writeJpm(sink: ByteSink, document: CodedDocument, options?: WriteOptions): Promise<Written> {
  const { pageCount, bytes } = await writeLinked(sink, document, options);
  return { pageCount, bytes };
}

/** The bytes of a JPM file, from a document or just its pages. */
export function encodeJpm(document: CodedDocument | readonly CodedPage[], options?: WriteOptions): Promise<Uint8Array> {
  const whole = Array.isArray(document) ? { pageCount: document.length, pages: document } : (document as CodedDocument);
  return writeToBytes((sink) => writeJpm(sink, whole, options));
}
