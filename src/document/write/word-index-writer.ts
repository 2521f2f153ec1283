import { deflate } from "pako";
import { encodeBoxes } from "../../../boxes/box.js";
import { keysOfPlainPage, keysOnPage } from "../../../htx/search/page-keys.js";
import { FOLDING_VERSION } from "../../../htx/search/tokens.js";
import { concatBytes } from "../../core/bytes.js";
import { crc32 } from "../../core/crc32.js";
import { hasCode } from "../../core/error.js";
import type { ByteSink } from "../../source/sink.js";
import type { ByteRange } from "../../source/source.js";
import { labelsOf } from "../format/label-boxes.js";
import { type Chunk, wordIndexSegment } from "../format/private-boxes.js";
import {
  encodeDirectory,
  encodeKeys,
  encodeLabels,
  encodePostings,
  FORMAT_VERSION,
  type PageLabels,
  pageTableChecksum,
  type Segment,
  UNINDEXED_KEY,
} from "../format/word-index.js";
import type { CodedPage } from "../model/coded-page.js";
import { uprightTextOf } from "../text/page-text.js";

/** A segment is written out when it is estimated to take this much memory: some thousands of pages of a book. */
const SEGMENT_BYTES = 48e6;
/** The memory that a key takes beside its letters, and that one page in its list takes, in bytes. */
const [KEY_BYTES, POSTING_BYTES] = [200, 12];
/** A block ends at this many keys or page numbers, which makes each of its chunks a few kilobytes. */
const [BLOCK_KEYS, BLOCK_POSTINGS] = [1024, 16_384];
/** A page with more keys than this, or a longer one, is left for every search to read. */
const [MAX_PAGE_KEYS, MAX_KEY_LENGTH] = [50_000, 2000];

/** A page that is damaged stays out of the index, so that a search still reads it and reports that. */
function keysOf(page: CodedPage | undefined): Iterable<string> {
  if (!page || page.text?.wrongChecksum !== undefined) return [UNINDEXED_KEY];
  if (!page.text) return [];
  try {
    const keys = [...(keysOfPlainPage(page.text) ?? keysOnPage(uprightTextOf(page) ?? {}))];
    return keys.length > MAX_PAGE_KEYS || keys.some(({ length }) => length > MAX_KEY_LENGTH) ? [UNINDEXED_KEY] : keys;
  } catch (error) {
    if (hasCode(error, "damaged", "unsupported", "limit")) return [UNINDEXED_KEY];
    throw error;
  }
}

/** The chunks of one box that is to be written at `start`. */
class SegmentBox {
  private readonly chunks: Uint8Array[] = [];
  end: number;

  constructor(start: number) {
    this.end = start + this.encode().length;
  }

  add(inflated: Uint8Array): Chunk {
    const bytes = deflate(inflated);
    this.chunks.push(bytes);
    this.end += bytes.length;
    return { offset: this.end - bytes.length, length: bytes.length, checksum: crc32(bytes) };
  }

  encode(): Uint8Array {
    return encodeBoxes([wordIndexSegment.make({ chunks: concatBytes(this.chunks) })]);
  }
}

/** Gathers the words and labels of pages in reading order, and holds one segment at a time. */
export class WordIndexWriter {
  private readonly segments: Segment[];
  private readonly postings = new Map<string, number[]>();
  private labels: PageLabels = [];
  private heldBytes = 0;
  private textPages = 0;

  constructor(
    private readonly sink: ByteSink,
    /** With fewer pages of text than this, nothing is written. */
    private readonly leastTextPages: number,
    /** The segments that the file has for the pages before. */
    earlier: readonly Segment[] = [],
    private readonly segmentBytes = SEGMENT_BYTES,
  ) {
    this.segments = [...earlier];
  }

  /** Takes the next page, or none for one that cannot be read. It may write at `end`, and returns the file's new end. */
  async add(page: CodedPage | undefined, end: number): Promise<number> {
    let next = end;
    if (this.heldBytes >= this.segmentBytes && this.textPages >= this.leastTextPages) {
      const box = this.closeSegment(end);
      await this.sink.write(end, box.encode());
      next = box.end;
    }
    const number = this.labels.push(page ? labelsOf(page) : null);
    this.heldBytes += KEY_BYTES;
    if (page?.text) this.textPages++;
    for (const key of keysOf(page)) {
      this.heldBytes += POSTING_BYTES;
      if (this.postings.get(key)?.push(number)) continue;
      this.postings.set(key, [number]);
      this.heldBytes += KEY_BYTES + 2 * key.length;
    }
    return next;
  }

  /** Writes the last segment and the directory at `end`. `entries` are those of all the pages that the index covers. */
  async finish(entries: readonly ByteRange[], end: number): Promise<{ directory: Chunk; end: number } | undefined> {
    if (this.textPages < this.leastTextPages) return undefined;
    const box = this.closeSegment(end);
    const directory = box.add(
      encodeDirectory({
        format: FORMAT_VERSION,
        folding: FOLDING_VERSION,
        pageTableChecksum: pageTableChecksum(entries),
        segments: this.segments,
      }),
    );
    await this.sink.write(end, box.encode());
    return { directory, end: box.end };
  }

  private listOf(key: string): number[] {
    return this.postings.get(key) as number[];
  }

  private keysByBlock(): string[][] {
    const blocks: string[][] = [];
    let postings = Number.POSITIVE_INFINITY;
    for (const key of [...this.postings.keys()].sort()) {
      if (postings >= BLOCK_POSTINGS || blocks[blocks.length - 1].length === BLOCK_KEYS) {
        blocks.push([]);
        postings = 0;
      }
      blocks[blocks.length - 1].push(key);
      postings += this.listOf(key).length;
    }
    return blocks;
  }

  private closeSegment(start: number): SegmentBox {
    const box = new SegmentBox(start);
    const labels = box.add(encodeLabels(this.labels));
    const blocks = this.keysByBlock();
    // All the keys lie together, so that a fuzzy or partial search reads them with one request.
    const keys = blocks.map((block) => box.add(encodeKeys(block)));
    const postings = blocks.map((block) => box.add(encodePostings(block.map((key) => this.listOf(key)))));
    this.segments.push({
      pageCount: this.labels.length,
      labels,
      blocks: blocks.map(([firstKey], index) => ({ firstKey, keys: keys[index], postings: postings[index] })),
    });
    this.postings.clear();
    this.labels = [];
    this.heldBytes = 0;
    return box;
  }
}
