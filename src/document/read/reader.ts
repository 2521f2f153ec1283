import { at, describeAt, hasCode, JpmError, type Place } from "../../core/error.js";
import type { ByteSource } from "../../source/source.js";
import type { BoxNode } from "../format/box-node.js";
import { readLabelAndMetadata } from "../format/label-boxes.js";
import { type CodedPage, type Collection, streamsOf } from "../model/coded-page.js";
import { selectContents } from "../model/contents.js";
import { checkPageNumber } from "../model/page-range.js";
import {
  addressKey,
  type BoxAddress,
  Collections,
  isAuxiliary,
  isPage,
  type ResolvedEntry,
  readTree,
  type StoredCollection,
} from "./collections.js";
import { readFileHeader } from "./file-header.js";
import { type FileLevel, readFileLevel } from "./file-level.js";
import { FileSet } from "./file-set.js";
import type { JpmFile } from "./jpm-file.js";
import { loadPage } from "./load-page.js";
import type { LayerParts } from "./load-part.js";
import { parsePage, type StoredPage } from "./parse-page.js";
import type { OpenOptions } from "./references.js";

/** A page whose box has been read, and none of its data. */
export interface PageRecord {
  number: number;
  file: JpmFile;
  node: BoxNode;
  layout: StoredPage;
}

/** Reads a document lazily: opening it reads the header and the collections that give the reading order. */
export class DocumentReader {
  /** Is awaited before and after a page is read from another file, whose version may change at any request. */
  checkOrigin?: () => Promise<void>;
  private numbers?: Map<string, number>;
  private fileLevel?: FileLevel;

  private constructor(
    readonly file: JpmFile,
    readonly collections: Collections,
    readonly main: StoredCollection,
    /** The entries of the pages, in reading order. */
    readonly entries: readonly ResolvedEntry[],
    /** Where these are only some of a document's pages: that document, and their numbers in it. */
    readonly narrowing?: { whole: DocumentReader; numbers: readonly number[] },
  ) {}

  /** Takes the source over: it is closed if the opening fails. */
  static async open(source: ByteSource, options: OpenOptions = {}): Promise<DocumentReader> {
    const files = new FileSet(source, options);
    try {
      return await DocumentReader.ofFile(files.main, options.signal);
    } catch (error) {
      await files.close();
      throw error;
    }
  }

  static ofFile(file: JpmFile, signal?: AbortSignal): Promise<DocumentReader> {
    return at({ file: file.source.name }, async () => {
      const { header } = await readFileHeader(file, signal);
      await file.loadIndex(signal);
      const root = { file: file.key, offset: header.mainOffset, length: header.mainLength };
      const collections = new Collections(file.files);
      const entries = await collections.pagesBelow(root, signal);
      if (entries.length === 0) throw new JpmError("damaged", "the document has no pages");
      return new DocumentReader(file, collections, collections.get(root), entries);
    });
  }

  /** A document of only these pages, numbered from 1. Closing either closes both. */
  narrowedTo(numbers: readonly number[]): DocumentReader {
    const entries = numbers.map((number) => this.entry(number));
    return new DocumentReader(this.file, this.collections, this.main, entries, { whole: this, numbers });
  }

  get name(): string | undefined {
    return this.file.source.name;
  }

  get title(): string | undefined {
    return readLabelAndMetadata(this.main.node.children).label;
  }

  private placeOf(page?: number): Place {
    return { file: this.name, page };
  }

  entry(number: number): ResolvedEntry {
    checkPageNumber(number, this.entries.length, this.name);
    return this.entries[number - 1];
  }

  /** The URL of the other file that holds a page. */
  location(number: number): string | undefined {
    const { file } = this.entry(number);
    return file === this.file.key ? undefined : file;
  }

  numberOf(address: BoxAddress): number | undefined {
    // Built from the end, so that a page that is listed twice has its first number.
    this.numbers ??= new Map(this.entries.map((entry, index) => [addressKey(entry), index + 1] as const).reverse());
    return this.numbers.get(addressKey(address));
  }

  async page(number: number, signal?: AbortSignal): Promise<PageRecord> {
    const entry = this.entry(number);
    return at(this.placeOf(number), async () => {
      const check = this.location(number) ? (this.narrowing?.whole ?? this).checkOrigin : undefined;
      await check?.();
      const { file, node } = await readTree(this.file.files, entry, "page", signal);
      await check?.();
      return { number, file, node, layout: await at({ file: file.source.name }, () => parsePage(node)) };
    });
  }

  /** Reads the data of a page, or of the part of it in `layout`. A layer that is in `parts` may come back partial. */
  async load(
    record: PageRecord,
    layout: StoredPage = record.layout,
    signal?: AbortSignal,
    parts?: LayerParts,
  ): Promise<CodedPage> {
    const place = this.placeOf(record.number);
    const page = await at(place, () => loadPage(record.file, layout, signal, parts));
    if (streamsOf(page).some(({ wrongChecksum }) => wrongChecksum !== undefined)) {
      this.file.files.options.onWarning?.(describeAt("the page is damaged: it does not match its checksums", place));
    }
    return page;
  }

  async codedPage(number: number, signal?: AbortSignal): Promise<CodedPage> {
    const record = await this.page(number, signal);
    return this.load(record, record.layout, signal);
  }

  async contents(signal?: AbortSignal): Promise<Collection> {
    if (this.narrowing) return selectContents(await this.narrowing.whole.contents(signal), this.narrowing.numbers);
    await at(this.placeOf(), () => this.collections.loadBelow(this.main.address, () => true, signal));
    let count = 0;
    const convert = ({ node, entries }: StoredCollection, auxiliary: boolean): Collection => ({
      ...readLabelAndMetadata(node.children),
      ...(auxiliary && { auxiliary }),
      entries: entries.flatMap((entry): Collection["entries"] => {
        if (isPage(entry)) {
          const number = auxiliary ? this.numberOf(entry) : ++count;
          return number === undefined ? [] : [number];
        }
        const nested = convert(this.collections.get(entry), auxiliary || isAuxiliary(entry));
        return nested.entries.length > 0 ? [nested] : [];
      }),
    });
    return convert(this.main, false);
  }

  /**
   * The file's own metadata and thumbnail. Damage at the top level is only a warning, since the pages may still be
   * whole.
   */
  async besidePages(signal?: AbortSignal): Promise<FileLevel> {
    if (this.narrowing) return this.narrowing.whole.besidePages(signal);
    const onDamage = ({ message }: JpmError): void =>
      this.file.files.options.onWarning?.(`${message}; no metadata after that can be read`);
    this.fileLevel ??= await readFileLevel(this.file, this.entries, { signal, onDamage });
    return this.fileLevel;
  }

  close(): Promise<void> {
    return this.file.files.close();
  }
}

/** Whether the file has a place for a word index. The index itself may be stale, damaged or yet to be made. */
export async function hasWordIndex({ file }: DocumentReader, signal?: AbortSignal): Promise<boolean> {
  try {
    return (await file.findWordIndexPointer(signal)) !== undefined;
  } catch (error) {
    if (hasCode(error, "damaged")) return false;
    throw error;
  }
}
