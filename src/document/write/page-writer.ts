import { type Box, encodeBoxes, encodeBoxHeader, encodedLength } from "../../../boxes/box.js";
import type { Pointer } from "../../../boxes/kinds.js";
import * as kinds from "../../../boxes/kinds.js";
import { concatBytes, toHex } from "../../core/bytes.js";
import { crc32 } from "../../core/crc32.js";
import { JpmError } from "../../core/error.js";
import type { ByteSink } from "../../source/sink.js";
import { addCoderFlags, type CoderFlags, ENTRY_FLAGS, type Locator, NULL_POINTER } from "../format/field-values.js";
import { type CodedPage, type CodedText, layersOf, streamsOf } from "../model/coded-page.js";
import { metadataFlag, type PageTableEntry } from "./index-layout.js";
import { type PagePlacement, pageChildren } from "./page-box.js";
import { tidyPage } from "./tidy.js";

/** How a page's data is stored. By default each codestream is one box, straight after its page. */
export interface StorageOptions {
  /** Store a codestream that several pages have only once. Default false, which keeps each page in one byte range. */
  shareCodestreams?: boolean;
  /** Cut a page's codestreams into fragments of this many bytes, and interleave them. Default: they are not cut. */
  interleave?: number;
  /** Put the codestreams into another file, as fragments. `url` is how the document refers to it. Default: none. */
  dataFile?: { url: string; sink: ByteSink };
  /** Where hidden text goes: in the page box, or after it. Default: in the page box up to 32 kB. */
  textPlace?: "page" | "referenced";
  /** Store a checksum of each layer and text. Default true. */
  checksums?: boolean;
}

/** Text up to this size arrives with the page box and so costs no request of its own. */
const INLINE_TEXT_BYTES = 32_000;
const MAX_FRAGMENTS = 0xffff;

async function digest(bytes: Uint8Array): Promise<string> {
  return toHex(new Uint8Array(await crypto.subtle.digest("SHA-256", bytes as Uint8Array<ArrayBuffer>)));
}

function cutAt(bytes: Uint8Array, cuts: readonly number[]): Uint8Array[] {
  return [0, ...cuts].map((start, index) => bytes.subarray(start, cuts[index])).filter(({ length }) => length > 0);
}

function textPieces({ type, data, cuts = [] }: CodedText): Uint8Array[] {
  if (cuts.some((cut, index) => cut < (cuts[index - 1] ?? 0) || cut > data.length)) {
    throw new JpmError("usage", "the cuts in a hidden text must rise, and lie within it");
  }
  return type === "xml " ? cutAt(data, cuts) : [data];
}

/** Bytes lined up for one write, and the offset at which they will end. */
class WriteBuffer {
  readonly parts: Uint8Array[] = [];
  constructor(public end: number) {}

  add(bytes: Uint8Array): Pointer {
    this.parts.push(bytes);
    this.end += bytes.length;
    return { offset: this.end - bytes.length, length: bytes.length, reference: 0 };
  }

  addBox(type: string, contents: Uint8Array): Pointer {
    const { offset } = this.add(encodeBoxHeader(type, contents.length));
    this.add(contents);
    return { offset, length: this.end - offset, reference: 0 };
  }
}

/** Writes pages one after another, each followed by its own data. */
export class PageWriter {
  readonly coderFlags: CoderFlags = { maskCoders: 0, imageCoders: 0 };
  /** Where each codestream that may be shared was written, by its digest. */
  private readonly codestreams = new Map<string, Pointer>();
  private readonly textFragments = new Map<string, Pointer>();
  private dataFileEnd = 0;

  constructor(
    private readonly sink: ByteSink,
    /** Where the next page goes. */
    public end: number,
    private readonly options: StorageOptions = {},
    private readonly share: (header: Box) => Box = (header) => header,
  ) {}

  async write(untidy: CodedPage, locator: Locator | undefined): Promise<PageTableEntry> {
    const page = await tidyPage(untidy);
    const { text } = page;
    const place =
      this.options.textPlace ?? (text && (text.cuts || text.data.length > INLINE_TEXT_BYTES) ? "referenced" : "page");
    const pieces = text && place === "referenced" ? textPieces(text) : undefined;
    const sums =
      this.options.checksums === false
        ? undefined
        : streamsOf(page).map(({ data, wrongChecksum }) => wrongChecksum ?? crc32(data));
    const placement: PagePlacement = {
      locator,
      checksums: sums,
      share: this.share,
      codestream: () => NULL_POINTER,
      textFragments: pieces?.map(() => NULL_POINTER),
    };

    // Pointers have one size whatever they hold, so a first pass with blank ones tells where the data will start.
    const offset = this.end;
    const length = encodedLength([kinds.page.make({ children: pageChildren(page, placement) })]);
    const buffer = new WriteBuffer(offset + length);
    const pointers = await this.placeCodestreams(buffer, [...new Set(layersOf(page).map(({ data }) => data))]);
    placement.codestream = ({ data }) => pointers.get(data) as Pointer;
    if (text && pieces) placement.textFragments = await this.placeText(buffer, text.type, pieces);
    const children = pageChildren(page, placement);
    await this.sink.write(offset, concatBytes([encodeBoxes([kinds.page.make({ children })]), ...buffer.parts]));

    this.end = buffer.end;
    addCoderFlags(this.coderFlags, page);
    return {
      offset,
      length,
      reference: 0,
      flags: ENTRY_FLAGS.page | (page.thumbnail ? ENTRY_FLAGS.thumbnail : 0) | metadataFlag(children),
    };
  }

  private async placeCodestreams(buffer: WriteBuffer, streams: Uint8Array[]): Promise<Map<Uint8Array, Pointer>> {
    const { shareCodestreams, interleave, dataFile } = this.options;
    const known = shareCodestreams ? this.codestreams : new Map<string, Pointer>();
    const keys = shareCodestreams ? await Promise.all(streams.map(digest)) : streams.map((_, index) => String(index));
    const fresh = [...new Map(keys.map((key, index) => [key, streams[index]]))].filter(([key]) => !known.has(key));
    const data = fresh.map(([, stream]) => stream);
    const pointers =
      interleave || dataFile
        ? await this.placeFragments(buffer, data)
        : data.map((stream) => buffer.addBox("jp2c", stream));
    for (const [index, [key]] of fresh.entries()) known.set(key, pointers[index]);
    return new Map(streams.map((stream, index) => [stream, known.get(keys[index]) as Pointer]));
  }

  /** Adds a fragment table for each stream, and then the fragments, taking one from each stream in turn. */
  private async placeFragments(buffer: WriteBuffer, streams: Uint8Array[]): Promise<Pointer[]> {
    const { interleave, dataFile } = this.options;
    const pieces = streams.map((stream) => {
      const size = Math.max(1, Math.floor(interleave ?? stream.length), Math.ceil(stream.length / MAX_FRAGMENTS));
      return Array.from({ length: Math.max(1, Math.ceil(stream.length / size)) }, (_, nth) =>
        stream.subarray(nth * size, (nth + 1) * size),
      );
    });
    const tableOf = (fragments: Pointer[]): Box =>
      kinds.fragmentTable.make({ children: [kinds.fragmentList.make({ fragments })] });
    const tablesLength = encodedLength(pieces.map((list) => tableOf(list.map(() => NULL_POINTER))));
    const start = dataFile ? this.dataFileEnd : buffer.end + tablesLength + 8;
    const media = new WriteBuffer(start);
    const lists = pieces.map((): Pointer[] => []);
    for (let nth = 0; pieces.some((list) => nth < list.length); nth++) {
      for (const [index, list] of pieces.entries()) {
        // The data file is the first entry of the data reference box.
        if (nth < list.length) lists[index].push({ ...media.add(list[nth]), reference: dataFile ? 1 : 0 });
      }
    }
    const pointers = lists.map((list) => buffer.addBox("ftbl", tableOf(list).contents));
    if (dataFile) {
      await dataFile.sink.write(start, concatBytes(media.parts));
      this.dataFileEnd = media.end;
    } else if (streams.length > 0) buffer.addBox("mdat", concatBytes(media.parts));
    return pointers;
  }

  /** Adds a top-level hidden text box for each piece that is not in the file yet. */
  private async placeText(buffer: WriteBuffer, type: string, pieces: Uint8Array[]): Promise<Pointer[]> {
    const fragments: Pointer[] = [];
    for (const piece of pieces) {
      const key = pieces.length > 1 ? await digest(piece) : undefined;
      let fragment = key === undefined ? undefined : this.textFragments.get(key);
      if (!fragment) {
        buffer.addBox("htxb", encodeBoxes([{ type, contents: piece }]));
        fragment = { offset: buffer.end - piece.length, length: piece.length, reference: 0 };
        if (key !== undefined) this.textFragments.set(key, fragment);
      }
      fragments.push(fragment);
    }
    return fragments;
  }
}
