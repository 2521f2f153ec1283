import {
  type Box,
  type BoxHeader,
  checkIsBytes,
  MAX_HEADER_BYTES,
  parseBoxHeader,
  typeName,
} from "../../../boxes/box.js";
import * as kinds from "../../../boxes/kinds.js";
import { concatBytes } from "../../core/bytes.js";
import { at, hasCode, JpmError } from "../../core/error.js";
import { checkLimit, type Limits } from "../../core/limits.js";
import { type ByteRange, type ByteSource, HEAD_BYTES, readRanges } from "../../source/source.js";
import { webOrder, wordIndexPointer } from "../format/private-boxes.js";
import { type OpenOptions, parseUrl } from "./references.js";

export type ReadBox = Box & { header: BoxHeader };

/** The web order box is a `uuid` box, or a `free` one once its promise no longer holds. */
const OPENING_BOXES = ["jP  ", "ftyp", "mhdr", "uuid", "free"];
const MAX_OPENING_BOX_BYTES = 64;

/** All the files of a document, which is how one file reaches those that it refers to. */
export interface DocumentFiles {
  readonly options: OpenOptions;
  /** Opens the file that has this `JpmFile.key`. */
  open(key: string): Promise<JpmFile>;
  close(): Promise<void>;
}

/** One of the files of a document, read box by box. It keeps the start of the file, where the index usually is. */
export class JpmFile {
  private head: Uint8Array = new Uint8Array(0);
  private urls?: Promise<string[]>;
  private readonly shared = new Map<number, Box>();
  /** How far the search for shared data has come. */
  private sharedUpTo = 0;
  /** The file states that only pages and their data lie between its pages. */
  isInWebOrder = false;

  constructor(
    readonly source: ByteSource,
    readonly files: DocumentFiles,
    /** Tells this file from the document's others. */
    readonly key: string,
  ) {}

  get limits(): Partial<Limits> | undefined {
    return this.files.options.limits;
  }

  /** Reads the start of the file, and returns the boxes that lie wholly within it. */
  async loadHead(signal?: AbortSignal): Promise<ReadBox[]> {
    const { size } = this.source;
    if (this.head.length === 0) this.head = await this.readRange(0, Math.min(size, HEAD_BYTES), signal);
    const boxes: ReadBox[] = [];
    for (let offset = 0; offset + MAX_HEADER_BYTES <= this.head.length && boxes.length < 4; ) {
      const header = await this.readHeader(offset).catch((error) => {
        // The damage is reported by whoever goes on to read that box.
        if (!hasCode(error, "damaged")) throw error;
      });
      if (!header || offset + header.length > this.head.length) break;
      boxes.push(await this.readContents(header));
      offset += header.length;
    }
    return boxes;
  }

  /** Fetches the rest of the index in one read, where the file says how long that is. */
  async loadIndex(signal?: AbortSignal): Promise<void> {
    const indexEnd = webOrder.find(await this.loadHead(signal))?.indexEnd;
    this.isInWebOrder = indexEnd !== undefined;
    if (indexEnd === undefined || indexEnd <= this.head.length || indexEnd > this.source.size) return;
    checkLimit("expansion", indexEnd, this.limits);
    this.head = await this.readRange(0, indexEnd, signal);
  }

  /**
   * The box that points at the word index. It counts only among the boxes that open the file: an editor that does not
   * know it carries it along as metadata, which goes after the collections.
   */
  async findWordIndexPointer(signal?: AbortSignal): Promise<ReadBox | undefined> {
    for await (const header of this.topLevel(0, signal)) {
      if (!OPENING_BOXES.includes(header.type) || header.length > MAX_OPENING_BOX_BYTES) break;
      const box = await this.readContents(header, signal);
      if (wordIndexPointer.is(box)) return box;
    }
    return undefined;
  }

  /** Frees the memory of the file's start, for when very many files are open. */
  forgetHead(): void {
    this.head = new Uint8Array(0);
  }

  async read(ranges: readonly ByteRange[], signal?: AbortSignal): Promise<Uint8Array[]> {
    const { head, source } = this;
    const read = async (offset: number, length: number): Promise<Uint8Array> => {
      const end = offset + length;
      if (end <= head.length) return head.subarray(offset, end);
      const start = Math.max(offset, head.length);
      const bytes = await source.read(start, end - start, signal);
      checkIsBytes(bytes, "the result of a ByteSource's read");
      if (bytes.length !== end - start) throw new JpmError("io", "a read gave too few bytes", { file: source.name });
      return start === offset ? bytes : concatBytes([head.subarray(offset), bytes]);
    };
    return readRanges({ size: source.size, name: source.name, read }, ranges, signal);
  }

  async readRange(offset: number, length: number, signal?: AbortSignal): Promise<Uint8Array> {
    return (await this.read([{ offset, length }], signal))[0];
  }

  async readHeader(offset: number, signal?: AbortSignal): Promise<BoxHeader> {
    const range = this.firstGuess({ offset, length: 0 });
    return parseBoxHeader(await this.readRange(offset, range.length, signal), offset, this.source.size - offset);
  }

  async readContents(header: BoxHeader, signal?: AbortSignal): Promise<ReadBox> {
    const { type, offset, length, headerLength } = header;
    checkLimit("expansion", length, this.limits);
    return { type, header, contents: await this.readRange(offset + headerLength, length - headerLength, signal) };
  }

  private firstGuess({ offset, length }: ByteRange): ByteRange {
    const { size, name } = this.source;
    if (offset >= size) {
      const reason = `the file is cut short or damaged: it has ${size} bytes, and a box is expected at byte ${offset}`;
      throw new JpmError("damaged", reason, { file: name });
    }
    return { offset, length: Math.min(Math.max(length, MAX_HEADER_BYTES), size - offset) };
  }

  /**
   * Reads the boxes at some pointers, each of one of `types`. A pointer's length only plans the read, since writers
   * disagree on what it counts: the box's own header decides.
   */
  async readBoxes(pointers: readonly ByteRange[], types: readonly string[], signal?: AbortSignal): Promise<ReadBox[]> {
    return at({ file: this.source.name }, async () => {
      const guesses = pointers.map((pointer) => this.firstGuess(pointer));
      for (const { length } of guesses) checkLimit("expansion", length, this.limits);
      const pieces = await this.read(guesses, signal);
      const headers = pieces.map((bytes, index) => {
        const { offset } = pointers[index];
        const header = parseBoxHeader(bytes, offset, this.source.size - offset);
        if (types.includes(header.type)) return header;
        throw new JpmError("damaged", `a ${types[0]} box is expected, but there is "${typeName(header.type)}"`, {
          offset,
        });
      });
      const isWhole = (index: number): boolean => headers[index].length <= pieces[index].length;
      const missing = headers.map(({ offset, length }, index) =>
        isWhole(index)
          ? { offset, length: 0 }
          : { offset: offset + pieces[index].length, length: length - pieces[index].length },
      );
      checkLimit(
        "expansion",
        missing.reduce((sum, { length }) => sum + length, 0),
        this.limits,
      );
      const rests = headers.every((_, index) => isWhole(index)) ? [] : await this.read(missing, signal);
      return headers.map((header, index) => {
        const bytes = isWhole(index) ? pieces[index] : concatBytes([pieces[index], rests[index]]);
        return { type: header.type, header, contents: bytes.subarray(header.headerLength, header.length) };
      });
    });
  }

  /** The headers of the top-level boxes. */
  async *topLevel(from = 0, signal?: AbortSignal): AsyncGenerator<BoxHeader> {
    // Reading ahead keeps a long run of tiny boxes from costing a read each.
    let window: Uint8Array = new Uint8Array(0);
    let windowStart = 0;
    let run = 0;
    for (let offset = from; offset < this.source.size; ) {
      const room = this.source.size - offset;
      if (offset + Math.min(room, MAX_HEADER_BYTES) > windowStart + window.length) {
        window = await this.readRange(offset, Math.min(room, MAX_HEADER_BYTES << Math.min(12, run)), signal);
        windowStart = offset;
      }
      const header = parseBoxHeader(window.subarray(offset - windowStart), offset, room);
      run = header.length < 256 ? run + 1 : 0;
      checkLimit("boxes", run, this.limits);
      yield header;
      offset += header.length;
    }
  }

  /** The locations in the data reference box, as written. */
  locations(): Promise<string[]> {
    this.urls ??= this.readLocations().catch((error) => {
      this.urls = undefined;
      throw error;
    });
    return this.urls;
  }

  private async readLocations(): Promise<string[]> {
    for await (const header of this.topLevel()) {
      if (header.type !== "dtbl") continue;
      const { children } = kinds.dataReferences.read(await this.readContents(header));
      return children.map((box) => kinds.url.read(box).location);
    }
    return [];
  }

  /** The key of the file that a pointer's DR names: its absolute URL, where that can be known. */
  async keyOf(reference: number): Promise<string> {
    if (reference === 0) return this.key;
    const location = (await this.locations())[reference - 1];
    if (location === undefined) {
      throw new JpmError("damaged", `data reference ${reference} is not in the file's list`, {
        file: this.source.name,
      });
    }
    const url = parseUrl(location, this.source.url)?.href ?? location;
    return url === this.source.url ? this.key : url;
  }

  async follow(reference: number): Promise<JpmFile> {
    return reference === 0 ? this : this.files.open(await this.keyOf(reference));
  }

  async sharedBox(id: number, signal?: AbortSignal): Promise<Box | undefined> {
    if (this.shared.has(id)) return this.shared.get(id);
    for await (const header of this.topLevel(this.sharedUpTo, signal)) {
      if (header.type === "sdat") {
        const entry = kinds.sharedData.read(await this.readContents(header, signal));
        if (!this.shared.has(entry.id)) this.shared.set(entry.id, entry.children[0]);
      }
      this.sharedUpTo = Math.max(this.sharedUpTo, header.offset + header.length);
      if (this.shared.has(id)) break;
    }
    return this.shared.get(id);
  }
}
