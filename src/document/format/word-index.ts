// The chunks of the word index, between values and inflated bytes. docs/word-index.md gives the format.
import { defineBox } from "../../../boxes/define.js";
import { counted, type FieldValues, mapped, record, u8, u16, u32 } from "../../../boxes/fields.js";
import { crc32 } from "../../core/crc32.js";
import { JpmError } from "../../core/error.js";
import type { ByteRange } from "../../source/source.js";
import { CHUNK_FIELDS } from "./private-boxes.js";

export const FORMAT_VERSION = 1;

const countedUtf8 = mapped(
  counted(u16, u8),
  (bytes) => new TextDecoder().decode(Uint8Array.from(bytes)),
  (text: string) => [...new TextEncoder().encode(text)],
);
const chunk = record(CHUNK_FIELDS);
const BLOCK_FIELDS = { firstKey: countedUtf8, keys: chunk, postings: chunk };
const SEGMENT_FIELDS = { pageCount: u32, labels: chunk, blocks: counted(u32, record(BLOCK_FIELDS)) };
const DIRECTORY_FIELDS = {
  format: u16,
  folding: u16,
  pageTableChecksum: u32,
  segments: counted(u32, record(SEGMENT_FIELDS)),
};
const directoryBox = defineBox("uuid", "word index directory", DIRECTORY_FIELDS);

/** A run of keys in sorted order, and the pages that each is on. */
export type Block = FieldValues<typeof BLOCK_FIELDS>;
/** The index of a run of pages, which it numbers from 1. */
export type Segment = FieldValues<typeof SEGMENT_FIELDS>;
export type Directory = FieldValues<typeof DIRECTORY_FIELDS>;
/** Each page's labels, or `null` where the page could not be read. */
export type PageLabels = (string[] | null)[];

/** No word has this key. Its pages are those whose words are not in the index, which every search must read. */
export const UNINDEXED_KEY = "";

/** A key starts with this code plus the number of UTF-16 units that it shares with the one before. */
const SHARED_BASE = 0x20;
const MAX_SHARED = 94;

export function damagedIndex(reason: string): JpmError {
  return new JpmError("damaged", reason);
}

/** Ties an index to the places and sizes of the page boxes that it was made from. */
export function pageTableChecksum(entries: readonly ByteRange[]): number {
  return crc32(new TextEncoder().encode(entries.map(({ offset, length }) => `${offset} ${length}\n`).join("")));
}

export function encodeDirectory(directory: Directory): Uint8Array {
  return directoryBox.make(directory).contents;
}

export function decodeDirectory(contents: Uint8Array): Directory {
  if (contents[0] * 256 + contents[1] !== FORMAT_VERSION) throw damagedIndex("it is of another version");
  return directoryBox.read({ type: "uuid", contents });
}

export function encodeKeys(keys: readonly string[]): Uint8Array {
  const lines = keys.map((key, index) => {
    const before = keys[index - 1] ?? "";
    let shared = 0;
    while (shared < Math.min(before.length, MAX_SHARED) && before[shared] === key[shared]) shared++;
    // Half of a surrogate pair cannot be written in UTF-8.
    if (/[\ud800-\udbff]/.test(key[shared - 1] ?? "")) shared--;
    return String.fromCharCode(SHARED_BASE + shared) + key.slice(shared);
  });
  return new TextEncoder().encode(lines.join("\n"));
}

export function decodeKeys(bytes: Uint8Array): string[] {
  let key = "";
  return new TextDecoder()
    .decode(bytes)
    .split("\n")
    .map((line) => {
      const shared = line.charCodeAt(0) - SHARED_BASE;
      if (!(shared >= 0 && shared <= Math.min(key.length, MAX_SHARED))) throw damagedIndex("a key cannot be read");
      key = key.slice(0, shared) + line.slice(1);
      return key;
    });
}

/** Each list of rising page numbers is its gaps, seven bits to a byte from the lowest, and then a zero. */
export function encodePostings(lists: readonly number[][]): Uint8Array {
  const bytes: number[] = [];
  for (const list of lists) {
    let before = 0;
    for (const page of list) {
      let gap = page - before;
      for (; gap > 0x7f; gap >>>= 7) bytes.push((gap & 0x7f) | 0x80);
      bytes.push(gap);
      before = page;
    }
    bytes.push(0);
  }
  return Uint8Array.from(bytes);
}

export function decodePostings(bytes: Uint8Array, keyCount: number, pageCount: number): number[][] {
  const lists: number[][] = [];
  let list: number[] = [];
  let [gap, weight] = [0, 1];
  for (const byte of bytes) {
    gap += (byte & 0x7f) * weight;
    weight = byte > 0x7f ? weight * 0x80 : 1;
    if (byte > 0x7f) continue;
    const page = (list.at(-1) ?? 0) + gap;
    if (!(page <= pageCount) || lists.length === keyCount) throw damagedIndex("a list of pages cannot be read");
    if (gap > 0) list.push(page);
    else {
      lists.push(list);
      list = [];
    }
    gap = 0;
  }
  if (lists.length < keyCount) throw damagedIndex("a list of pages is missing");
  return lists;
}

export function encodeLabels(labels: PageLabels): Uint8Array {
  return new TextEncoder().encode(JSON.stringify(labels));
}

export function decodeLabels(bytes: Uint8Array, pageCount: number): PageLabels {
  const isEntry = (entry: unknown): boolean =>
    entry === null || (Array.isArray(entry) && entry.every((label) => typeof label === "string"));
  try {
    const labels = JSON.parse(new TextDecoder().decode(bytes));
    if (Array.isArray(labels) && labels.length === pageCount && labels.every(isEntry)) return labels;
  } catch (error) {
    if (!(error instanceof SyntaxError)) throw error;
  }
  throw damagedIndex("its labels cannot be read");
}
