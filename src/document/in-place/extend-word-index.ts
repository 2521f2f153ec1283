import { contentOffset } from "../../../boxes/box.js";
import { checkAborted, hasCode } from "../../core/error.js";
import { type Chunk, wordIndexPointer } from "../format/private-boxes.js";
import type { Segment } from "../format/word-index.js";
import type { CodedPage } from "../model/coded-page.js";
import { isIndexSegment } from "../read/file-level.js";
import type { DocumentReader } from "../read/reader.js";
import { checkWordIndex } from "../read/word-index.js";
import { WordIndexWriter } from "../write/word-index-writer.js";
import { type EditableFile, GrowingFile } from "./growing-file.js";

/** A segment of this many pages is never made again, which bounds the work of one append. */
const SETTLED_PAGES = 1000;

function pagesIn(segments: readonly Segment[]): number {
  return segments.reduce((sum, { pageCount }) => sum + pageCount, 0);
}

/**
 * A search asks every segment. Last ones that are little larger than what follows them are therefore made again with
 * it, so that a file that grows a page at a time has only a logarithmic number.
 */
function segmentsToKeep(segments: readonly Segment[], total: number): Segment[] {
  const kept = [...segments];
  for (let last = kept.at(-1); last; last = kept.at(-1)) {
    if (last.pageCount >= SETTLED_PAGES || last.pageCount > 2 * (total - pagesIn(kept))) break;
    kept.pop();
  }
  return kept;
}

async function textOf(reader: DocumentReader, number: number): Promise<CodedPage | undefined> {
  try {
    const record = await reader.page(number);
    return await reader.load(record, { ...record.layout, thumbnail: undefined, layoutObjects: [] });
  } catch (error) {
    if (hasCode(error, "damaged", "unsupported", "limit", "refused")) return undefined;
    throw error;
  }
}

/**
 * Adds to a file's word index the pages that it lacks, and gives the file's new size. One write to the pointer makes
 * the change, and the index is true before and after it. `reader` reads `target`.
 */
export async function extendWordIndex(
  target: EditableFile,
  reader: DocumentReader,
  signal?: AbortSignal,
): Promise<number | undefined> {
  const { entries } = reader;
  const pointer = await reader.file.findWordIndexPointer(signal);
  if (!pointer || entries.some(({ file }) => file !== reader.file.key)) return undefined;
  const { segments: old } = await checkWordIndex(reader, signal);
  if (pagesIn(old) === entries.length) return undefined;
  const kept = segmentsToKeep(old, entries.length);

  const file = await GrowingFile.open(target, reader.file);
  const { pageCount } = file.header;
  const { directory, end } = await file.add(async (sink, start) => {
    const writer = new WordIndexWriter(sink, 0, kept);
    let end = start;
    for (let number = pagesIn(kept) + 1; number <= entries.length; number++) {
      checkAborted(signal);
      end = await writer.add(await textOf(reader, number), end);
    }
    return (await writer.finish(entries, end)) as { directory: Chunk; end: number };
  });
  await file.setHeader({ pageCount });
  await target.write(contentOffset(pointer), wordIndexPointer.make(directory).contents);
  await target.sync();
  for (const box of file.boxes) {
    const isKept = kept.some(({ labels }) => labels.offset > box.offset && labels.offset < box.offset + box.length);
    if (!isKept && (await isIndexSegment(reader.file, box))) await file.free(box);
  }
  await target.sync();
  return end;
}
